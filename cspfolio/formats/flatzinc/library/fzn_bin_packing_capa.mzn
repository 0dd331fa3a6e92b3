predicate fzn_bin_packing_capa(
  array [int] of int: capacities, array [int] of var int: bins, array [int] of int: sizes
) = forall (b in bins) (b in index_set(capacities)) /\
  cspfolio_bin_packing_capa(array1d(capacities), bins, sizes, cspfolio_first(index_set(capacities)));
