import io
import math
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import NamedTuple

import numpy as np
import pytest

from cspfolio.support.wire import Wire


class Colour(StrEnum):
    RED = "red"


class Level(IntEnum):
    HIGH = 2


class Pair(NamedTuple):
    left: object
    right: object


@dataclass(frozen=True)
class Box:
    content: object


WIRE = Wire(Colour, Level, Pair, Box)


def sent(*messages):
    stream = io.BytesIO()
    for message in messages:
        WIRE.send(stream, message)
    return stream.getvalue()


def test_messages_keep_their_values_types_and_order():
    grid = np.arange(12, dtype=np.int16).reshape(3, 4)
    arrays = [grid, grid.T, grid[0, ::2], grid[:0], np.array(1.5), grid > 3]
    messages = [
        [None, True, -1, 2**70, 0.1, math.inf, "é\n\udc80", b"\n\0", (), []],
        {"int": Colour.RED, (1, 2): {3: Level.HIGH}},
        Box(Pair(arrays, Box((b"between", grid)))),
    ]
    stream = io.BytesIO(sent(*messages))
    assert [repr(WIRE.receive(stream)) for _ in messages] == list(map(repr, messages))


def test_numpy_scalars_become_pythons_and_integers_have_any_size():
    numbers = [np.int64(3), np.float64(0.5), np.True_, -(10**5000)]
    received = WIRE.receive(io.BytesIO(sent(numbers)))
    assert received == [3, 0.5, True, -(10**5000)]
    assert list(map(type, received)) == [int, float, bool, int]


def test_a_message_cut_short_anywhere_is_the_end_of_the_file():
    whole = sent(Pair(np.arange(2), b"abc"))
    for length in range(len(whole)):
        with pytest.raises(EOFError):
            WIRE.receive(io.BytesIO(whole[:length]))


@pytest.mark.parametrize("part", [Box(1), ValueError(), print, np.array([None])])
def test_what_is_not_declared_is_refused_before_anything_is_written(part):
    stream = io.BytesIO()
    with pytest.raises(TypeError, match="not declared"):
        Wire(Pair).send(stream, Pair(b"first", part))
    assert not stream.getvalue()
