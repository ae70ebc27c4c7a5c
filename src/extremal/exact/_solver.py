"""Quantities of the wait, with their errors, from grids that are refined and widened."""

from __future__ import annotations

import bisect
import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._lib.types import FloatArray
from ..laws import Discrete, Queue, is_atomic
from . import _grid
from ._factor import Factor
from ._grid import CAUTION, MAX_POINTS, NEGLIGIBLE, TooLarge
from ._numerics import rough_heights
from ._wait import TAIL_RTOL, Wait, cumulants_of, last_moment, unknown_tails

_CACHED_POINTS = 1 << 21
# The tail's aim, and that of a moment's floor, in powers of the mean service time.
_TAIL_AIM, _TAIL_FLOOR, _MOMENT_FLOOR = TAIL_RTOL / 5, 1e-15, 1e-16
# The first cap, in mean gaps. If the laws reach less than 8 times as far, there is none.
_FIRST_CAP, _WORTH_CAPPING = 32, 8
# The load under which the grid may be split by scale.
LIGHT_LOAD = 0.25
# Each doubling of the cap is taken to leave at most this share of its error.
_SLOWEST_SHRINK = 0.95
# The first grid leaves room for seven halvings.
_ROOM_TO_REFINE = 128
# Past so many mean services, even a tail that is negligible in chance may hold some variance.
_FAR = 1e3
# Relative rounding: on a lattice, and on a grid, each over 1 - rho; and at any load.
_LATTICE_ROUNDING, _GRID_ROUNDING, _WINDOW_ROUNDING = 1e-14, 1e-13, 1e-12
# An x this near a lattice point is on it, and a tail this near its target has reached it.
_TIE = 1e-13
_TAIL_TIE = 1e-12
_SPECTRUM_POINTS = 1 << 19
# Every tail has underflowed by this point of a grid.
_FARTHEST_POINT = 1e18

