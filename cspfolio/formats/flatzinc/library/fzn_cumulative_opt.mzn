predicate fzn_cumulative_opt(
  array [int] of var opt int: starts, array [int] of var int: lengths,
  array [int] of var int: heights, var int: capacity
) = let { set of int: tasks = cspfolio_possible(starts) } in
  (length(starts) > 0 -> capacity >= 0) /\
  cspfolio_cumulative_opt(
    [occurs(starts[i]) | i in tasks], [deopt(starts[i]) | i in tasks],
    [lengths[i] | i in tasks], [heights[i] | i in tasks], capacity
  );
