% A subcircuit may be empty, and cspfolio_circuit may not. Two more vertices form the cycle then.
predicate fzn_subcircuit(array [int] of var int: next) =
  if length(next) = 0 then
    true
  else
    let {
      set of int: vertices = index_set(next);
      var 0..1: is_empty = bool2int(forall (i in vertices) (next[i] = i));
      array [int] of var int: spare =
        if ub(is_empty) = 0 then [] else [max(vertices) + 1 + is_empty, max(vertices) + 2 - is_empty] endif;
    } in
    forall (i in vertices) (next[i] in vertices) /\
    cspfolio_circuit(array1d(next) ++ spare, min(vertices))
  endif;
