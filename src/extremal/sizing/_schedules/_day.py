"""What a schedule must serve, and what it achieves."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import laws
from ..._lib import checks
from ..._lib.labels import paired
from ..._lib.types import FloatArray
from ...laws import Law, Queue
from .._estimate import Estimate, estimate_servers
from .._target import Target

# A year of quarter-hours fits.
MOST_INTERVALS = 50_000
# With no arrivals, and fewer servers than this still busy on average, none are put on.
CLOSED_LOAD = 0.01
# Work that is carried over more intervals than this is placed only to one part in so many.
_EXACT_LAGS = 200
# In intervals under this share of a service, a midpoint is better than a difference of squares.
_BRIEF = 1e-4
# A share of the work that can be left out.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Outcome:
    """For each interval's arrivals; NaN where there were none. Intervals are at 95%."""

    mean_wait: FloatArray
    prob_wait: FloatArray
    limited: FloatArray  # the mean wait, or the share whom a wait or a loss made late
    prob_abandon: FloatArray
    prob_blocked: FloatArray
    mean_time_in_line: FloatArray
    backlog: FloatArray  # the share of an interval with no arrivals in which a line is left
    half_width: FloatArray  # of `limited`
    lost_half_width: FloatArray
    mean_half_width: FloatArray
    customers: FloatArray  # who were simulated

    @classmethod
    def unknown(cls, size: int) -> Outcome:
        return cls(*np.full((len(fields(cls)), size), math.nan))

    @property
    def lost(self) -> FloatArray:
        return self.prob_abandon + self.prob_blocked


class Roster(NamedTuple):
    """For each interval: the servers, and the targets that it missed with fewer."""

    servers: NDArray[np.int64]
    reasons: list[str]


@dataclass(frozen=True)
class Day:
    """Unless it starts empty, the queue has long been as in its first interval."""

    counts: FloatArray
    interval: float
    service: Law
    means: FloatArray  # to which the service times are stretched, in each interval
    names: tuple[str, ...]
    start_empty: bool = False
    patience: Law | None = None
    room: int | None = None

    @classmethod
    def checked(cls, counts: Any, interval: Any, service: Any, **given: Any) -> Day:
        """From the public arguments of the same names."""
        interval = checks.scalar("interval", interval, laws.MEAN)
        law = laws.service_law("service", service)
        checks.scalar("the mean of service", law.mean, laws.MEAN)
        counts, means, names = _columns(
            counts, given["mean_services"], given["labels"], interval, law
        )
        patience = laws.patience_law("patience", given["patience"])
        room = laws.places("room", given["room"])
        return cls(counts, interval, law, means, names, bool(given["start_empty"]), patience, room)

    @property
    def loses(self) -> bool:
        return self.patience is not None or self.room is not None

    @property
    def stretches(self) -> FloatArray:
        return self.means / self.service.mean

    @functools.cached_property
    def loads(self) -> FloatArray:
        return offered_loads(
            self.counts, self.interval, self.service, self.stretches, self.start_empty
        )

    @property
    def closes(self) -> NDArray[np.bool_]:
        """Whether each interval is the last with arrivals, before a close or the end."""
        return np.asarray(np.diff((self.counts > 0).astype(int), append=0) < 0)

    def name(self, place: Any) -> str:
        return checks.printable(self.names[place])

    @functools.cached_property
    def _last_open(self) -> NDArray[np.intp]:
        return np.maximum.accumulate(np.arange(len(self.counts)) * (self.counts > 0))

    @property
    def means_in_force(self) -> FloatArray:
        """Those of the latest arrivals, since an interval with none has nobody's."""
        return self.means[np.maximum(self._last_open, np.argmax(self.counts > 0))]

    def on_duty(self, servers: NDArray[np.int64]) -> NDArray[np.int64]:
        """Those who serve a line. When arrivals stop, the servers stay until it is gone."""
        return np.maximum(servers, servers[self._last_open])

    def steady(self, load: float, stretch: float = 1.0, servers: int = 1) -> Queue:
        """The queue at a steady load, but that its service times are yet to be stretched."""
        gap = min(max(self.service.mean * stretch / load, laws.MEAN.low), laws.MEAN.high)
        return Queue(laws.exponential(gap), self.service, servers, self.patience, self.room)

    def first_staffing(self, target: Target) -> Roster:
        """Each interval as a steady queue."""
        counts, stretches = self.counts, self.stretches
        if target.response and counts.any():
            slowest = np.argmax(stretches * (counts > 0))
            where = f" at {self.name(slowest)}" * bool(np.ptp(stretches))
            target.check_reachable(self.service, float(stretches[slowest]), where)
            # The service times of an interval with no arrivals are nobody's.
            stretches = np.minimum(stretches, stretches[slowest])
        closed = (counts == 0) & (self.loads < CLOSED_LOAD)

        @functools.cache
        def estimate(load: float, stretch: float) -> Estimate:
            if not load:
                return Estimate(1, "")
            return estimate_servers(self.steady(load, stretch), target, stretch)

        columns = self.loads.tolist(), stretches.tolist(), closed
        found = [
            Estimate(0, "") if shut else estimate(load, stretch)
            for load, stretch, shut in zip(*columns, strict=True)
        ]
        servers, reasons = zip(*found, strict=True)
        return Roster(np.array(servers, np.int64), list(reasons))

    def missed(
        self, target: Target, servers: NDArray[np.int64], outcome: Outcome, caution: float = 0.0
    ) -> dict[str, NDArray[np.bool_]]:
        """For each target, the intervals that miss it by more than `caution` half-widths."""
        rho = self.loads / np.maximum(servers, 1)
        figures = target.figures(outcome.limited, outcome.lost, rho)
        errors = target.figures(outcome.half_width, outcome.lost_half_width, 0.0)
        errors["max_occupancy"] = rho * outcome.lost_half_width
        least = {name: figures[name] - caution * errors[name] for name in figures}
        misses = target.misses(target.allowed(self.service, self.stretches), least)
        return {name: missed & ~np.isnan(outcome.lost) for name, missed in misses.items()}


