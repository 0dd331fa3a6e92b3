predicate symmetry_breaking_constraint(var bool: holds) = holds;
predicate redundant_constraint(var bool: holds) = holds;

predicate array_var_int_element_nonshifted(var int: i, array [int] of var int: items, var int: item) =
  cspfolio_element(i, array1d(items), item, cspfolio_first(index_set(items)));

predicate array_var_bool_element_nonshifted(var int: i, array [int] of var bool: items, var bool: item) =
  cspfolio_element(i, [bool2int(b) | b in items], bool2int(item), cspfolio_first(index_set(items)));

predicate array_var_set_element_nonshifted(
  var int: i, array [int] of var set of int: items, var set of int: item
) = array_var_set_element(i + 1 - cspfolio_first(index_set(items)), array1d(items), item);

predicate array_var_float_element_nonshifted(var int: i, array [int] of var float: items, var float: item);
