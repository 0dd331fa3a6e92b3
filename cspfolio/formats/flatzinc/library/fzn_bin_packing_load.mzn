predicate fzn_bin_packing_load(
  array [int] of var int: loads, array [int] of var int: bins, array [int] of int: sizes
) = forall (b in bins) (b in index_set(loads)) /\
  cspfolio_bin_packing_load(array1d(loads), bins, sizes, cspfolio_first(index_set(loads)));
