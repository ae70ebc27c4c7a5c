"""The mean wait for two finite laws with no common lattice, by Spitzer's series.

E[W] is the sum of E[S_n^+] / n, where S_n is the walk after n steps. The first terms are summed
atom by atom. By then the atoms are so many and so light that the rest is one contour integral, cut
off smoothly. Here the mean service time is 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from .._lib.types import FloatArray
from ..laws import Discrete
from ._numerics import DIGITS, EPSILON, falling_root, log1p, rough_heights
from ._transforms import transform_of
from ._wait import TAIL_ATOL, TAIL_RTOL, UNKNOWN, Wait, unknown_tails

# The first terms stop at so many, or once so many atoms have been sorted.
_MOST_TERMS, _MOST_SORTED = 96, 300_000
# Sums that differ by so many roundings are the same atom.
_SAME = 16 * EPSILON
# Sums closer than this are told apart in the first terms only.
_NEAR_TIE = 4 * _MOST_TERMS * _SAME
# The first band of frequencies ends here, over the lesser of the mean service and the spread.
_FIRST_BAND = 16.0
# After fewer exact terms than this, the atoms are so many that most bands are quiet.
_FEW_TERMS = 8
# Under this |s|, over the spread, 1 - E[exp(sX)] would lose four digits.
_CANCELLING = 0.01
# Complex products for one band: about a second.
_MOST_WORK = 1 << 28
_NODES_AT_ONCE = 1 << 15
# Past so many atoms, FFTs are quicker than products of matrices.
_FEW_ATOMS = 400
# Terms of Taylor's series of exp(ix) for |x| <= pi / 2, to rounding.
_TAYLOR_TERMS = 21
# A spline of this order, on four cells for each frequency, leaves aliases of 3^-6: a thousandth.
_SPLINE_ORDER, _CELLS_PER_FREQUENCY = 6, 4
# The frequencies of a look for quiet bands: about a second, and 200 MB.
_MOST_LOOKED_AT = 1 << 21


class _Atoms(NamedTuple):
    values: FloatArray
    chances: FloatArray

    def plus(self, other: _Atoms) -> _Atoms:
        values = np.add.outer(other.values, self.values).ravel()
        order = values.argsort(kind="stable")
        values, chances = values[order], np.outer(other.chances, self.chances).ravel()[order]
        starts = np.flatnonzero(np.diff(values, prepend=-1.0) > _SAME * values)
        return _Atoms(values[starts], np.add.reduceat(chances, starts))

    def log_mean(self, rate: float) -> float:
        """log E[exp(rate X)]."""
        exponents = rate * self.values
        # Near 1, sum the differences from 1. Elsewhere, take out the largest term.
        if exponents.max() < DIGITS and (growth := self.chances @ np.expm1(exponents)) > -0.5:
            return math.log1p(growth)
        logs = exponents + np.log(self.chances)
        return float(logs.max() + math.log(np.exp(logs - logs.max()).sum()))

    def tilted(self, rate: float) -> _Atoms:
        """The law weighted by exp(rate x)."""
        logs = rate * self.values + np.log(self.chances)
        weights = np.exp(logs - logs.max())
        return _Atoms(self.values, weights / weights.sum())

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.values - self.chances @ self.values) ** 2)

    def spectrum(self, start: float, spacing: float, count: int) -> Any:
        """E[exp(itX)] at `count` evenly spaced t."""
        if len(self.values) <= _FEW_ATOMS:
            side = math.isqrt(count) + 1
            coarse = np.exp(1j * np.outer(start + spacing * side * np.arange(side), self.values))
            fine = np.exp(1j * np.outer(self.values, spacing * np.arange(side)))
            return ((coarse * self.chances) @ fine).ravel()[:count]
        # Each atom moves to the nearest point of a grid, and Taylor's series moves it back.
        size = 1 << math.ceil(math.log2(count))
        places = self.values * (spacing * size / (2 * math.pi))
        nearest = np.rint(places)
        starts = np.flatnonzero(np.diff(nearest, prepend=-1.0))
        cells, offsets = nearest[starts].astype(np.intp) % size, (places - nearest).astype(complex)
        weights = self.chances * np.exp(1j * (start + spacing * (size // 2)) * self.values)
        signs, angles = 1 - 2 * (cells % 2), 2j * math.pi / size * (np.arange(count) - size // 2)
        binned, total = np.zeros((_TAYLOR_TERMS, size), complex), np.zeros(count, complex)
        for row in binned:
            np.add.at(row, cells, signs * np.add.reduceat(weights, starts))
            weights *= offsets
        for n, row in reversed(list(enumerate(np.fft.ifft(binned, norm="forward"), 1))):
            total *= angles * (1 / n)
            total += row[:count]
        return total

    def heights(self, spacing: float, count: int) -> FloatArray:
        """|E[exp(itX)]| to a thousandth, at the first `count` multiples, a power of two.

        Each atom is spread over a few cells by a B-spline, whose own transform is divided out.
        """
        size = _CELLS_PER_FREQUENCY * count
        places = self.values * (spacing * size / (2 * math.pi))
        cells, terms = np.floor(places), [self.chances]
        for _ in range(1, _SPLINE_ORDER):
            terms.append(terms[-1] * (places - cells))
        near = (cells.astype(np.int64) + np.arange(_SPLINE_ORDER)[:, None]) & (size - 1)
        found = rough_heights(near.ravel(), (_spline_pieces() @ terms).ravel(), size)
        box = np.sinc(np.arange(count, dtype=np.float32) / size)
        return np.asarray(found[:count] / math.prod([box] * _SPLINE_ORDER), float)


@cache
def _spline_pieces() -> FloatArray:
    """Row k has the coefficients of the k-th cell's share, in the atom's place within its own."""
    order = _SPLINE_ORDER

    def coefficient(cell: int, power: int) -> float:
        piece, rest = order - 1 - cell, order - 1 - power
        terms = ((-1) ** j * math.comb(order, j) * (piece - j) ** rest for j in range(piece + 1))
        return float(sum(terms) / math.factorial(power) / math.factorial(rest))

    return np.array([[coefficient(cell, power) for power in range(order)] for cell in range(order)])


class _Band(NamedTuple):
    """Integrals of the series' remainder over s^0, s^1 and s^2, for a band of frequencies."""

    whole: FloatArray
    fading: FloatArray
    rounding: FloatArray


