include "fzn_disjunctive_opt.mzn";

% Besides, a task of no length may not lie inside another. No task at all may start inside one.
predicate fzn_disjunctive_strict_opt(
  array [int] of var opt int: starts, array [int] of var int: lengths
) = fzn_disjunctive_opt(starts, lengths) /\
  forall (i, j in cspfolio_possible(starts) where i != j /\ lb(lengths[i]) <= 0) (
    not (
      occurs(starts[i]) /\ occurs(starts[j]) /\
      deopt(starts[j]) < deopt(starts[i]) /\ deopt(starts[i]) < deopt(starts[j]) + lengths[j]
    )
  );
