predicate array_var_int_element2d_nonshifted(
  var int: i, var int: j, array [int, int] of var int: cells, var int: cell
) = cspfolio_element2d(
  i, j, array1d(cells), cell,
  cspfolio_first(index_set_1of2(cells)), cspfolio_first(index_set_2of2(cells)),
  card(index_set_2of2(cells))
);

predicate array_var_bool_element2d_nonshifted(
  var int: i, var int: j, array [int, int] of var bool: cells, var bool: cell
) = array_var_int_element2d_nonshifted(
  i, j, arrayXd(cells, [bool2int(b) | b in array1d(cells)]), bool2int(cell)
);

predicate array_var_set_element2d_nonshifted(
  var int: i, var int: j, array [int, int] of var set of int: cells, var set of int: cell
) = let {
  var int: rows_above = i - cspfolio_first(index_set_1of2(cells));
  var int: column = j + 1 - cspfolio_first(index_set_2of2(cells));
} in array_var_set_element(rows_above * card(index_set_2of2(cells)) + column, array1d(cells), cell);

predicate array_var_float_element2d_nonshifted(
  var int: i, var int: j, array [int, int] of var float: cells, var float: cell
) = abort("cspfolio does not support floats");
