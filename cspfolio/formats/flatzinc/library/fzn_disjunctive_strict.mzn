predicate fzn_disjunctive_strict(array [int] of var int: starts, array [int] of var int: lengths) =
  forall (d in lengths) (d >= 0) /\ cspfolio_disjunctive_strict(starts, lengths);
