predicate fzn_inverse(array [int] of var int: forth, array [int] of var int: back) =
  forall (x in forth) (x in index_set(back)) /\
  forall (x in back) (x in index_set(forth)) /\
  cspfolio_inverse(
    array1d(forth), array1d(back), cspfolio_first(index_set(forth)), cspfolio_first(index_set(back))
  );
