"""The density of the wait that an arrival is offered, on panels of Chebyshev points.

The unit of time is the mean service time. The density's logarithm is found as the integral of its
slope, outwards from its peak, so that a million servers cost no digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ... import special
from ..._lib.types import FloatArray
from ...laws import Atomic, Discrete, Queue
from .._numerics import DIGITS, EPSILON
from ._weights import scaled

# A panel over which the density changes by exp(12) is then good to rounding.
_DEGREE = 24
_POINTS = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_SHARES = (1 + _POINTS) / 2
# From rows of values: the coefficients, and the integrals from the left end, for a width of 1.
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE)).T
_TO_INTEGRALS = chebyshev.chebval(_POINTS, chebyshev.chebint(_TO_SERIES.T, lbnd=-1, scl=0.5))
_WEIGHTS = _TO_INTEGRALS[:, -1]
_TO_LAST_TERMS = _TO_SERIES[:, -3:]

# A panel is split until its error is under this share of its own integral, or of `_SLIGHT` of all.
_PANEL_RTOL, _SLIGHT = 1e-12, 1e-6
# The same for the integrals whose errors add up along the panels.
_SUM_RTOL = 1e-13
# The rounding of a panel's logarithm is allowed for, if its terms are under this.
_MOST_RESOLVED = 1e3
_NODE_ROUNDING = 4 * EPSILON
_PARTS = 4
# About a second of work, and 400 MB.
_MOST_PANELS = 120_000
# The ends of a panel are moved in by this share, to be on its side of a jump. No panel is narrower
# than the second share of its ends.
_INSIDE, _NARROWEST = 4e-15, 1e-13
# A density has underflowed once its logarithm has fallen so far.
_UNDERFLOW = 800.0
# Nothing under this can be told from 0.
_TINY = 1e-300
# The last panels of a response time are so many mean services wide.
_SERVICE_SPAN = 8.0


def _doubt(values: FloatArray) -> FloatArray:
    """How far the polynomial through each row may be from the function, but for rounding."""
    return np.asarray(abs(values @ _TO_LAST_TERMS).sum(axis=-1))


def _outwards(rises: FloatArray) -> FloatArray:
    """A function at the panels' edges, from its rise over each. It is 0 at the highest edge."""
    top = int(np.append(0.0, rises.cumsum()).argmax())
    # That sum may have lost the last panels to rounding, but the function is concave.
    top = max(top, int(np.count_nonzero(rises > 0)))
    return np.concatenate([-rises[:top][::-1].cumsum()[::-1], [0.0], rises[top:].cumsum()])


