predicate fzn_table_int_reif(array [int] of var int: xs, array [int, int] of int: rows, var bool: b) =
  if length(xs) = 0 then
    b = (card(index_set_1of2(rows)) > 0)
  else
    cspfolio_table_reif(xs, array1d(rows), b)
  endif;
