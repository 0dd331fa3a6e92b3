"""From a SAT solver's model to the variables' values, and from values back to literals."""

import numpy as np

from cspfolio.solvers.sat.cnf import TRUE
from cspfolio.solvers.sat.variables import Variables, bits_of
from cspfolio.support.arrays import Ints, Longs
from cspfolio.support.ragged import grouped


class Reader:
    """In any encoding, a value is an origin plus the weights of some true literals."""

    def __init__(self, variables: Variables, xs: Longs) -> None:
        """Every variable of `xs` must have an encoding."""
        self._origins = np.zeros(len(xs), np.int64)
        weighted, stating = [np.zeros((3, 0), np.int64)], [np.zeros((4, 0), np.int64)]
        is_direct, is_order = variables.direct[xs] != 0, variables.order[xs] != 0
        for _, places in grouped(4 * variables.kind[xs] + 2 * is_direct + is_order):
            alike, first, place = xs[places], places[0], places[:, None]
            origin = variables.domains[alike[0]].low
            if is_direct[first] or is_order[first]:
                codes = variables.values(alike[0]) - origin
            if is_direct[first]:
                equal = variables.each_value(alike[:, None])
                weighted.append(_columns(place, equal[:, 1:], codes[1:]))
                stating.append(_columns(place, equal, -1, codes))
            elif is_order[first]:
                ladders = variables.ladders(alike)
                weighted.append(_columns(place, ladders[:, 1:-1], np.diff(codes)))
                stating += [
                    _columns(place, s, -1, codes) for s in (ladders[:, :-1], -ladders[:, 1:])
                ]
            else:
                origin, powers = bits_of(variables.domains[alike[0]])
                bits, weights = variables.bits(alike), np.array(powers, np.int64)
                weighted.append(_columns(place, bits, weights))
                stating += [
                    _columns(place, bits, weights, weights),
                    _columns(place, -bits, weights, 0),
                ]
            self._origins[places] = origin
        self._place, literals, self._weights = np.concatenate(weighted, axis=1)
        self._sat_variable, self._is_positive = np.abs(literals), literals > 0
        self._last = int(self._sat_variable.max(initial=0))
        self._stating = np.concatenate(stating, axis=1)

    def values(self, model: list[int]) -> Longs:
        """A SAT variable past the end of the model is false."""
        is_true = np.zeros(self._last + 1, bool)
        is_true[1 : len(model) + 1] = np.array(model[: self._last], np.int32) > 0
        counted = is_true[self._sat_variable] == self._is_positive
        values = self._origins.copy()
        np.add.at(values, self._place[counted], self._weights[counted])
        return values

    def literals(self, values: Longs, only: Longs | None = None) -> Ints:
        """Literals that all hold exactly when the first variables (or `only`) have these values."""
        place, literals, mask, code = self._stating
        given = place < len(values) if only is None else np.isin(place, only)
        codes = (values - self._origins[: len(values)])[place[given]]
        chosen = literals[given][codes & mask[given] == code[given]]
        stating: Ints = chosen[chosen != TRUE].astype(np.int32)
        return stating


def _columns(*fields: Longs | Ints | int) -> Longs:
    return np.array(np.broadcast_arrays(*fields), np.int64).reshape(len(fields), -1)