def _room_taken(room: int | None, loads: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Erlang's B for one place fewer, and 1 - B with its own digits."""
    if not room or room == 1:
        return np.full_like(loads, bool(room)), np.full_like(loads, not room)
    lost = loads * special.erlang_b(room - 2, loads)
    return lost / (room - 1 + lost), (room - 1) / (room - 1 + lost)


class Panels:
    """`blocking` is Erlang's B for one server fewer."""

    def __init__(self, queue: Queue, blocking: float) -> None:
        self._queue, self._blocking = queue, blocking
        self.edges = self._first_edges()
        while (rough := self._evaluate()).any():
            if len(self.edges) + (_PARTS - 1) * rough.sum() > _MOST_PANELS:
                break
            cuts = self.edges[:-1, None] + self._widths * np.arange(1, _PARTS) / _PARTS
            self.edges = np.union1d(self.edges, cuts[rough])

    def _first_edges(self) -> FloatArray:
        queue, patience = self._queue, self._queue.patience
        load, servers, unit = queue.offered_load, queue.servers, queue.service.mean
        # From here the logarithm's slope is under -servers / 2, by Markov's inequality.
        turn = math.inf if queue.room is None else 2 * queue.room / servers
        if patience:
            turn = min(turn, 2 * load * patience.mean / unit / servers)
        end = turn * (2 * load > servers) + 2 * _UNDERFLOW / servers
        if load < servers:
            end = min(end, _UNDERFLOW / (servers - load))
        first = min(1 / (load + servers), end)
        edges = np.append(0.0, np.geomspace(first, end, math.ceil(math.log2(end / first)) + 1))
        kinks = self._kinks(end * unit) / unit
        return np.union1d(edges, kinks[kinks < end])

    def _kinks(self, end: float) -> FloatArray:
        """Those that are known. The splitting finds any others."""
        patience = self._queue.patience
        if patience is None:
            return np.zeros(0)
        if isinstance(patience, Discrete):
            atoms = patience.values[patience.values < end]
            return atoms[:: 2 * len(atoms) // _MOST_PANELS + 1]
        if isinstance(patience, Atomic):
            least, step = patience._support[0], patience._lattice[-1]
            count = min(max(end - least, 0) / step + 1, _MOST_PANELS / 2)
            return np.asarray(least + step * np.arange(count))
        return np.array(patience._support)

    def _nodes(self, low: FloatArray, high: FloatArray) -> FloatArray:
        nodes = low[:, None] + (high - low)[:, None] * _SHARES
        margin = np.minimum(_INSIDE * high, (high - low) / 4)
        nodes[:, 0] += np.minimum(margin, _INSIDE * low)
        nodes[:, -1] -= margin
        return nodes

    def _of_patience(self, x: FloatArray, *, stays: bool) -> FloatArray:
        """The chance of staying until x, or of leaving sooner, each with its own digits."""
        patience, times = self._queue.patience, x.ravel() * self._queue.service.mean
        if patience is None:
            return np.full_like(x, stays)
        with np.errstate(over="ignore"):
            found = patience._upper_moment(0, times) if stays else patience._below(times)
        return np.clip(found, 0, 1).reshape(x.shape)

    def _evaluate(self) -> Any:
        """Everything on the present panels. The result says which of them to split."""
        load, servers, room = self._queue.offered_load, self._queue.servers, self._queue.room
        self._widths = widths = np.diff(self.edges)[:, None]
        self._x = x = self._nodes(self.edges[:-1], self.edges[1:])
        stays, leaves = (self._of_patience(x, stays=each) for each in (True, False))
        in_line = stays @ _TO_INTEGRALS * widths
        in_line += np.append(0.0, in_line[:-1, -1].cumsum())[:, None]
        in_line = np.maximum(in_line, 0)
        full, not_full = _room_taken(room, load * in_line)
        # Whichever form has less to cancel.
        by_losses, by_stayers = leaves + stays * full, stays * not_full
        slopes = np.where(
            by_losses < by_stayers, (load - servers) - load * by_losses, load * by_stayers - servers
        )
        logs = slopes @ _TO_INTEGRALS * widths
        heights = _outwards(logs[:, -1])
        logs += heights[:-1, None]
        self._logs = logs - (top := float(logs.max()))
        density = np.exp(self._logs)
        self._served = density * stays
        turned_away = load * in_line / room * full if room else full
        parts = np.array([stays, leaves, turned_away, x * stays, in_line]) * density
        integrals, doubts = parts @ _WEIGHTS * widths.T, _doubt(parts) * widths.T
        totals = integrals.sum(axis=1)
        self._log_unit = top - heights[0] + math.log(load)
        self.weights = scaled(self._blocking, self._log_unit, totals.tolist())
        self._masses, self._mass_doubts = integrals[0], doubts[0]

        sizes = (load * np.minimum(by_losses, by_stayers) + abs(slopes)).max(axis=1) * widths[:, 0]
        slope_doubts = _doubt(slopes) * widths[:, 0]
        # Rounding moves the load too, by one part in 2**53.
        moved = slope_doubts + EPSILON * load * (by_stayers @ _WEIGHTS) * widths[:, 0]
        self.relative_error = self._error(integrals, doubts, moved)
        widths, ends = widths[:, 0], self.edges[1:]

        # No splitting removes what comes of rounding the nodes, where the patience falls steeply.
        noise = _NODE_ROUNDING * ends * np.ptp(stays, axis=1)

        blurred = density.max(axis=1) * np.array([ends**0, ends**0, 0 * ends, ends, 0 * ends])
        allowed = np.maximum(integrals, _SLIGHT * totals[:, None])
        allowed += integrals.clip(0) * np.where(sizes < _MOST_RESOLVED, sizes, 0)
        rough = (doubts > _PANEL_RTOL * allowed + noise * blurred + _TINY).any(axis=0)
        matters = np.maximum(heights[:-1], heights[1:]) - top > -_UNDERFLOW
        matters[: matters.argmax()] = True
        rough |= matters & (slope_doubts > _SUM_RTOL * (1 + sizes) + load * noise)
        rough |= matters & (_doubt(stays) * widths > _SUM_RTOL * in_line[:, -1] + noise)
        return rough & (widths > _NARROWEST * np.maximum(ends, 1e-100))

    def _error(self, integrals: FloatArray, doubts: FloatArray, moved: FloatArray) -> float:
        """The worst relative error of a share. `moved` is that of the logarithm over each panel.

        It multiplies everything beyond the panel, and so cancels as far as the share lies there
        as the total does.
        """
        totals = integrals.sum(axis=1, keepdims=True)
        seen = totals[:, 0] > _TINY / _PANEL_RTOL
        if not (self._blocking and seen.any()):
            return 0.0
        beyond = 1 - np.insert(integrals[seen].cumsum(axis=1) / totals[seen], 0, 0, axis=1)
        busy = np.append(0.0, integrals[:3].sum(axis=0).cumsum())
        total = (1 - self.weights.at_once / self.weights.total) * (1 - busy / busy[-1])
        apart = abs(beyond - total)
        shifts = np.maximum(apart[:, :-1], apart[:, 1:]) @ moved
        own = doubts[seen].sum(axis=1) / totals[seen, 0]
        return float((shifts + own).max() + 2 * own.max())

    @property
    def _per_served(self) -> float:
        """The factor from an integral to its share of those who are served."""
        weights = self.weights
        return (
            weights.delayed
            / (weights.at_once + weights.delayed)
            / max(float(self._masses.sum()), _TINY)
        )

    def moment(self, k: int) -> tuple[float, float]:
        """Of the wait of those who are served, with its error."""
        values, widths = self._served * self._x**k, self._widths[:, 0]
        value, doubt = self._per_served * np.array([values @ _WEIGHTS, _doubt(values)]) @ widths
        return float(value), float(doubt + self.relative_error * value)

    def _integrals(
        self, low: FloatArray, high: FloatArray, kernel: Callable[[FloatArray], Any]
    ) -> FloatArray:
        """Of the density of those who are served, times a kernel, over parts of single panels."""
        panel = np.minimum(self.edges.searchsorted(low, "right"), len(self._widths)) - 1
        x = self._nodes(low, high)
        places = 2 * (x - self.edges[panel, None]) / self._widths[panel] - 1
        series = (self._logs[panel] @ _TO_SERIES).T[:, :, None]
        logs = np.minimum(chebyshev.chebval(places, series, tensor=False), 1)
        values = np.exp(logs) * self._of_patience(x, stays=True) * kernel(x)
        return np.asarray(values @ _WEIGHTS * (high - low))

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The share of those served who wait longer, and its error."""
        x = np.minimum(x, self.edges[-1])
        panel = np.minimum(self.edges.searchsorted(x, "right"), len(self._widths)) - 1
        later, doubts = (
            np.append(each[::-1].cumsum()[::-1], 0.0) for each in (self._masses, self._mass_doubts)
        )
        values = later[panel + 1] + self._integrals(x, self.edges[panel + 1], np.ones_like)
        values, doubts = self._per_served * np.maximum(values, 0), self._per_served * doubts[panel]
        return values, doubts * (values > 0) + self.relative_error * values

    def delayed_in_service(self, x: float) -> float:
        """The share of those served who waited, and at the time x are still in service."""
        low, high = max(x - DIGITS, 0.0), min(x, self.edges[-1])
        if low >= high:
            return 0.0
        inside = self.edges[(low < self.edges) & (self.edges < high)]
        cuts = np.union1d(np.append(np.arange(low, high, _SERVICE_SPAN), high), inside)
        parts = self._integrals(cuts[:-1], cuts[1:], lambda waits: np.exp(waits - x))
        return self._per_served * float(parts.sum())
