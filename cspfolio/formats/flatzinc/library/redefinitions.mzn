% MiniZinc reads this file for every model. Each other file replaces a decomposition of its own.
include "nosets.mzn";

% FlatZinc numbers every array from 1, so `first` and its like carry the model's own numbering.
predicate cspfolio_element(var int: i, array [int] of var int: items, var int: item, int: first);
predicate cspfolio_element2d(
  var int: i, var int: j, array [int] of var int: cells, var int: cell,
  int: top, int: left, int: width
);
predicate cspfolio_table(array [int] of var int: xs, array [int] of int: cells);
predicate cspfolio_table_reif(array [int] of var int: xs, array [int] of int: cells, var bool: b);
predicate cspfolio_regular(
  array [int] of var int: xs, array [int] of int: targets,
  int: first, int: width, int: start, set of int: finals
);
predicate cspfolio_cumulative_opt(
  array [int] of var bool: present, array [int] of var int: starts,
  array [int] of var int: lengths, array [int] of var int: heights, var int: capacity
);
predicate cspfolio_disjunctive(array [int] of var int: starts, array [int] of var int: lengths);
predicate cspfolio_disjunctive_strict(
  array [int] of var int: starts, array [int] of var int: lengths
);
predicate cspfolio_disjunctive_opt(
  array [int] of var bool: present, array [int] of var int: starts, array [int] of var int: lengths
);
% One cycle of at least two vertices. A vertex that is its own successor is left out of it.
predicate cspfolio_circuit(array [int] of var int: next, int: first);
predicate cspfolio_inverse(
  array [int] of var int: forth, array [int] of var int: back, int: first_forth, int: first_back
);
predicate cspfolio_bin_packing_load(
  array [int] of var int: loads, array [int] of var int: bins, array [int] of int: sizes, int: first
);
predicate cspfolio_bin_packing_capa(
  array [int] of int: capacities, array [int] of var int: bins, array [int] of int: sizes, int: first
);

function int: cspfolio_first(set of int: indices) =
  if card(indices) = 0 then 1 else min(indices) endif;

% The tasks that may take place. One that never does has no start to ask for.
function set of int: cspfolio_possible(array [int] of var opt int: starts) =
  {i | i in index_set(starts) where if is_fixed(occurs(starts[i])) then fix(occurs(starts[i])) else true endif};
