"""The Wiener-Hopf factor of a walk on the integers, by FFT. See docs/methods/exact.md."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .._lib.types import FloatArray
from ._grid import TooLarge
from ._numerics import EPSILON, falling_root, log1p

# A walk that cannot rise is given this rate of decay, for each step of the grid.
_FASTEST_DECAY = 200.0
# Under this rate, the window would have to be longer than any memory.
_SLOWEST_DECAY = 1e-18
# Traffic is heavy where the tilted transform's height is above this.
_HEAVY = 0.5
# Sizes within this ratio differ only by being rounded up to a fast length.
_NEARLY = 1.25


def _log_mgf(masses: FloatArray, theta: float) -> float:
    counts = np.flatnonzero(masses != 0)
    exponents = theta * counts
    # Near 1, sum the differences from 1. Elsewhere, take out the largest term.
    if exponents.max() < 30 and (growth := masses[counts] @ np.expm1(exponents)) > -0.5:
        return math.log1p(growth)
    exponents = exponents + np.log(abs(masses[counts]))
    top = exponents.max()
    total = np.sign(masses[counts]) @ np.exp(exponents - top)
    return float(top + math.log(max(total, np.finfo(float).tiny)))


def decay_rate(gaps: FloatArray, services: FloatArray, every: int = 1) -> float:
    """The root of E[exp(theta X)] = 1 above 0, or a large rate if the walk cannot rise."""

    def fall(theta: float) -> float:
        return -(_log_mgf(services, theta) + every * _log_mgf(gaps, -theta)) / theta

    low = high = 1 / len(services)
    above = below = fall(low)
    while below > 0:
        if high > _FASTEST_DECAY:
            return high
        low, above, high, below = high, below, 4 * high, fall(4 * high)
    while above <= 0:
        if low < _SLOWEST_DECAY:
            raise TooLarge
        high, below, low, above = low, above, low / 4, fall(low / 4)
    return falling_root(fall, (low, above), (high, below), 4 * EPSILON)


def tilted_transform(
    gaps: FloatArray, services: FloatArray, theta: float, size: int, every: int = 1
) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    """E[z^X] at z = exp(theta - 2 pi i k / size), for X a service less `every` gaps."""
    scale = _log_mgf(services, theta)

    def transform(masses: FloatArray, rate: float, shift: float) -> Any:
        with np.errstate(divide="ignore"):
            exponents = np.log(abs(masses)) + rate * np.arange(len(masses)) + shift
        return scipy.fft.rfft(np.sign(masses) * np.exp(exponents), size)

    falling = transform(gaps, -theta, scale / every).conj()
    return np.asarray(transform(services, theta, -scale) * falling**every)


def _log_one_less(z: Any) -> Any:
    """log(1 - z), for a transform whose first value is its largest."""
    if abs(z[0]) < _HEAVY:
        return log1p(-z)
    return 0.5 * np.log((1 - z.real) ** 2 + z.imag**2) + 1j * np.arctan2(-z.imag, 1 - z.real)


def _noise_floor(height: float, size: int, every: int) -> float:
    """What rounding alone leaves in the middle of a window that is long enough."""
    negligible = 1e-12  # far under any tolerance, so a longer window would gain nothing
    from_fft = 1e-17 * math.sqrt(size)  # each point's rounding, summed over a quarter of them
    from_logarithm = 2e-15 * every / (1 - height)  # 1 - transform cancels near frequency 0
    return height * (negligible + from_fft + from_logarithm)


def positive_part_weights(
    theta: float, size: int
) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    """Against a tilted transform of an even size, these give E[X^+] as the real part."""
    angles = 2 * np.pi / size * np.arange(size // 2 + 1)
    weights = 0.5 / size / np.sinh((theta - 1j * angles) / 2) ** 2
    weights[[0, -1]] /= 2
    return np.asarray(weights)


class Factor:
    """The wait, as a geometric count of ratio exp(-decay) plus a remainder of short range.

    The window is doubled until it is long enough, starting from about the `likely` size.
    """

    def __init__(
        self, gaps: FloatArray, services: FloatArray, every: int, most_points: int, likely: int
    ) -> None:
        size = scipy.fft.next_fast_len(max(2 * (len(gaps) + len(services)), 64), real=True)
        if size > most_points:
            raise TooLarge
        while 2 * size <= min(likely * _NEARLY, most_points):
            size *= 2
        root = decay_rate(gaps, services, every)
        self.tilt = tilt = root / 2
        log_height = _log_mgf(services, tilt) + every * _log_mgf(gaps, -tilt)
        height = math.exp(log_height)
        if height >= 1:
            raise TooLarge
        # In heavy traffic the two real roots set the window, so take them out.
        self.decay = root if height > _HEAVY else math.inf
        while size <= most_points:
            logs = -_log_one_less(tilted_transform(gaps, services, tilt, size, every))
            if height > _HEAVY:
                logs[0] = -math.log(-math.expm1(log_height))  # here the transform cancels most
                turn = np.sin(np.pi / size * np.arange(len(logs)))
                logs += np.log(math.expm1(-tilt) ** 2 + 4 * math.exp(-tilt) * turn**2)
            levy = scipy.fft.irfft(logs, size)
            self.noise = float(abs(levy[3 * size // 8 : 5 * size // 8]).sum())
            if self.noise <= _noise_floor(height, size, every):
                self.tilted_levy = levy[: size // 2].copy()
                return
            size *= 2
        raise TooLarge

    @cached_property
    def _levy(self) -> FloatArray:
        """The remainder's Levy measure on 1, 2, ..."""
        counts = np.arange(1.0, len(self.tilted_levy))
        return np.asarray(self.tilted_levy[1:] * np.exp(-self.tilt * counts))

    def cumulants(self, order: int) -> FloatArray:
        """Those of orders 1 to `order`."""
        counts, geometric = np.arange(1.0, len(self.tilted_levy)), list[float]()
        for n in range(order):
            earlier = sum(math.comb(n, j) * geometric[j] for j in range(n))
            geometric.append((1 + earlier) / math.expm1(self.decay))
        return np.array([geometric[n] + self._levy @ counts ** (n + 1) for n in range(order)])

    @cached_property
    def prob_wait(self) -> float:
        """P(W > 0) for the law that the grid stands for, which has waits under half a step."""
        first, second = self._levy[:2] + math.exp(-self.decay) ** np.array([1, 2]) / [1, 2]
        total = self._levy.sum() + first - second / 2
        return -math.expm1(math.log(-math.expm1(-self.decay)) - total)

    @cached_property
    def _tails(self) -> FloatArray:
        size, ratio = 2 * len(self.tilted_levy), math.exp(-self.decay)
        masses = scipy.fft.irfft(
            np.expm1(scipy.fft.rfft(np.append(0.0, self.tilted_levy[1:]), size)), size
        )
        masses *= np.exp(-self.tilt * np.arange(size) - self._levy.sum())
        tails = -math.expm1(-self.decay) * np.cumsum(masses[:0:-1])[::-1]
        # Add the geometric count: tails[k] += ratio * tails[k - 1], over spans that double.
        tails[0] += ratio
        span = 1
        while span < len(tails) and (carried := math.exp(-self.decay * span)):
            tails[span:] += carried * tails[:-span]
            span *= 2
        return np.asarray(tails)

    def sf(self, counts: FloatArray) -> FloatArray:
        """P(W > k) for whole k >= 0. Past the window the tail is geometric."""
        inside = np.minimum(counts, len(self._tails) - 1)
        falls = np.exp(-min(self.decay, 4 * _FASTEST_DECAY) * (counts - inside))
        return np.asarray(self._tails[inside.astype(np.intp)] * falls)
