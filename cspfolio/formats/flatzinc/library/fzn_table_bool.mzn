include "fzn_table_int.mzn";

predicate fzn_table_bool(array [int] of var bool: xs, array [int, int] of bool: rows) =
  fzn_table_int([bool2int(x) | x in xs], arrayXd(rows, [bool2int(b) | b in array1d(rows)]));
