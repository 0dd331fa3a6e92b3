"""The features by name, in the order of a feature vector."""

VERSION = 3
"""Stored with runs and models. Raise it when a feature is added.

A feature never changes its meaning, so that older models and stores go on working.
"""

NETWORK_FEATURES = {
    "variables": "variables, auxiliary ones included",
    "auxiliary_share": "share of the variables that lowering added",
    "values": "sum of the domain sizes",
    "search_bits": "log2 of the number of assignments",
    "domain_mean": "mean domain size",
    "domain_min": "smallest domain size",
    "domain_max": "largest domain size",
    "domain_spread": "standard deviation of the domain size, over its mean",
    "boolean_share": "share of the variables with two values",
    "fixed_share": "share of the variables with one value",
    "constraints": "constraints on two or more variables",
    "constraints_per_variable": "constraints over variables",
    "arity_mean": "mean number of variables in a constraint",
    "arity_max": "most variables in a constraint",
    "binary_share": "share of the constraints that are binary",
    "table_share": "share of the constraints that are tables",
    "all_different_share": "share of the constraints that are all-different",
    "sum_share": "share of the constraints that are sums or clauses",
    "element_share": "share of the constraints that are elements",
    "equation_share": "share of the sums that allow one total",
    "table_rows_mean": "mean number of rows in a table",
    "degree_mean": "mean number of constraints on a variable",
    "degree_min": "fewest constraints on a variable",
    "degree_max": "most constraints on a variable",
    "degree_spread": "standard deviation of the degree, over its mean",
    "tightness_mean": "mean share of its assignments that a constraint forbids",
    "tightness_min": "least tightness",
    "tightness_max": "greatest tightness",
    "tightness_deviation": "standard deviation of the tightness",
    "kappa": "constrainedness: a random network has one expected solution at 1, fewer above",
    "solution_bits": "log2 of the expected number of solutions, were constraints independent",
    "conflicts": "pairs of values that binary constraints forbid",
    "distinct_relation_share": "distinct binary relations over arcs",
    "difference_share": "share of the binary constraints as loose as a difference, or looser",
    "functional_share": "share of the binary constraints as tight as a function, or tighter",
    "density": "share of the pairs of variables that have a binary constraint",
    "components": "connected components",
    "largest_component_share": "share of the variables in the largest component",
    "clustering": "chance that two neighbours of a variable are neighbours",
    "core_number": "largest core number, estimated from above",
    "core_mean": "mean core number, estimated from above",
    "width": "width of the ordering by falling degree",
    "width_share": "width over variables",
    "clique_share": "pairs in implied all-different constraints, over binary constraints",
    "clique_max": "most variables in an all-different, stated or implied",
    "clique_pressure": "greatest ratio of variables to values in such an all-different",
    "peak_kappa": "greatest kappa of what remains, as the least constrained variables are removed",
    "peak_variables": "variables in that remainder",
    "peak_share": "their share of the variables with two or more values",
    "peak_degree_ratio": "their mean degree, over that of all such variables",
    "half_kappa": "kappa of the last remainder with at least half of the variables",
    "tenth_kappa": "kappa of the last remainder with at least a tenth of the variables",
}

_KIND_WORDS = {
    "Linear": "linear",
    "Clause": "clause",
    "Table": "table",
    "Formula": "formula",
    "Element": "element",
    "Product": "product",
    "Extremum": "extremum",
    "AllDifferent": "all_different",
    "DistinctLists": "all_different",
    "Automaton": "automaton",
    "NoOverlap": "no_overlap",
    "Cumulative": "cumulative",
    "Circuit": "circuit",
}
FLAT_KINDS = {kind: f"flat_{word}_share" for kind, word in _KIND_WORDS.items()}
"""The feature that counts each class of flat constraint."""

FLAT_FEATURES = {
    "flat_variables": "variables with two or more values, auxiliary ones included",
    "flat_auxiliary_share": "share of those variables that flattening added",
    "flat_boolean_share": "share of those variables with two values",
    "flat_search_bits": "log2 of the number of assignments of the stated variables",
    "flat_domain_bits_mean": "mean log2 of a stated variable's domain size",
    "flat_domain_bits_max": "log2 of the largest domain size",
    "flat_constraints": "constraints",
    "flat_arity_mean": "mean number of variables in a constraint",
    "flat_arity_max": "most variables in a constraint",
    "flat_binary_share": "share of the constraints on at most two variables",
    "flat_degree_mean": "mean number of constraints on a variable",
    **{
        FLAT_KINDS[kind]: f"share of the uses of variables in {word.replace('_', '-')} constraints"
        for kind, word in _KIND_WORDS.items()
    },
    "flat_table_rows_mean": "mean number of rows in a table",
    "flat_equation_share": "share of the sums that allow one total",
    "flat_enforced_share": "share of the sums that hold only under a condition",
    "flat_boolean_sum_share": "share of the sums whose terms all have two values",
    "flat_coefficient_bits": "mean number of bits in a sum's largest coefficient",
    "flat_literals": "estimated size of the SAT encoding",
    "flat_literals_per_variable": "that size over the variables",
    "cost_terms": "terms in the cost",
    "cost_bits": "log2 of the number of values from the least cost to the greatest",
    "cost_boolean_share": "share of the cost's terms with two values",
    "cost_distinct_share": "distinct coefficients in the cost, over its terms",
}

FEATURES = NETWORK_FEATURES | FLAT_FEATURES
