"""What it takes to start a search, estimated from the size of the FlatModel."""

from collections.abc import Mapping
from typing import NamedTuple


class ModelSize(NamedTuple):
    parts: float
    """Variables, constraints and places in their scopes, weighted by the work that each makes."""
    literals: float
    """Of its SAT encoding."""

    @staticmethod
    def of(features: Mapping[str, float]) -> "ModelSize":
        places = features["flat_constraints"] * features["flat_arity_mean"]
        parts = 3 * features["flat_variables"] + features["flat_constraints"] + places / 20
        return ModelSize(parts, features["flat_literals"])


class SetUpCost(NamedTuple):
    """Rates that were fitted to stored runs. Half of the estimates are within a factor of two."""

    seconds_per_part: float
    bytes_per_part: float
    seconds_per_literal: float = 0.0
    bytes_per_literal: float = 0.0
    fixed_seconds: float = 0.01

    def seconds(self, size: ModelSize) -> float:
        growing = self.seconds_per_part * size.parts + self.seconds_per_literal * size.literals
        return self.fixed_seconds + growing

    def bytes(self, size: ModelSize) -> float:
        return self.bytes_per_part * size.parts + self.bytes_per_literal * size.literals
