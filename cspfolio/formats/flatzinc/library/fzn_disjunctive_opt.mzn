predicate fzn_disjunctive_opt(array [int] of var opt int: starts, array [int] of var int: lengths) =
  let { set of int: tasks = cspfolio_possible(starts) } in
  forall (d in lengths) (d >= 0) /\
  cspfolio_disjunctive_opt(
    [occurs(starts[i]) | i in tasks], [deopt(starts[i]) | i in tasks], [lengths[i] | i in tasks]
  );