_Curve = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class _Level:
    """The queue on one grid. Capping the service times leaves the idle time's law alone,
    and that law and the exact moments put the tail back."""

    queue: Queue
    step: float
    gaps: FloatArray
    services: FloatArray
    capped: bool
    factor: Factor

    def _moments(self, masses: FloatArray, order: int) -> FloatArray:
        times = self.step * np.arange(len(masses))
        return np.array([masses @ times**k for k in range(order + 1)])

    def _ladder(self, service: FloatArray) -> FloatArray:
        """The derivatives at 0 of (E[exp(tX)] - 1) / t, which are linear in these moments of V.

        But for a constant, that is the idle time's transform over the wait's.
        """
        gap = self._moments(self.gaps, len(service) - 1)
        terms = (
            sum(math.comb(n, j) * service[j] * (-1) ** (n - j) * gap[n - j] for j in range(n + 1))
            for n in range(1, len(service))
        )
        return np.fromiter(terms, float) / np.arange(1, len(service))

    def _restored(self, on_grid: FloatArray, missing: FloatArray) -> FloatArray:
        """What the wait's cumulants gain when the service time's moments gain `missing`."""
        before, change = self._ladder(on_grid), self._ladder(missing)
        # Divide the two series first: the cumulants of each alone may be far larger.
        ratio: list[float] = []
        for n, term in enumerate(change):
            known = sum(math.comb(n, j) * ratio[j] * before[n - j] for j in range(n))
            ratio.append((term - known) / before[0])
        return -cumulants_of(np.append(1.0, np.array(ratio[1:]) / (1 + ratio[0])))

    @property
    def _cap(self) -> FloatArray:
        return np.array([self.step * (len(self.services) - 1)])

    def _tail_matters(self, k: int) -> bool:
        """Even a tail that is negligible in chance may hold much of a high moment."""
        service = self.queue.service
        whole = service._moment(k).value
        return bool(service._upper_moment(k, self._cap)[0] > _GRID_ROUNDING * whole)

    def moment(self, k: int) -> float:
        service, cumulants = self.queue.service, self.factor.cumulants(k)
        cumulants *= self.step ** np.arange(1, k + 1)
        if self.capped or (k > 1 and self._tail_matters(k + 1)):
            on_grid = self._moments(self.services, k + 1)
            exact = [on_grid[0], service.mean, service.variance + service.mean**2]
            exact += [service._moment(n).value for n in range(3, k + 2)]
            cumulants += self._restored(on_grid, exact - on_grid)
        return last_moment(cumulants)

    @cached_property
    def lost(self) -> float:
        """The share of the idle time that the cap added."""
        if not self.capped:
            return 0.0
        gap, service = (self._moments(masses, 1)[1] for masses in (self.gaps, self.services))
        return float(self.queue.service._overshoot(1, self._cap)[0]) / float(gap - service)

    def sf(self, x: FloatArray, on_lattice: bool) -> FloatArray:
        factor = self.factor
        if on_lattice:
            tails = factor.sf(self._lattice_points(x))
        else:
            tails = self._between_points(factor.sf, x, factor.prob_wait)
        return np.asarray(self.lost + (1 - self.lost) * tails)

    def _lattice_points(self, x: FloatArray) -> FloatArray:
        return np.asarray(np.floor(np.minimum(x / self.step, _FARTHEST_POINT) * (1 + _TIE)))

    def _between_points(self, sf: _Curve, x: FloatArray, top: float) -> FloatArray:
        """The mass at k stands for the times within half a step of it."""
        position = np.minimum(x / self.step, _FARTHEST_POINT)
        first = np.maximum(np.floor(position - 1.5), 1)
        t = np.clip(position - 0.5 - first, 0, 3)
        a, b, c, d = sf(first + np.arange(4)[:, None])
        tails = a + t * (
            b - a + (t - 1) / 2 * (c - 2 * b + a + (t - 2) / 3 * (d - a + 3 * (b - c)))
        )
        if (near := position < 1.5).any():
            tails[near] = np.interp(position[near], [0, 0.5, 1.5], [top, *sf(np.arange(2.0))])
        return np.asarray(tails)

    @cached_property
    def _service_points(self) -> tuple[FloatArray, FloatArray]:
        points = np.flatnonzero(self.services)
        return points.astype(float), self.services[points]

    def _then_served(self, top: float, counts: FloatArray) -> FloatArray:
        """The mean of P(W > k - V), which is taken to be `top` where V alone is over k."""
        (points, masses), distinct = self._service_points, np.unique(counts)
        found = np.empty(len(distinct))
        for index, (count, end) in enumerate(
            zip(distinct, points.searchsorted(distinct, "right"), strict=True)
        ):
            found[index] = masses[:end] @ self.factor.sf(count - points[:end])
            found[index] += top * masses[end:].sum()
        return np.asarray(found[distinct.searchsorted(counts)])

    def delayed_sf(self, x: FloatArray, on_lattice: bool) -> FloatArray:
        """P(W > 0 and W + V > x). On a lattice it is all of P(W + V > x)."""
        if on_lattice:
            tails = self._then_served(1.0, self._lattice_points(x))
        else:
            top = self.factor.prob_wait
            tails = self._between_points(partial(self._then_served, top), x, top)
        return np.asarray(self.lost + (1 - self.lost) * tails)

    def response_sf(self, x: FloatArray, on_lattice: bool) -> FloatArray:
        """The jumps of the service's own law are kept off the grid."""
        at_once = 0.0 if on_lattice else (1 - self.lost) * (1 - self.factor.prob_wait)
        return self.delayed_sf(x, on_lattice) + at_once * self.queue.service._upper_moment(0, x)


_Measure = Callable[[_Level], FloatArray]