def _columns(
    counts: Any, means: Any, labels: Iterable[object] | None, interval: float, law: Law
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """The checked counts, mean service times and labels."""
    counts, means, labels = paired(counts=counts, mean_services=means, labels=labels)
    if labels is None and hasattr(counts, "iloc"):
        labels = counts.index
    counts = checks.flat_array("counts", counts, laws.TIME).copy()
    size = checks.integer("the number of counts", len(counts), 1, MOST_INTERVALS)
    if means is None:
        means = np.full(size, law.mean)
    means = checks.flat_array("mean_services", means, laws.MEAN)
    if labels is None:
        labels = (f"{position * interval:.12g}" for position in range(size))
    if not isinstance(labels, Iterable):
        raise TypeError(f"labels is {labels!r}: need a name for each interval")
    names = tuple(map(str, labels))
    for name, column in (("mean_services", means), ("labels", names)):
        if len(column) != size:
            raise ValueError(f"{size:,} counts have {len(column):,} {name}: need one each")
    return counts, means, names


def offered_loads(
    counts: FloatArray, interval: float, service: Law, stretches: FloatArray, start_empty: bool
) -> FloatArray:
    """The mean number in service over each interval, if nobody had to wait."""
    size, rates = len(counts), counts / interval

    def onward(lags: Any, stretch: Any) -> FloatArray:
        """An arrival's mean time in service from so many intervals after its own, for lags > 0."""
        times = np.array([lags - 1, lags]).reshape(2, -1) * interval / stretch
        if interval < _BRIEF * service.mean * stretches.min():
            return np.asarray(stretch * service._overshoot(1, times.mean(axis=0)))
        early, late = service._overshoot(2, times.ravel()).reshape(2, -1)
        return np.asarray(np.maximum(early - late, 0) * stretch**2 / (2 * interval))

    loads = np.zeros(size)
    if not start_empty:
        loads += rates[0] * onward(np.arange(1, size + 1), stretches[0])
    distinct, which = np.unique(stretches, return_inverse=True)
    lag, left = 0, service.mean * distinct
    while lag < size and (left > _NEGLIGIBLE * service.mean * distinct).any():
        width = 1 + lag // _EXACT_LAGS
        later = onward(lag + width, distinct)
        spent = rates * np.maximum(left - later, 0)[which] / width
        loads[lag:] += np.convolve(spent, np.ones(width))[: size - lag]
        lag, left = lag + width, later
    return loads
