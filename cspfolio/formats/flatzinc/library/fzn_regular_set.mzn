predicate fzn_regular_set(
  array [int] of var int: xs, int: states, set of int: alphabet, array [int, int] of int: targets,
  int: start, set of int: finals
) = cspfolio_regular(xs, array1d(targets), min(alphabet), card(alphabet), start, finals);

% Some versions of MiniZinc call it by this name.
predicate fzn_regular(
  array [int] of var int: xs, int: states, set of int: alphabet, array [int, int] of int: targets,
  int: start, set of int: finals
) = fzn_regular_set(xs, states, alphabet, targets, start, finals);
