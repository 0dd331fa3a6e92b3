"""What the child sends to its search. Importing this module does not import numpy."""

from typing import NamedTuple


class Message(NamedTuple):
    values: list[int] | None = None
    """A solution, with a value for each variable of the FlatModel."""
    bound: int | None = None
    exhausted: bool = False
    gave_up: bool = False
    refusal: str | None = None
    """Why the solver declines the model."""
    failure: str | None = None
    """What went wrong."""
    stats: dict[str, int | float] | None = None
