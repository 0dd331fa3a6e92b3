predicate fzn_global_cardinality_low_up(
  array [int] of var int: xs, array [int] of int: values,
  array [int] of int: fewest, array [int] of int: most
);
