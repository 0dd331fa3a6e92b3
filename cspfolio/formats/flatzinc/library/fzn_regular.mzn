predicate fzn_regular(
  array [int] of var int: xs, int: states, int: width, array [int, int] of int: targets,
  int: start, set of int: finals
) = cspfolio_regular(xs, array1d(targets), 1, width, start, finals);
