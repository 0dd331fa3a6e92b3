"""All the features of an instance."""

import math

from cspfolio.features.catalogue import FEATURES
from cspfolio.features.flat import flat_features
from cspfolio.features.network import network_features
from cspfolio.features.statistics import rounded
from cspfolio.flat.model import FlatModel
from cspfolio.network.network import Network

Features = dict[str, float]


def features_of(flat: FlatModel, network: Network | None) -> Features:
    """Without a Network, its features are NaN. No domain may be empty."""
    return named_features(flat_features(flat), network)


def named_features(of_flat: Features, network: Network | None) -> Features:
    """As `features_of`, for a FlatModel that has been measured."""
    found = of_flat | ({} if network is None else network_features(network))
    return {name: rounded(found.get(name, math.nan)) for name in FEATURES}


def with_nulls(features: Features) -> dict[str, float | None]:
    """For JSON, which has no NaN."""
    return {name: None if math.isnan(value) else value for name, value in features.items()}
