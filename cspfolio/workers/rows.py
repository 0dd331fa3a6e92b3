"""A solver's rows on a Network, which are not trusted to be within its domains."""

from cspfolio.network.lowering import Lowered
from cspfolio.support.arrays import Longs, Rows


class WrongRows(Exception):
    """A solver's rows have the wrong width, or a value outside its domain."""


def values_of(lowered: Lowered, rows: Rows) -> Longs:
    """From value indices of the stated variables to flat values. Raises WrongRows."""
    require_within(lowered.network.sizes[: lowered.network.stated], rows)
    return lowered.values(rows)


def require_within(sizes: Rows, rows: Rows) -> None:
    if rows.shape[1] != len(sizes) or ((rows < 0) | (rows >= sizes)).any():
        raise WrongRows
