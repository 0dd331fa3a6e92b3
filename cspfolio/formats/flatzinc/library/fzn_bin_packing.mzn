predicate fzn_bin_packing(int: capacity, array [int] of var int: bins, array [int] of int: sizes) =
  if length(bins) = 0 then
    true
  else
    cspfolio_bin_packing_capa(
      [capacity | b in lb_array(bins)..ub_array(bins)], bins, sizes, lb_array(bins)
    )
  endif;
