"""What the whole-process benchmarks and the shipped model must agree on."""

import sys
from pathlib import Path

CSPFOLIO = [sys.executable, "-m", "cspfolio"]
HELD_OUT_MODELS = Path(__file__).parent / "results" / "held-out"
"""For each folder of instances, a model that was trained without its family."""
FIXED_MODEL = HELD_OUT_MODELS.with_name("fixed.model")
"""The shipped model without what it has learned: one schedule, and the fixed shares."""


def suite_names(corpus: Path) -> list[str]:
    """The race's files, relative to the corpus."""
    return (corpus / "suite.txt").read_text().split()
