"""Messages on a pipe: a line of JSON, then the bytes of the arrays that it lists.

Nothing is pickled. numpy is imported only when an array arrives.
"""

import json
import math
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from typing import IO, Any

_PLAIN = {type(None), bool, float, str}
# Python refuses to print or read an integer of some thousands of digits in decimal.
_MOST_DECIMAL_BITS = 1024


class Wire:
    """The messages of one protocol. Both ends declare the same `records`.

    A record is a dataclass, a named tuple or an enumeration. A message is a record, None, a
    number, a string, bytes, a numpy array, or a list, tuple or dict of messages. It arrives with
    the same types, except that a numpy scalar becomes Python's. Arrays arrive read-only.
    """

    def __init__(self, *records: type) -> None:
        self._records = {kind.__name__: kind for kind in records}
        assert len(self._records) == len(set(records)), "two records have one name"

    def send(self, stream: IO[bytes], message: object) -> None:
        """Raises TypeError, and writes nothing, if a part of the message is of another type."""
        buffers: list[Any] = []
        line = json.dumps(self._encoded(message, buffers), separators=(",", ":"))
        stream.writelines([line.encode() + b"\n", *buffers])
        stream.flush()

    def receive(self, stream: IO[bytes]) -> Any:
        """Raises EOFError if the other end has gone, even in the middle of a message."""
        line = stream.readline()
        if not line.endswith(b"\n"):
            raise EOFError
        return json.loads(line, object_hook=partial(self._decoded, stream))

    def _encoded(self, value: Any, buffers: list[Any]) -> Any:
        """What JSON has no type for becomes an object of one entry, {kind: parts}."""
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is int:
            return value if value.bit_length() <= _MOST_DECIMAL_BITS else {"int": hex(value)}
        if kind is list:
            return [self._encoded(item, buffers) for item in value]
        if kind is bytes:
            buffers.append(value)
            return {"bytes": len(value)}
        if kind.__module__ == "numpy" and not value.dtype.hasobject:
            if kind.__name__ != "ndarray":
                return self._encoded(value.item(), buffers)
            buffers.append(value.ravel().view("u1").data)
            return {"ndarray": [value.dtype.str, value.shape]}
        return {kind.__name__: self._encoded(self._parts(value), buffers)}

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is dict:
            return [list(value), list(value.values())]
        if kind is not tuple and self._records.get(kind.__name__) is not kind:
            raise TypeError(f"a message cannot hold a {kind.__name__}, which is not declared")
        if isinstance(value, Enum):
            return [value.value]
        if is_dataclass(value):
            return [getattr(value, field.name) for field in fields(value)]
        return list(value)

    def _decoded(self, stream: IO[bytes], entry: dict[str, Any]) -> Any:
        ((kind, parts),) = entry.items()
        match kind:
            case "int":
                return int(parts, 16)
            case "tuple":
                return tuple(parts)
            case "dict":
                return dict(zip(*parts, strict=True))
            case "bytes":
                return _read(stream, parts)
            case "ndarray":
                import numpy as np

                dtype, shape = np.dtype(parts[0]), parts[1]
                content = _read(stream, math.prod(shape) * dtype.itemsize)
                return np.frombuffer(content, dtype).reshape(shape)
        return self._records[kind](*parts)


def _read(stream: IO[bytes], size: int) -> bytes:
    if len(content := stream.read(size)) < size:
        raise EOFError
    return content