class Spitzer(Wait):
    """The server gets every `every`-th arrival."""

    def __init__(self, arrival: Discrete, service: Discrete, every: int) -> None:
        self.unit, self.every = service.mean, every
        self.gaps, self.services = (
            _Atoms(law.values / self.unit, law.probabilities) for law in (arrival, service)
        )
        self._transforms = transform_of(arrival), transform_of(service)
        self._bands: dict[tuple[float, float], _Band] = {}
        self._rough_heights = np.zeros(0)

    def _log_height(self, rate: float) -> float:
        return self.services.log_mean(rate) + self.every * self.gaps.log_mean(-rate)

    @cached_property
    def _tilt(self) -> float:
        """Half of the positive root of E[exp(rate (V - U))] = 1, or 0 if rounding hides it."""

        @cache
        def fall(rate: float) -> float:
            return -self._log_height(rate) / rate

        low = high = 1.0
        while fall(high) > 0 and high < 1 / EPSILON:
            low, high = high, 4 * high
        while fall(low) <= 0:
            if low < 1e-100:
                return 0.0
            low, high = low / 4, low
        return falling_root(fall, (low, fall(low)), (high, min(fall(high), 0)), 1e-3) / 2

    @cached_property
    def _least_log_height(self) -> float:
        return self._log_height(self._tilt)

    def _remainder_bounds(self, terms: int) -> FloatArray:
        """Chernoff's bounds on what the later terms add to -log P(W = 0), and to E[W]."""
        log_height = self._least_log_height
        chance = math.exp((terms + 1) * log_height) / (terms + 1) / -math.expm1(log_height)
        return np.array([chance, chance / (math.e * self._tilt)])

    @cached_property
    def _first_terms(self) -> tuple[int, FloatArray, FloatArray]:
        """Their count; their sums for -log P(W = 0) and E[W]; and the rounding of those."""
        gaps, services, sorted_so_far = self.gaps, self.services, 0
        sums, rounding, done = np.zeros(2), np.zeros(2), 0
        for count in range(1, _MOST_TERMS * self.every + 1):
            if count % self.every == 0:
                done += 1
                shorter = gaps.values.searchsorted(services.values * (1 - done * _SAME))
                chances, means = (
                    np.append(0.0, np.cumsum(weights))[shorter]
                    for weights in (gaps.chances, gaps.chances * gaps.values)
                )
                whole = np.array([chances, chances * services.values]) @ services.chances
                sums += (whole - [0, means @ services.chances]) / done
                rounding += whole * _SAME
                # Rounding will turn such near ties into ties a few terms on, so neither is sure.
                clear = gaps.values.searchsorted(services.values * (1 - _NEAR_TIE))
                unclear = chances - np.append(0.0, np.cumsum(gaps.chances))[clear]
                rounding[0] += unclear @ services.chances / done
                if np.all(self._remainder_bounds(done) <= rounding):
                    break
                sorted_so_far += len(services.values) * len(self.services.values)
            sorted_so_far += len(gaps.values) * len(self.gaps.values)
            if sorted_so_far > _MOST_SORTED:
                break
            gaps = gaps.plus(self.gaps)
            if count % self.every == 0:
                services = services.plus(self.services)
        return done, sums, rounding

    @cached_property
    def _tilted(self) -> tuple[_Atoms, _Atoms]:
        return self.gaps.tilted(-self._tilt), self.services.tilted(self._tilt)

    @cached_property
    def _spread(self) -> float:
        """The standard deviation of a step, under the tilt."""
        gaps, services = self._tilted
        return max(math.sqrt(services.variance + self.every * gaps.variance), _SAME)

    @cached_property
    def _spacing(self) -> float:
        """The trapezoid rule's error is then exp(-DIGITS): the poles are a tilt away."""
        return 2 * math.pi * self._tilt / DIGITS

    def _one_less(self, steps: Any, s: Any) -> Any:
        """1 - E[exp(sX)], from its value. Near s = 0 that has lost digits, so it is found again."""
        lost = 1 - steps
        near = np.flatnonzero(abs(s) * self._spread < _CANCELLING)
        if near.size:
            gaps, services = self._transforms
            rates = s[near] / self.unit
            logs = self.every * gaps.log_value(rates) + services.log_value(-rates.conj()).conj()
            lost[near] = -np.expm1(logs)
        return lost

    def _bound_on_band(self, low: float, high: float, power: int) -> float:
        """Roughly, the integral of the size of the series' remainder over s^power.

        It is infinite if finding it would take too long, or not much less than the band itself.
        """
        (gaps, services), first_left = self._tilted, self._first_terms[0] + 1
        # Peaks of the integrand are no narrower than this.
        spacing = 0.5 / (self._spread * math.sqrt(first_left))
        first, last = round(low / spacing), round(high / spacing)
        if first_left > _FEW_TERMS or spacing <= 4 * self._spacing or last > _MOST_LOOKED_AT:
            return math.inf
        if last > len(self._rough_heights):
            # Up to about as many frequencies as atoms cost little more than a few.
            count = 1 << max(last - 1, len(gaps.values) + len(services.values)).bit_length()
            heights = services.heights(spacing, count) * gaps.heights(spacing, count) ** self.every
            self._rough_heights = math.exp(self._least_log_height) * np.minimum(heights, 1)
        steps = self._rough_heights[first:last]
        rest = steps**first_left / (first_left * np.maximum(1 - steps, EPSILON))
        squares = self._tilt**2 + (spacing * np.arange(first, last)) ** 2
        return float(rest @ squares ** (-power / 2)) * spacing / math.pi

    def _band(self, low: float, high: float) -> _Band | None:
        """None if it would take too long."""
        if (low, high) in self._bands:
            return self._bands[low, high]
        (gaps, services), done = self._tilted, self._first_terms[0]
        height, spacing, sums = math.exp(self._least_log_height), self._spacing, np.zeros((3, 3))
        # Nodes lie halfway between the multiples of the spacing, so that 0 needs no special weight.
        first, last = round(low / spacing), round(high / spacing)
        each = sum(min(len(law.values), 32 * _TAYLOR_TERMS) for law in (gaps, services))
        work = (last - first) * each
        for start in range(first, last, _NODES_AT_ONCE):
            if work > _MOST_WORK:
                return None
            nodes = (start + 0.5) * spacing, spacing, min(_NODES_AT_ONCE, last - start)
            steps = height * services.spectrum(*nodes) * gaps.spectrum(*nodes).conj() ** self.every
            alive = np.flatnonzero(abs(steps) > math.exp((10 - DIGITS) / (done + 1)) * height)
            steps, t = steps[alive], (start + 0.5 + alive) * spacing
            work += len(alive) * (done + 100)
            summed, s = np.zeros_like(steps), self._tilt + 1j * t
            for n in range(done, 0, -1):
                summed += 1 / n
                summed *= steps
            lost = self._one_less(steps, s)
            rest = -np.where(abs(steps) < 0.5, log1p(-steps), np.log(lost)) - summed
            powers = np.array([np.ones_like(s), 1 / s, 1 / (s * s)])
            values = (rest * powers).real
            # A smooth step down over the band's upper half.
            shares = np.clip(2 * t / high - 1, 1e-3, 1 - 1e-3)
            fading = (1 + np.tanh(1 / (2 * shares) - 1 / (2 - 2 * shares))) / 2
            noise = np.where(abs(s) * self._spread < _CANCELLING, abs(s), self.every) * abs(
                steps / lost
            )
            sums += [values.sum(axis=1), values @ fading, 4 * EPSILON * (abs(powers) @ noise)]
        self._bands[low, high] = _Band(*sums * spacing / math.pi)
        return self._bands[low, high]

    def _series(self, power: int, allowed: Callable[[float], float]) -> tuple[float, float]:
        """E[W] for power 2, and -log P(W = 0) for power 1."""
        if not self._tilt or self._least_log_height >= 0:
            return UNKNOWN
        done, sums, rounding = self._first_terms
        start, doubt = sums[power - 1], rounding[power - 1]
        best = start, doubt + self._remainder_bounds(done)[power - 1]
        low, high = 0.0, max(_FIRST_BAND / min(self._spread, 1), 64 * self._spacing)
        total, earlier = np.zeros(3), np.zeros(3)
        while best[1] > max(allowed(best[0]), 2 * doubt) and high < 1 / _SAME:
            size = self._bound_on_band(low, high, power) if low else math.inf
            if 2 * size < allowed(best[0]) / 10:
                # Leave the band out, and with it what faded from the one before.
                doubt += 2 * size + abs(total[power] - earlier[power])
                found = total = earlier
            elif band := self._band(low, high):
                found, total = total + band.fading, total + band.whole
                doubt += band.rounding[power]
            else:
                break
            # found[0] is the density of the later S_n at 0, seen at this resolution. Whether it
            # hides an atom at 0 or a finer lattice, the error is under 3 found[0] / high^power.
            hidden = 3 * max(abs(found[0]), abs(earlier[0])) / high**power
            error = hidden + 2 * abs(found[power] - earlier[power]) + doubt
            if error < best[1]:
                best = start + found[power], error
            earlier, low, high = found, high, 2 * high
        return max(float(best[0]), 0.0), float(best[1])

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        if k > 1:
            return UNKNOWN
        value, error = self._series(2, lambda value: rtol * value)
        return value * self.unit, error * self.unit

    def prob_wait(self) -> tuple[float, float]:
        def allowed(value: float) -> float:
            return math.log1p(TAIL_RTOL * math.expm1(min(value, DIGITS)) + TAIL_ATOL)

        value, error = self._series(1, allowed)
        return -math.expm1(-value), math.exp(-value) * math.expm1(min(error, DIGITS))

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return unknown_tails(x)
