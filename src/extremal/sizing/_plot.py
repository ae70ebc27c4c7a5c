"""The plot of a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._lib import checks
from .._lib.style import prepared
from .._lib.types import FloatArray
from ._target import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 12
_LONGEST_LABEL = 24


def schedule(
    labels: Sequence[str],
    servers: NDArray[np.int64],
    loads: FloatArray,
    achieved: FloatArray,
    half_widths: FloatArray,
    target: Target,
    title: str,
    ax: Axes | None,
) -> Axes:
    ax = lowest = prepared(ax)
    edges = np.arange(len(servers) + 1)
    ax.stairs(loads, edges, fill=True, color="#BBBBBB", label="offered load")
    ax.stairs(servers, edges, baseline=None, color="#0072B2", linewidth=2, label="servers")
    ax.set(xlim=(0, len(servers)), ylabel="servers")
    ax.set_ylim(0, 1.2 * max(servers.max(), 1))
    ax.locator_params(axis="y", integer=True)
    ax.set_title(title, wrap=True)
    ax.legend(ncols=2, loc="upper right")
    shown = (target.timed or target.max_lost) and not np.isnan(achieved).all()
    if shown and (place := ax.get_subplotspec()):
        panels = place.subgridspec(2, 1, height_ratios=[2, 1])
        ax.set_subplotspec(panels[0])
        lowest = prepared(ax.figure.add_subplot(panels[1], sharex=ax))
        ax.tick_params(labelbottom=False)
        scale, name = (1, f"mean {target.noun}") if target.quantile is None else (100, "% in time")
        scale, name = (scale, name) if target.timed else (100, "% lost")
        middles = edges[1:] - 0.5
        lowest.errorbar(middles, scale * achieved, scale * half_widths, fmt=".", color="#0072B2")
        goal = scale * target.achieved(target.limit, target.max_lost)
        lowest.axhline(goal, color="#D55E00", linestyle="--")
        lowest.set_ylabel(f"{name}\n(dashed: target)")
    ticks = edges[: -1 : -(-len(servers) // _MOST_TICKS)]
    names = [checks.printable(labels[tick]) for tick in ticks]
    # A date that all share is said once.
    dates = {name[: name.find(" ") + 1] for name in names}
    shared = dates.pop() if len(dates) == 1 else ""
    names = [name.removeprefix(shared)[-_LONGEST_LABEL:] for name in names]
    lowest.set_xticks(ticks, names, rotation=30, ha="right", parse_math=False)
    lowest.set_xlabel(shared[:_LONGEST_LABEL] or "interval", parse_math=False)
    return ax
