% A job shop: each job visits the machines in an order of its own.
include "disjunctive.mzn";

int: jobs;
int: machines;
array [1..jobs, 1..machines] of 1..machines: machine;
array [1..jobs, 1..machines] of int: length;

array [1..jobs, 1..machines] of var 0..sum(length): start;
var 0..sum(length): makespan;

constraint forall (j in 1..jobs, k in 1..machines) (
  start[j, k] + length[j, k] <= if k < machines then start[j, k + 1] else makespan endif
);
constraint forall (m in 1..machines) (
  disjunctive(
    [start[j, k] | j in 1..jobs, k in 1..machines where machine[j, k] = m],
    [length[j, k] | j in 1..jobs, k in 1..machines where machine[j, k] = m]
  )
);

solve :: int_search(array1d(start), smallest, indomain_min) minimize makespan;
