predicate fzn_disjunctive(array [int] of var int: starts, array [int] of var int: lengths) =
  forall (d in lengths) (d >= 0) /\ cspfolio_disjunctive(starts, lengths);
