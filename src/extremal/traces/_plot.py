"""The plot for a trace, from its times and its figures in the types of JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import dispersion
from .._lib import checks
from .._lib.style import BOUND_STYLES, prepared
from .._lib.types import FloatArray
from .._logs import SECONDS
from . import _long_run
from ._line import Line
from ._render import Figures, has_leavers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACE, _MODEL, _OBSERVED = "#D55E00", "#777777", "#0072B2"
_CURVES = ("daley_upper", "proven_upper", "tight_upper", "tight_lower")
# The rate is drawn in bins of about so many requests, within these numbers of bins.
_REQUESTS_A_BIN, _FEWEST_BINS, _MOST_BINS = 100, 5, 120
# A load past this would stretch the axis until nothing else shows.
_HIGHEST_LOAD_SHOWN = 1.2


def trace(
    line: Line,
    services: FloatArray,
    found: Figures,
    unit: str,
    figure: Figure | None,
) -> Figure:
    if figure is None:
        figure = checks.optional_module("matplotlib.pyplot", "plot").figure(layout="constrained")
    assert figure is not None
    figure.clear()
    times = line.times
    over_time = ["rate", "load", "periods"] if found["periods"] else ["rate"]
    figure.set_size_inches(11, 5.2 + 2.3 * len(over_time))
    mosaic: Any = [*([name, name] for name in over_time), ["index", "wait"]]
    panels = figure.subplot_mosaic(
        mosaic,
        height_ratios=[*[2] * len(over_time), 3 + bool(found["periods"])],
    )
    for ax in panels.values():
        prepared(ax)
    # The longest unit of which the trace lasts a few.
    span = next((u for u in ("d", "h", "min", "s") if times[-1] > 5 * SECONDS[u]), "ms")
    _rate(panels["rate"], times, found, SECONDS[span])
    if found["periods"]:
        _periods(panels["load"], panels["periods"], found, SECONDS[span], unit)
    for name in over_time:
        top = 1.1 * panels[name].get_ylim()[1]
        panels[name].set(xlim=(0, times[-1] / SECONDS[span]), ylim=(0, top))
    panels[over_time[-1]].set_xlabel(f"time since the first arrival ({span})")
    _index(panels["index"], times, found)
    _wait(panels["wait"], line, services, found, unit)
    return figure


def _log_axis(ax: Axes, name: str) -> None:
    getattr(ax, f"set_{name}scale")("log")
    axis = getattr(ax, f"{name}axis")
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(
        lambda value, _: f"{value:g}" if high < 100 * low and f"{value:e}"[0] in "25" else ""
    )


def _period_edges(found: Figures) -> FloatArray:
    return np.array([*(period["start"] for period in found["periods"]), found["duration"]])


def _of_periods(found: Figures, name: str) -> FloatArray:
    """A sliver of a period at either end would show its noise as a spike, and so is left out."""
    values = np.array([period[name] for period in found["periods"]], float)
    lengths = np.diff(_period_edges(found))
    return np.where(lengths < lengths.max() / 50, np.nan, values)


def _rate(ax: Axes, times: FloatArray, found: Figures, span: float) -> None:
    if found["periods"]:
        edges, rates = _period_edges(found), _of_periods(found, "arrival_rate")
    else:
        bins = min(max(len(times) // _REQUESTS_A_BIN, _FEWEST_BINS), _MOST_BINS)
        edges = np.linspace(0, times[-1], bins + 1)
        rates = np.diff(times.searchsorted(edges[1:], "right"), prepend=0) / edges[1]
    ax.stairs(rates, edges / span, baseline=None, color=_TRACE, label="the trace")
    rate = found["arrival_rate"]
    chance = 2 * (found["ca2"] * rate / np.diff(edges).max()) ** 0.5
    label = "95% range for independent gaps"
    ax.axhspan(max(rate - chance, 0), rate + chance, color=_MODEL, alpha=0.2, lw=0, label=label)
    ax.set(title="Arrival rate", ylabel="requests per second")
    ax.legend(loc="lower right", ncols=2)


def _periods(loads: Axes, waits: Axes, found: Figures, span: float, unit: str) -> None:
    edges = _period_edges(found) / span
    loads.stairs(_of_periods(found, "rho"), edges, baseline=None, color=_TRACE)
    loads.axhline(1, color="black", lw=1, ls=":")
    loads.set(title="Load in each period", ylabel=r"load $\rho$")

    def draw(seconds: object, label: str, **style: Any) -> None:
        heights = np.array(seconds, float) / SECONDS[unit]
        waits.stairs(heights, edges, baseline=None, label=label, **style)

    draw([period["mean_wait"] for period in found["periods"]], "replay mean", color=_TRACE, lw=2)
    levels = sorted(found["replay_quantiles"], key=float)[::-1]
    for level, line in zip(levels, ("-", "--", "-.", ":"), strict=False):
        heights = [period["quantiles"].get(level) for period in found["periods"]]
        draw(heights, f"{100 * float(level):.10g}%", color=_MODEL, ls=line)
    if found["observed_mean_wait"] is not None:
        own = [period["observed_mean_wait"] for period in found["periods"]]
        draw(own, "observed mean", color=_OBSERVED, lw=2)
    waits.margins(y=0.2)
    waits.set(title="Wait before service in each period", ylabel=f"wait ({unit})")
    waits.legend(loc="upper left", ncols=6, fontsize=9)


def _index(ax: Axes, times: FloatArray, found: Figures) -> None:
    ax.set(title="Index of dispersion for counts", xlabel="window (s)", ylabel="variance / mean")
    if found["independent"] is None:
        ax.text(0.5, 0.5, "too few requests", ha="center", transform=ax.transAxes)
        return
    index = dispersion.idc(times)
    least, most = index.valid_range
    # Windows much shorter than a gap show only that arrivals are rare.
    shortest = min(max(least, 0.03 / found["arrival_rate"]), most / 2)
    windows = np.geomspace(shortest, most, 200)
    renewal = dispersion.idc(_long_run.condensed(np.diff(times)))
    seen, expected = index._values(windows), renewal._values(windows)
    ax.plot(windows, seen, color=_TRACE, label="the trace")
    ax.plot(windows, expected, "--", color=_MODEL, label="the same gaps, if independent")
    _log_axis(ax, "x")
    if seen.max() > 10 * expected.max() and min(seen.min(), expected.min()) > 0.01:
        _log_axis(ax, "y")
    else:
        ax.set_ylim(0, 1.3 * max(seen.max(), expected.max()))
    ax.legend(loc="upper left")


def _wait(ax: Axes, line: Line, services: FloatArray, found: Figures, unit: str) -> None:
    rate, rho, servers = found["arrival_rate"], found["rho"], found["servers"]
    second = 1 / SECONDS[unit]
    loads = np.linspace(0.1, 0.97, 175)
    leavers = has_leavers(found)
    bounds = {} if leavers else _long_run.bounds(loads, found["ca2"], found["cs2"], rate, servers)
    curves = {name: second * bounds[name] for name in _CURVES if name in bounds}
    if "tight_lower" in curves:
        ax.fill_between(
            loads, curves["tight_lower"], curves["proven_upper"], color=_MODEL, alpha=0.1
        )
    for name, curve in curves.items():
        label, colour, style = BOUND_STYLES[name]
        colour = _MODEL if colour == _TRACE else colour
        ax.plot(loads, curve, style, color=colour, label=label, lw=1)
    # A queue that loses requests settles at any load.
    highest = max(_HIGHEST_LOAD_SHOWN, rho) if line.queue.loses else 0.95
    tried = np.linspace(0.1, highest, 18)
    scaled = (line.replay(services * (load / rho), servers) for load in tried)
    replays = second * np.array([each.times[each.served].mean() for each in scaled])
    ax.plot(tried, replays, "o-", color=_TRACE, ms=3, label="replay, with services rescaled")
    shown = [*replays, *curves.get("daley_upper", ())]
    if rho < _HIGHEST_LOAD_SHOWN or line.queue.loses:
        if found["observed_mean_wait"]:
            shown.append(second * found["observed_mean_wait"])
            ax.plot(rho, shown[-1], "D", color=_OBSERVED, ms=9, label="the log's own wait")
        shown.append(second * found["replay_mean_wait"])
        ax.plot(rho, shown[-1], "*", color="black", ms=11, label="replay at this load")
    # Unless every wait is 0 or rounding, five decades are enough.
    if max(shown) > 1e-9 * second / rate:
        ax.set_ylim(max(min(shown), 1e-5 * max(shown)) / 2, 5 * max(shown))
        _log_axis(ax, "y")
    title = "Mean wait of those served" if leavers else "Mean wait before service"
    title += f", at {servers:,} servers" * (servers > 1)
    ax.set(title=title, xlabel=r"load $\rho$", ylabel=f"wait ({unit})")
    ax.legend(loc="upper left", fontsize=9)
