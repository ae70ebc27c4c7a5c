"""The wait with no grid: the Wiener-Hopf factor as an integral along the imaginary axis.

The queue is compared with the GI/M/1 queue of the same arrivals and mean service time. The
logarithm of the ratio of their 1 - E[exp(-z(V - U))] is 0 at both ends of the axis, at any load
and with any tails. See docs/methods/exact.md. Here the mean service time is 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._lib.types import FloatArray
from ..laws import Queue
from . import _inversion
from ._closed import ExponentialService, is_invertible
from ._numerics import EPSILON, step_down
from ._ratio import NARROWER, Map, Ratio, Samples
from ._transforms import EDGE_RATIO, Part, Transform, gaps_of, transform_of
from ._wait import TAIL_ATOL, TAIL_RTOL, UNKNOWN, Wait, unknown_tails

_FIRST_STEP = 1 / 8
# The first window ends after so many radians of the fastest turning, with two nodes a radian.
_FIRST_WINDOW = 128.0
# A first window that errs by so many tolerances will need to double twice.
_TWO_DOUBLINGS = 100
# Frequencies under this, over the scale of the wait, add less than rounding.
_LOWEST = 1e-15
# The terms that `_mean` subtracts fall at least as t^-3, whatever the laws.
_LEAST_HIGHEST = 1e5
_PROBES = 10.0 ** np.array([*np.arange(0, 8, 0.5), 8, 10, 12, 14, 17, 20, 25, 32, 40, 50, 70])
# Limits, each of about a quarter of a second: nodes, exponentials, and terms of Cauchy's sums.
_MOST_NODES, _MOST_WORK, _MOST_PAIRS = 1 << 17, 1 << 22, 1 << 25


class _Level(NamedTuple):
    """How many times the step has been halved, and the window doubled."""

    finer: int = 0
    wider: int = 0


class _Estimate(NamedTuple):
    """A value, its errors from the step and from the window, and those that neither can mend."""

    value: float
    by_step: float
    by_window: float
    rest: float


class Axis(Wait):
    """For any two laws whose transforms die out, or nearly: one at least has a density."""

    def __init__(self, queue: Queue) -> None:
        self.queue, self.unit = queue, queue.service.mean
        self._ratios: dict[_Level, Ratio | None] = {}
        self._series: dict[tuple[float, int, _Level, bool], _inversion.Series] = {}

    @cached_property
    def _gaps(self) -> Transform:
        return gaps_of(self.queue)

    @cached_property
    def _services(self) -> Transform:
        return transform_of(self.queue.service)

    @cached_property
    def _reference(self) -> ExponentialService:
        return ExponentialService(self._gaps, self.unit)

    @cached_property
    def _scale(self) -> float:
        """No time that matters near t = 0 is much longer than this."""
        gap = self._gaps.mean / self.unit
        return gap + 1 / self._reference.share[0] + self.queue.service.scv / (gap - 1)

    @cached_property
    def _applies(self) -> bool:
        # Many atoms may hide a fine lattice, which only a smooth partner is blind to.
        seen = is_invertible(self.queue.arrival) or self._services.is_smooth
        seen &= is_invertible(self.queue.service) or self._gaps.is_smooth
        return seen and self._scale < _inversion.FARTHEST and self._reference.share[1] < 1

    def _end(self, edge: float, radians: float) -> float:
        """Where a part's window ends. Parts that turn alike share one, which saves nodes."""
        if not edge:
            return 0.0
        fastest = max(self._gaps.edge, self._services.edge)
        slower = math.floor(math.log(fastest / edge, EDGE_RATIO))
        return radians * self.unit / fastest * EDGE_RATIO**slower

    @cached_property
    def _first(self) -> _Level:
        """The least window that is still open where the transform of a few atoms revives."""
        times = 1.0
        for law, transform in zip(
            (self.queue.arrival, self.queue.service), (self._gaps, self._services), strict=True
        ):
            if transform.revival and transform.edge and is_invertible(law):
                end = self._end(transform.edge, _FIRST_WINDOW)
                times = max(times, 2.5 * transform.revival * self.unit / end)
        return _Level(wider=math.ceil(math.log2(times)))

    def _tails(self, parts: list[Part], t: FloatArray, radians: float) -> Any:
        """A row for each width of window. Outside its window, a part does not turn."""
        z, total = 1j * t / self.unit, 0.0
        for part in parts:
            if not (end := self._end(part.edge, radians)):
                return (part.tail(z) / self.unit)[None]
            windows = np.array([_window(t / end), _window(t / (NARROWER * end))])
            tails = np.zeros_like(z)
            tails[t < end] = part.tail(z[t < end])
            total = total + windows * tails + (1 - windows) * part.steady_tail(z)
        return total / self.unit

    @cached_property
    def _highest(self) -> tuple[float, float]:
        """The frequency past which the laws' steady parts leave nothing, and what they leave."""
        z = 1j * _PROBES / self.unit
        gaps, services = (
            abs(law.steady(z) if law.edge else 1 - z * law.tail(z))
            for law in (self._gaps, self._services)
        )
        left = np.maximum.accumulate((gaps * (services + 1 / _PROBES))[::-1])[::-1]
        noise = 4 * (self._gaps.error + self._services.error)
        last = min(int(np.count_nonzero(left > noise)), len(left) - 1)
        return float(_PROBES[last]), float(left[last] * max(math.log(_PROBES[last]), 1))

    def _sample(self, level: _Level) -> Samples | None:
        radians = _FIRST_WINDOW * 2**level.wider
        gaps, services = self._gaps.parts(radians), self._services.parts(radians)
        ends = {self._end(part.edge, radians) for part in gaps + services} - {0.0}
        spread = Map(radians / 8, tuple(end / 2 for end in sorted(ends)))
        step, highest = _FIRST_STEP / 2**level.finer, max(self._highest[0], _LEAST_HIGHEST, *ends)
        low, high = spread(np.array([_LOWEST / self._scale, highest]))
        cost = sum(min(law.cost, 3 * radians) for law in (self._gaps, self._services))
        if (high - low) / step > min(_MOST_NODES, _MOST_WORK / cost):
            return None
        first, last = math.floor(low / _FIRST_STEP), math.ceil(high / _FIRST_STEP)
        counts = np.arange(first << level.finer, (last << level.finer) + 1)
        coarser = self._ratios.get(_Level(level.finer - 1, level.wider))
        places = step * (counts[1::2] if coarser else counts)
        found = [t := spread.inverse(places)]
        for law, parts in ((self._gaps, gaps), (self._services, services)):
            if ends:
                found.append(self._tails(parts, t, radians))
            else:
                found.append(law.tail_on_axis(places, self.unit)[None] / self.unit)
        if coarser:
            found = list(map(_interleaved, coarser.samples[3:], found))
        return Samples(counts, step, spread, *found)

    def _ratio(self, level: _Level) -> Ratio | None:
        if level not in self._ratios:
            samples = self._sample(level) if self._applies else None
            with np.errstate(all="ignore"):
                ratio = samples and Ratio(samples, self._gaps.error, self._services.error)
            self._ratios[level] = ratio if ratio and np.isfinite(ratio.logs).all() else None
        return self._ratios[level]

    def _refined(
        self, measure: Callable[[Ratio], _Estimate], allowed: Callable[[float], float]
    ) -> tuple[float, float]:
        """Refine the step or the window, whichever errs more, while that can help."""
        level, best = self._first, UNKNOWN
        while ratio := self._ratio(level):
            value, by_step, by_window, rest = measure(ratio)
            best = float(value), float(by_step + by_window + rest)
            if best[1] <= allowed(value) or by_step + by_window <= rest:
                break
            level = _next(level, by_step, by_window)
            if by_window > max(by_step, _TWO_DOUBLINGS * allowed(value)) and level.wider == 1:
                level = _next(level, 0.0, by_window)
        return best

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        if k > 1:
            return UNKNOWN
        value, error = self._refined(self._mean, lambda value: rtol * value)
        return max(value, 0.0) * self.unit, error * self.unit

    def _mean(self, ratio: Ratio) -> _Estimate:
        t, drift = ratio.samples.t, 1 - self._gaps.mean / self.unit
        z, (share, _) = 1j * t, self._reference.share
        slope = (1 - self.queue.service.scv) / 2
        # Heavy tails leave powers of t just above the first, which the sum would never exhaust.
        # These two terms take them out. One is analytic to the right, and has a known integral;
        # the other is so to the left, and has none.
        right = 1 / (drift * (1 + z * self._scale) ** 2)
        wait = share * (1 + z) / (share + z)
        left = slope * z * (1 / (ratio.reference * wait) - 1 / drift) / (1 - z * self._scale) ** 4
        terms = (ratio.logs - ratio.change * right - left) / t
        # Toward t = 0 the noise grows as the terms shrink. Stop where the two do least harm.
        noise = ratio.change_noise * abs(ratio.gain - right) + ratio.gap_noise
        noise = np.cumsum((noise * ratio.weights / t)[::-1])[::-1]
        low = np.searchsorted(t, 1e-4 / self._scale)
        harm = noise[:low] + 20 * abs(terms[0, :low])
        start = harm.argmin()
        base, base_error = self._reference.moment(1, 0.0)
        terms[:, :start] = 0
        total, by_step, by_window = ratio.integral(terms)
        rounding = 4 * EPSILON * abs(slope / drift) / (1 - self.queue.rho)
        rest = harm[start] + base_error / self.unit + rounding + self._highest[1] / t[-1]
        return _Estimate(base / self.unit + slope / drift + total, by_step, by_window, rest)

    def prob_wait(self) -> tuple[float, float]:
        return self._prob_wait

    @cached_property
    def _prob_wait(self) -> tuple[float, float]:
        def measure(ratio: Ratio) -> _Estimate:
            share, share_error = self._reference.share
            total, by_step, by_window = ratio.integral(-1j * ratio.logs)
            idle = share * math.exp(-total)
            rest = ratio.noise @ ratio.weights + share_error + self._highest[1] + _LOWEST
            return _Estimate(1 - idle, idle * by_step, idle * by_window, idle * rest)

        value, error = self._refined(measure, _allowed)
        return min(max(value, 0.0), 1.0), error

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.sf(x, response=True)

    def sf(self, x: FloatArray, response: bool = False) -> tuple[FloatArray, FloatArray]:
        if not is_invertible(self.queue.service):
            return unknown_tails(x)
        return _inversion.by_octave(partial(self._octave_tails, response), x / self.unit)

    @property
    def _then_served(self) -> _inversion.ThenServed:
        return _inversion.ThenServed.of(self.queue.service, self._services, self._prob_wait[0])

    def _octave_tails(
        self, response: bool, period: float, x: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        level, terms = self._first, _inversion.FIRST_TERMS
        best, known = unknown_tails(x), self._then_served.known(x) if response else 0.0
        while ratio := self._ratio(level):
            t = ratio.samples.t
            terms = max(terms, _inversion.least_terms(period, self._services, t, ratio.heights))
            if terms > min(_inversion.MOST_TERMS, _MOST_PAIRS / len(t)):
                break
            if (key := (period, terms, level, response)) not in self._series:
                self._series[key] = self._new_series(period, terms, ratio, response)
            values, errors, rest = self._series[key](x)
            values += known
            best = values, errors.sum(axis=0) + rest
            by_terms, by_step, by_window = (errors / (_allowed(values) + rest)).max(1)
            if by_terms + by_step + by_window <= 1:
                break
            if by_terms > max(by_step, by_window):
                terms *= 2
            else:
                level = _next(level, by_step, by_window)
        return best

    def _new_series(
        self, period: float, terms: int, ratio: Ratio, response: bool
    ) -> _inversion.Series:
        s, (share, share_error) = _inversion.points(period, terms), self._reference.share
        wait = share * (1 + s) / (share + s)
        with np.errstate(over="ignore", under="ignore"):
            lost = -np.expm1(-ratio.rising_part(s))
        rows = (1 - share) / (share + s) + wait * lost / s
        # Cauchy's integral averages the noise at the frequencies under |s|, and a little above.
        t, noise = ratio.samples.t, ratio.noise * ratio.weights
        noise = np.sqrt(np.cumsum(noise**2))[np.minimum(np.searchsorted(t, 4 * abs(s)), len(t) - 1)]
        noise += share_error * abs(s / (share + s)) + self._highest[1] * np.minimum(
            abs(s) / t[-1], 1
        )
        noise *= abs(wait * (1 - lost[0]) / s)
        return (self._then_served.series if response else _inversion.Series)(period, rows, noise)


def _allowed(tails: Any) -> Any:
    return (TAIL_RTOL * abs(tails) + TAIL_ATOL) / 10


def _window(shares: FloatArray) -> FloatArray:
    """Exactly 1 near 0, where a law's steady part may have a pole."""
    return step_down((shares - 1 / 64) * (64 / 63))


def _next(level: _Level, by_step: float, by_window: float) -> _Level:
    if by_step >= by_window:
        return _Level(level.finer + 1, level.wider)
    return _Level(level.finer, level.wider + 1)


def _interleaved(even: Any, odd: Any) -> Any:
    both = np.empty((*even.shape[:-1], even.shape[-1] + odd.shape[-1]), even.dtype)
    both[..., ::2], both[..., 1::2] = even, odd
    return both
