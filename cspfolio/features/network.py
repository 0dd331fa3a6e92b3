"""Measure a network, with numpy alone and in time about linear in its size."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cspfolio.features import graph
from cspfolio.features.catalogue import NETWORK_FEATURES
from cspfolio.features.statistics import ratio, rounded
from cspfolio.network import looseness
from cspfolio.network.looseness import wide_constraints
from cspfolio.network.network import Network, Tables, Views, arc_sources, count_of, edge_count
from cspfolio.network.peeling import peel
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint


def network_features(network: Network) -> dict[str, float]:
    """The network must have no empty domain."""
    found: dict[str, Any] = {}
    for group in (_domains, _kinds, _degrees, _tightness, _profile, _graph, _cliques):
        checkpoint()
        found |= group(network)
    return {name: rounded(found[name]) for name in NETWORK_FEATURES}


def _domains(network: Network) -> dict[str, Any]:
    sizes = network.sizes
    return _statistics("domain", sizes) | {
        "variables": len(sizes),
        "auxiliary_share": ratio(len(sizes) - network.stated, len(sizes)),
        "values": sizes.sum(),
        "search_bits": np.log2(sizes).sum(),
        "boolean_share": _mean(sizes == 2),
        "fixed_share": _mean(sizes == 1),
    }


def _kinds(network: Network) -> dict[str, Any]:
    wide = wide_constraints(network)
    arity = np.concatenate([np.full(edge_count(network), 2), *map(_arities, wide.values())])
    shares = {f"{kind}_share": ratio(count_of(wide[kind]), len(arity)) for kind in wide}
    return shares | {
        "constraints": len(arity),
        "constraints_per_variable": ratio(len(arity), len(network.sizes)),
        "arity_mean": _mean(arity),
        "arity_max": arity.max(initial=0),
        "binary_share": ratio(edge_count(network), len(arity)),
        "equation_share": _mean(network.sum_low == network.sum_high),
        "table_rows_mean": _mean(network.tables.height),
    }


def _degrees(network: Network) -> dict[str, Any]:
    return _statistics("degree", _degree(network))


def _degree(network: Network) -> Longs:
    slots = np.concatenate([wide.variable for wide in wide_constraints(network).values()])
    return np.diff(network.arcs.start) + np.bincount(slots, minlength=len(network.sizes))


def _tightness(network: Network) -> dict[str, Any]:
    allowed, height, width = looseness.pair_counts(network)
    forbidden, allowed_bits = height * width - allowed, looseness.of_constraints(network)
    search_bits = np.log2(network.sizes).sum()
    return _statistics("tightness", 1 - np.exp2(allowed_bits)) | {
        "kappa": ratio(-allowed_bits.sum(), search_bits),
        "solution_bits": search_bits + allowed_bits.sum(),
        "conflicts": forbidden.sum(),
        "distinct_relation_share": _mean(np.diff(np.sort(network.arcs.rows), prepend=-1) > 0),
        "difference_share": _mean(forbidden <= np.minimum(height, width)),
        "functional_share": _mean(allowed <= np.maximum(height, width)),
    }


def _profile(network: Network) -> dict[str, Any]:
    peeling, degree = peel(network), _degree(network)
    whole, core = len(peeling.order), peeling.core
    return {
        "half_kappa": peeling.kappas[peeling.sizes >= whole / 2][-1],
        "tenth_kappa": peeling.kappas[peeling.sizes >= whole / 10][-1],
        "peak_kappa": peeling.kappas[peeling.peak],
        "peak_variables": len(core),
        "peak_share": ratio(len(core), whole),
        "peak_degree_ratio": ratio(_mean(degree[core]), _mean(degree[peeling.order])),
    }


def _graph(network: Network) -> dict[str, Any]:
    variables, wide = len(network.sizes), wide_constraints(network).values()
    heads = [np.repeat(kind.variable[kind.start[:-1]], _arities(kind)) for kind in wide]
    components = graph.component_sizes(
        variables,
        np.concatenate([arc_sources(network), *heads]),
        np.concatenate([network.arcs.neighbour, *(kind.variable for kind in wide)]),
    )
    core, width = graph.core_numbers(network), graph.width(network)
    return {
        "density": ratio(2 * edge_count(network), variables * (variables - 1)),
        "components": len(components),
        "largest_component_share": ratio(components.max(initial=0), variables),
        "clustering": graph.clustering(network),
        "core_number": core.max(initial=0),
        "core_mean": _mean(core),
        "width": width,
        "width_share": ratio(width, variables),
    }


def _cliques(network: Network) -> dict[str, Any]:
    both = (network.cliques, network.all_different)
    implied = _arities(network.cliques)
    arity = np.concatenate([_arities(views) for views in both])
    keys = np.concatenate([looseness.key_counts(network, views) for views in both])
    return {
        "clique_share": ratio((implied * (implied - 1) // 2).sum(), edge_count(network)),
        "clique_max": arity.max(initial=0),
        "clique_pressure": (arity / keys).max(initial=0),
    }


def _arities(constraints: Tables | Views) -> Longs:
    return np.diff(constraints.start)


def _statistics(name: str, sample: NDArray[Any]) -> dict[str, Any]:
    sample = sample if len(sample) else np.zeros(1)
    mean, deviation = sample.mean(), sample.std()
    return {
        f"{name}_mean": mean,
        f"{name}_min": sample.min(),
        f"{name}_max": sample.max(),
        f"{name}_deviation": deviation,
        f"{name}_spread": ratio(deviation, mean),
    }


def _mean(sample: NDArray[Any]) -> float:
    return ratio(sample.sum(), len(sample))
