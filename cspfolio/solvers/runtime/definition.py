"""A decorated function, as the compiler sees it."""

from enum import Enum
from typing import Any


class Linkage(Enum):
    INLINED = "inlined"
    CALLED = "called"
    PRIMITIVE = "primitive"


class Definition:
    def __init__(self, function: Any, linkage: Linkage) -> None:
        self.function, self.linkage = function, linkage
