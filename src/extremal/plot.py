"""Plots of results. This needs the `plot` extra.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from .bounds import _render

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .bounds.table import BoundTable
    from .exact import Solution
    from .idle import IdleTime
    from .network import Solution as NetworkSolution

__all__ = ["bounds", "idle_time", "network_waits", "wait_tail"]

# Colours that stay distinct under colour blindness. Proven bounds are solid.
_BOUND_STYLES = {
    "kingman_upper": ("Kingman upper (proven)", "#999999", "-"),
    "daley_upper": ("Daley upper (proven)", "#0072B2", "-"),
    "new_upper": ("new upper (not proven)", "#009E73", "--"),
    "tight_upper": ("tight upper (conjectured)", "#D55E00", "-."),
    "heavy_traffic": ("heavy traffic (approximation)", "#CC79A7", ":"),
    "tight_lower": ("tight lower (proven)", "#000000", "-"),
}


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        pyplot = _checks.optional_module("matplotlib.pyplot", "plot")
        ax = pyplot.figure(figsize=(8, 5), layout="constrained").add_subplot()
    assert ax is not None
    ax.grid(alpha=0.25)
    return ax


def bounds(table: BoundTable, ax: Axes | None = None) -> Axes:
    """Draw each bound against rho, by its distance from `tight_upper`, on a signed log scale.

    Unscaled, the curves all grow like 1 / (1 - rho) and lie on top of one another.
    """
    ax = _axes(ax)
    order = np.argsort(table.rho)
    rho, tight = (np.asarray(column[order], float) for column in (table.rho, table.tight_upper))
    for name, (label, colour, style) in _BOUND_STYLES.items():
        waits = np.asarray(getattr(table, name)[order], float)
        ratio = np.divide(waits, tight, out=np.full_like(tight, np.nan), where=tight > 0)
        marker = "o" if len(table) <= 40 else ""
        ax.plot(rho, 100 * (ratio - 1), style, color=colour, label=label, marker=marker, ms=3)
    ax.set_yscale("symlog", linthresh=1)
    ax.yaxis.set_major_formatter(lambda percent, _: f"{percent:+g}%" if percent else "0")
    ax.set_xlabel(r"load $\rho$")
    ax.set_ylabel("mean wait, relative to tight upper")
    ax.set_title(f"Bounds on the mean wait: {_render.parameters(table)}")
    ax.legend(loc="upper center", bbox_to_anchor=(0.47, -0.12), ncols=3, frameon=False, fontsize=9)
    return ax


def idle_time(law: IdleTime, ax: Axes | None = None) -> Axes:
    """Draw the probability of each idle time, as in Chen and Whitt's Figure 1."""
    ax = _axes(ax)
    values, masses = law.values, law.probabilities
    drawn, marked = masses > 1e-5 * masses.max(), masses > 0.01 * masses.max()
    ax.vlines(values[drawn], 0, masses[drawn], color="#0072B2", linewidth=1.2)
    ax.plot(values[marked], masses[marked], "o", color="#0072B2", ms=3)
    ax.set_xlim(-0.03 * values[-1], 1.03 * values[-1])
    ax.set_ylim(bottom=0)
    ax.set_xlabel("idle time, in mean interarrival times")
    ax.set_ylabel("probability")
    chain = "" if law.levels is None else f", {law.levels:,} levels"
    ax.set_title(
        rf"Idle time in the extremal queue: $\rho$ = {law.rho:g}, ca2 = {law.ca2:g}{chain}"
    )
    return ax


def wait_tail(solution: Solution, ax: Axes | None = None) -> Axes:
    """Draw P(W > x) on a log scale, until it is a thousandth of P(W > 0)."""
    ax = _axes(ax)
    # An error of 1e-4 is far under a pixel.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"a tail .* of \d\.\de-0[3-9]", _checks.AccuracyWarning)
        x = np.linspace(0, solution.ppf(1 - solution.prob_wait / 1000) or 1, 400)
        ax.plot(x, solution.sf(x), color="#0072B2", label="P(wait > x)")
    ax.axvline(solution.mean, color="#D55E00", linestyle="--", label=f"mean, {solution.mean:.4g}")
    ax.set_yscale("log" if solution.prob_wait else "linear")
    ax.set_xlabel("wait x")
    ax.set_ylabel("probability")
    ax.set_title(str(solution._queue), wrap=True)
    ax.legend()
    return ax


def network_waits(solutions: Sequence[NetworkSolution], ax: Axes | None = None) -> Axes:
    """Draw each station's mean wait by each method, and a simulation with its intervals."""
    ax = _axes(ax)
    names = solutions[0].names
    places, few = np.arange(len(names)), len(names) <= 40
    colours = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
    styles = itertools.cycle(zip(colours, "os^vDPX", strict=True))
    methods = [result for result in solutions if not hasattr(result, "half_width")]
    for rank, (result, (colour, marker)) in enumerate(zip(methods, styles, strict=False)):
        beside = places + 0.6 * ((rank + 0.5) / len(methods) - 0.5)
        size = 5 if few else 2
        ax.plot(beside, result.mean_wait, marker, color=colour, ms=size, label=result.method)
    for result in solutions:
        if hasattr(result, "half_width"):
            look: dict[str, Any] = {"fmt": "none", "ecolor": "black", "elinewidth": 1}
            ax.errorbar(
                places, result.mean_wait, result.half_width, 0.4, **look, label="simulation"
            )
    waits = np.concatenate([result.mean_wait for result in solutions])
    if 0 < 20 * waits.min() < waits.max() < 1e6 * waits.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(lambda wait, _: f"{wait:g}")
    else:
        ax.set_ylim(bottom=0)
    if few:
        shown = [name if len(name) <= 20 else f"{name[:19]}…" for name in names]
        slanted = len(names) * max(map(len, shown)) > 70
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if slanted else {}
        ax.set_xticks(places, shown, parse_math=False, **slant)
    ax.set_xlabel("station" if few else "station, by position")
    ax.set_ylabel("mean wait for one visit")
    ax.set_title("Mean wait at each station")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return ax