class Solver(Wait):
    """Any two laws. At several servers, the service is constant and they take turns."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self._levels: dict[tuple[float, float, float], _Level] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.queue,)

    @cached_property
    def _reaches(self) -> list[float]:
        return [law._reach(NEGLIGIBLE) for law in (self.queue.arrival, self.queue.service)]

    @cached_property
    def _first_step(self) -> float:
        return _grid.first_step(self.queue)

    @cached_property
    def lattice(self) -> _Level | None:
        """The grid that holds both laws exactly, if there is one that fits in memory."""
        if lattice := self.queue.in_steps(MAX_POINTS):
            with contextlib.suppress(TooLarge):
                return self._level(lattice[1], math.inf, MAX_POINTS)
        return None

    def _level(self, step: float, cap: float, most_points: int) -> _Level:
        caps = min(self._reaches[0], cap), min(self._reaches[1], 2 * cap)
        if 2 * sum(caps) / step > most_points:
            raise TooLarge
        level = self._levels.get((step, *caps))
        if level is None:
            gaps = _grid.project(self.queue.arrival, step, caps[0])
            services = _grid.project(self.queue.service, step, caps[1])
            # The window lasts about as long on every grid, so the coarser one's saves a search.
            coarser = self._levels.get((2 * step, *caps))
            likely = 4 * len(coarser.factor.tilted_levy) if coarser else 0
            factor = Factor(gaps, services, self.queue.servers, most_points, likely)
            # Even past its reach, a rare atom or a heavy tail can hold much of the variance.
            service = self.queue.service
            capped = caps[1] < service._support[1] < math.inf
            capped |= caps[1] < self._reaches[1] or caps[1] > _FAR * service.mean
            level = _Level(self.queue, step, gaps, services, capped, factor)
            if (
                sum(len(kept.factor.tilted_levy) for kept in [*self._levels.values()])
                > _CACHED_POINTS
            ):
                self._levels = {}
            self._levels[step, *caps] = level
        if 2 * len(level.factor.tilted_levy) > most_points:
            raise TooLarge
        return level

    def _widen(
        self,
        measure: _Measure,
        step: float,
        cap: float,
        rtol: float,
        most_points: int,
    ) -> tuple[float, float, FloatArray | float]:
        """Double the cap until it no longer matters: the step, the cap, and its error."""
        reach = max(self._reaches[0], self._reaches[1] / 2)
        while min(cap, reach) / step > most_points / _ROOM_TO_REFINE:
            step *= 2
        if reach <= _WORTH_CAPPING * cap:
            return step, math.inf, 0.0
        last: FloatArray | None = None
        change: FloatArray | None = None
        error = None
        while True:
            try:
                values = measure(self._level(step, cap, most_points))
            except TooLarge:
                # A low cap on the gaps may have made the queue unstable.
                if last is None and cap < min(reach, most_points * step):
                    cap *= 2
                    continue
                if error is None:
                    raise
                return step, cap / 2, error
            if cap >= reach:
                return step, math.inf, 0.0
            if last is not None:
                before, change = change, abs(values - last)
                # Under a heavy tail the changes shrink slowly, and those to come add up.
                shrink: Any = _SLOWEST_SHRINK
                if before is not None:
                    shrink = np.clip(change / np.maximum(before, _TAIL_FLOOR**2), 0.5, shrink)
                error = CAUTION * change * shrink / (1 - shrink)
                if np.all(error <= rtol / 3 * abs(values) + CAUTION * _TAIL_FLOOR):
                    return step, cap, error
            last, cap = values, 2 * cap

    def _limit(
        self,
        measure: _Measure,
        rtol: float,
        atol: float,
        most_points: int,
        least_cap: float = 0.0,
        kinked: bool = False,
        unresolved: _Measure | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        idle = 1 - self.queue.rho
        if self.lattice:
            values = measure(self.lattice)
            rounding = _LATTICE_ROUNDING / idle + _WINDOW_ROUNDING + self.lattice.factor.noise
            return values, rounding * abs(values) + atol
        cap = _FIRST_CAP * self.queue.servers * self.queue.arrival.mean
        cap *= 2 ** math.ceil(math.log2(max(least_cap / cap, 1)))
        first = self._first_step
        step, cap, cap_error = self._widen(measure, first, cap, rtol, most_points // 8)
        ratios = _grid.error_ratios(self.queue, kinked)

        def capped_at(cap: float, measure: _Measure = measure) -> Callable[[float], FloatArray]:
            return lambda h: measure(self._level(h, cap, most_points))

        short = max(_FIRST_CAP * self.queue.service.mean, least_cap, 4 * step)
        short = step * 2 ** math.ceil(math.log2(short / step))
        whole, near = capped_at(cap), capped_at(short)
        if not unresolved and self._splits(whole, near, step, min(cap, max(self._reaches)) / short):
            values, errors = _grid.extrapolate(near, first, rtol / 4, atol, ratios)
            change, doubt = _grid.extrapolate(
                lambda h: whole(h) - near(h), step, 0.0, rtol / 4 * abs(values) + atol, ratios
            )
            values, errors = values + change, errors + doubt
        else:
            hidden = capped_at(cap, unresolved) if unresolved else None
            values, errors = _grid.extrapolate(whole, step, rtol / 2, atol, ratios, hidden)
        return values, errors + cap_error + _GRID_ROUNDING / idle * abs(values) + atol

    def _splits(
        self,
        whole: Callable[[float], FloatArray],
        near: Callable[[float], FloatArray],
        step: float,
        span: float,
    ) -> bool:
        """Whether to solve finely under a short cap, and coarsely for what the long cap changes.

        In light traffic no one grid is both as fine as a service and as long as many gaps.
        """
        if span < _WORTH_CAPPING or self.queue.rho > LIGHT_LOAD:
            return False
        try:
            return bool(np.all(abs(whole(step) - near(step)) < abs(whole(step))))
        except TooLarge:
            return False

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        floor = _MOMENT_FLOOR * self.queue.service.mean**k
        values, errors = self._limit(
            lambda level: np.array([level.moment(k)]), rtol, floor, MAX_POINTS
        )
        return max(float(values[0]), 0.0), float(errors[0])

    def prob_wait(self) -> tuple[float, float]:
        (value,), (error,) = self._tails(np.zeros(1))
        laws = self.queue.arrival, self.queue.service
        if self.lattice is None and all(isinstance(law, Discrete) for law in laws):
            # Any that seem not to wait may have just missed a tie, by less than any grid's step.
            error += 1 - value
        return float(value), float(error)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.sf(x, response=True)

    def sf(self, x: FloatArray, response: bool = False) -> tuple[FloatArray, FloatArray]:
        values, errors = np.empty((2, len(x)))
        # Far points need a wide, coarse grid, which near ones must not share.
        spans = x / (_FAR * self.queue.servers * self.queue.arrival.mean)
        ranges = np.ceil(np.log2(1 + spans) / 3 - 0.1)
        for group in np.unique(ranges):
            try:
                found = self._tails(x[ranges == group], response)
            except TooLarge:
                found = unknown_tails(x[ranges == group])
            values[ranges == group], errors[ranges == group] = found
        return values, errors

    def _tails(self, x: FloatArray, response: bool = False) -> tuple[FloatArray, FloatArray]:
        on_lattice = self.lattice is not None
        stray_atoms = (
            not on_lattice and is_atomic(self.queue.arrival) and is_atomic(self.queue.service)
        )
        atoms = np.zeros_like(x)

        def unresolved(level: _Level) -> FloatArray:
            near, sf = 4 * level.step, level.delayed_sf if response else level.sf
            around = np.maximum(x + near * np.array([[-1], [-2], [1], [2]]), 0)
            before, after = sf(around.ravel(), False).reshape(2, 2, -1)
            mass, wider = before - after
            # The mass near x > 0, beyond what a smooth law would have there.
            atoms[:] = np.where(x > 0, abs(2 * mass - wider), 0.0)
            return np.asarray(atoms + abs(mass) / (2 * near) * self._hidden_steps(near))

        values, errors = self._limit(
            lambda level: (level.response_sf if response else level.sf)(x, on_lattice),
            _TAIL_AIM,
            _TAIL_FLOOR,
            MAX_POINTS // 4,
            least_cap=0.75 * x.max(),
            kinked=True,
            unresolved=unresolved if stray_atoms else None,
        )
        # A grid cannot tell on which side of x an atom of the wait lies.
        return np.clip(values, 0, 1), errors + atoms

    @cached_property
    def _spectrum(self) -> tuple[float, FloatArray]:
        """A spacing of frequencies, and from each t on the most |E[exp(it(V - U))]| spacing / t."""
        laws, size = (self.queue.arrival, self.queue.service), _SPECTRUM_POINTS
        spacing = 0.5 / max(math.sqrt(sum(law.variance for law in laws)), laws[1].mean / 8)
        heights = 1 / np.arange(1, size // 2 + 1, dtype=np.float32)
        for law in laws:
            if isinstance(law, Discrete):
                cells = np.rint(law.values * (spacing / (2 * math.pi)) % 1 * size).astype(np.intp)
                heights *= rough_heights(cells % size, law.probabilities, size)[1:]
        return spacing, np.maximum.accumulate(heights[::-1])[::-1]

    def _hidden_steps(self, width: float) -> float:
        """Atoms that are nearly on a lattice finer than `width` leave steps in the tail.

        This is half their length, or less if the atoms stray far.
        """
        spacing, heights = self._spectrum
        first = min(int(math.pi / (width * spacing)), len(heights) - 1)
        return math.pi / spacing * float(heights[first])

    def quantile(self, tail: float, scale: float) -> float:
        if not self.lattice:
            return super().quantile(tail, scale)
        return _on_lattice(self.lattice.sf, self.lattice.step, tail, scale)

    def response_quantile(self, tail: float, guess: float) -> float:
        if not self.lattice:
            return super().response_quantile(tail, guess)
        return _on_lattice(self.lattice.delayed_sf, self.lattice.step, tail, guess)


def _on_lattice(
    sf: Callable[[FloatArray, bool], FloatArray], step: float, tail: float, guess: float
) -> float:
    def passed(count: int) -> bool:
        return bool(sf(np.array([count * step]), True) <= tail * (1 + _TAIL_TIE))

    high = math.ceil(guess / step)
    while not passed(high) and high < _FARTHEST_POINT:
        high *= 2
    return bisect.bisect_left(range(high), True, key=passed) * step
