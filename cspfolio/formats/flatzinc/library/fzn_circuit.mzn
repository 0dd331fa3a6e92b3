predicate fzn_circuit(array [int] of var int: next) =
  if length(next) = 0 then
    true
  else
    forall (i in index_set(next)) (next[i] in index_set(next) diff {i}) /\
    cspfolio_circuit(array1d(next), min(index_set(next)))
  endif;
