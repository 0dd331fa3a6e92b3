"""The report's charts, as SVG that keeps its labels as text."""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cspfolio.support.arrays import Floats, Longs
from cspfolio.training.extras import required

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cspfolio",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7")
GREY, BLACK = "#888888", "#222222"
_SHADES = ("#08456e", "#3b8fc4", "#c9dfee")
_LABEL_POINTS = 13
_LONGEST_LABEL = 40


class Curve(NamedTuple):
    label: str
    heights: Floats | Longs
    colour: str


class Bar(NamedTuple):
    label: str
    length: float
    colour: str
    note: str


def styled() -> Any:
    """The context in which charts are drawn."""
    return required("matplotlib", extra="report").rc_context(_STYLE)


def bars(rows: Sequence[Bar], xlabel: str) -> str:
    labels, lengths, colours, notes = zip(*rows, strict=True)
    axes = _axes(height=0.7 + 0.3 * len(rows))
    axes.bar_label(axes.barh(range(len(rows)), lengths, color=colours), notes, padding=4)
    axes.set_yticks(range(len(rows)), list(map(_shortened, labels)))
    axes.set(xlabel=xlabel, ylim=(len(rows) - 0.4, -0.6))
    return _svg(axes)


def nested_counts(solvers: Sequence[str], counts: Mapping[str, Longs]) -> str:
    """Each count includes the one before it."""
    axes = _axes(height=1 + 0.27 * len(solvers))
    for number, ((label, count), shade) in enumerate(zip(counts.items(), _SHADES, strict=True)):
        drawn = axes.barh(solvers, count, color=shade, label=label, zorder=-number)
    notes = [" / ".join(map(str, row)) for row in zip(*counts.values(), strict=True)]
    axes.bar_label(drawn, notes, padding=4)
    axes.set(xlabel="instances", ylim=(len(solvers) - 0.4, -0.6))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.figure.legend(loc="outside upper center", ncols=len(counts), frameon=False)
    return _svg(axes)


def over_time(times: Floats, curves: Sequence[Curve], xlabel: str, ylabel: str) -> str:
    axes = _axes(height=4)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    draw_curves(axes, times, curves)
    return _svg(axes)


def draw_curves(axes: Any, times: Floats, curves: Sequence[Curve]) -> None:
    """Each is named where it ends, and is narrower than those before it, so that none is hidden."""
    for curve, width in zip(curves, np.linspace(2.6, 1.2, len(curves)), strict=True):
        # The ideal runs along the best of the others, so it is a band behind them.
        look = {"linewidth": 7, "alpha": 0.35} if curve.colour == GREY else {"linewidth": width}
        axes.step(times, curve.heights, where="post", color=curve.colour, **look)
    axes.set(xscale="log", xlim=(times[0], times[-1]))
    axes.xaxis.get_major_locator().set_params(
        subs=(1, 2, 5) if times[-1] < 300 * times[0] else (1,)
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    if all(curve.heights.dtype.kind == "i" for curve in curves):
        axes.yaxis.get_major_locator().set_params(integer=True)
    axes.grid(color="0.92")
    low, high = axes.get_ylim()
    ends = np.array([(curve.heights[-1] - low) / (high - low) for curve in curves])
    line = _LABEL_POINTS / 72 * axes.figure.dpi / axes.bbox.height
    for curve, place in zip(curves, _spread(ends, line), strict=True):
        look = {"color": curve.colour, "va": "center", "transform": axes.transAxes}
        axes.text(1.015, place, _shortened(curve.label), **look)


def _spread(places: Floats, distance: float) -> Floats:
    """Nearby places that keep their order, are `distance` apart, and do not pass 1."""
    order = np.argsort(-places, stable=True)
    steps = distance * np.arange(len(places))
    lifted = np.maximum(places[order] + steps, min(steps[-1], 1))
    spread = np.empty(len(places))
    spread[order] = np.minimum.accumulate(lifted) - steps
    return spread


def importances(names: Sequence[str], shares: Floats, most: int = 15) -> str:
    top = np.argsort(shares)[-most:]
    axes = _axes(height=1 + 0.22 * len(top))
    axes.barh([names[feature] for feature in top], shares[top], color=COLOURS[0])
    axes.set(xlabel="share of the forest's reduction in error")
    return _svg(axes)


def parameter_map(pairs: Floats, costs: Floats) -> str:
    """A cell for each pair (alpha, k)."""
    (alphas, rows), (ks, columns) = (np.unique(axis, return_inverse=True) for axis in pairs.T)
    cells = np.full((len(alphas), len(ks)), np.nan)
    cells[rows, columns] = costs
    axes = _axes(height=1 + 0.5 * len(alphas), width=2 + 0.9 * len(ks))
    axes.pcolormesh(cells, cmap="Oranges", vmax=2 * costs.max() - costs.min())
    for row, column, cost in zip(rows, columns, costs, strict=True):
        axes.text(column + 0.5, row + 0.5, f"{cost:.3g}", ha="center", va="center")
    axes.set_xticks(np.arange(len(ks)) + 0.5, [f"{k:g}" for k in ks])
    axes.set_yticks(np.arange(len(alphas)) + 0.5, [f"{alpha:g}" for alpha in alphas])
    axes.set(xlabel="k", ylabel="alpha")
    return _svg(axes)


def _shortened(label: str) -> str:
    """A long label would leave the chart no room. The tables have it whole."""
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _axes(height: float, width: float = 9) -> Any:
    figures = required("matplotlib.figure", extra="report")
    return figures.Figure((width, height), layout="constrained").subplots()


def _svg(axes: Any) -> str:
    drawing = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    axes.figure.savefig(drawing, format="svg", metadata=no_metadata, bbox_inches="tight")
    return "<svg" + drawing.getvalue().partition("<svg")[2]
