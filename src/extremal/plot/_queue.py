"""Plots for one queue."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from ..bounds import _render
from ._style import BOUND_STYLES, prepared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..bounds.table import BoundTable
    from ..exact import Solution
    from ..idle import IdleTime


def bounds(table: BoundTable, ax: Axes | None = None) -> Axes:
    """Draw each bound against rho, by its distance from `tight_upper`, on a signed log scale.

    Unscaled, the curves all grow like 1 / (1 - rho) and lie on top of one another.
    """
    ax = prepared(ax)
    order = np.argsort(table.rho)
    rho, tight = (np.asarray(column[order], float) for column in (table.rho, table.tight_upper))
    for name, (label, colour, style) in BOUND_STYLES.items():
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
    ax = prepared(ax)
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
    ax = prepared(ax)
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
