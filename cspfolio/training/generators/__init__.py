"""Seeded random instances. Variables are x[0], x[1], ..., and values count from 0."""

from cspfolio.training.generators.graphs import colouring
from cspfolio.training.generators.latin import quasigroup
from cspfolio.training.generators.structured import clustered, composed, geometric, hidden_core
from cspfolio.training.generators.uniform import model_b, model_rb

__all__ = [
    "clustered",
    "colouring",
    "composed",
    "geometric",
    "hidden_core",
    "model_b",
    "model_rb",
    "quasigroup",
]
