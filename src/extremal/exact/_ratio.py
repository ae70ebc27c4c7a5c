"""The logarithm that `Axis` integrates, on its nodes, and the integrals of it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._lib.types import FloatArray
from ._numerics import log1p

# A window of this share checks the whole one. At worst the error falls as 1 / window, and is
# then 2.3 times the change.
NARROWER, _CHANGES = 0.7, 3
# Few enough to stay in the cache.
_PAIRS_AT_ONCE = 1 << 14
# For t under this share of |s|, so many terms of the series in (t / s)^2 are good to rounding.
_FAR_UNDER, _SERIES_TERMS = 0.1, 8


class Map(NamedTuple):
    """u = log t + gain * the sum of atan(t / knee). It is even in t under each knee."""

    gain: float
    knees: tuple[float, ...]

    def __call__(self, t: Any) -> Any:
        return np.log(t) + self.gain * sum(np.arctan(t / knee) for knee in self.knees)

    def slope(self, t: FloatArray) -> Any:
        """du / d log t."""
        return sum((self.gain / (t / knee + knee / t) for knee in self.knees), np.ones_like(t))

    def inverse(self, u: FloatArray) -> Any:
        if not self.knees:
            return np.exp(u)
        reach = math.log(self.gain) + 12
        known = np.arange(
            math.log(min(self.knees)) - reach, math.log(max(self.knees)) + reach, 0.05
        )
        images = self(np.exp(known))
        t = np.exp(np.interp(u, images, known) + u - np.clip(u, images[0], images[-1]))
        for _ in range(3):  # Newton's method, from three good digits
            t *= np.exp((u - self(t)) / self.slope(t))
        return t


class Samples(NamedTuple):
    """The nodes u = counts * step. Rows are for the whole window, and for the narrower."""

    counts: Any
    step: float
    map: Map
    t: FloatArray
    gap_tails: Any
    service_tails: Any

    @property
    def weights(self) -> Any:
        """Of the integral over log t, with the factor 1 / pi."""
        return self.step / math.pi / self.map.slope(self.t)


class Ratio:
    """The logarithm of the ratio, and what the integrals take from it."""

    def __init__(self, samples: Samples, gap_error: float, service_error: float) -> None:
        self.samples, self.weights = samples, samples.weights
        z, gap_tails = 1j * samples.t, samples.gap_tails.conj()
        gaps = 1 + z * gap_tails
        # (1 - E[exp(-z(V - U))]) / z in the GI/M/1 queue, and its change in the true one.
        self.reference = (1 - gap_tails) / (1 + z)
        self.change = samples.service_tails - 1 / (1 + z)
        self.logs = log1p(gaps * self.change / self.reference)
        whole = self.reference[0] + gaps[0] * self.change[0]
        self.heights, self.gain = abs(1 - z * whole), gaps[0] / whole
        self.change_noise = service_error * (abs(samples.service_tails[0]) + 1 / abs(1 + z))
        share = abs(gap_tails[0] / (1 - gap_tails[0]))
        self.gap_noise = gap_error * share * abs(self.change[0] / whole) * (abs(1 + z) + 1)
        self.noise = self.change_noise * abs(self.gain) + self.gap_noise

    def integral(self, rows: Any) -> tuple[float, float, float]:
        """Of the real part over log t, with its errors from the step and from the window.

        Each error is the size of a complex number, which does not vanish by luck.
        """
        terms = rows * self.weights
        # The rule's error is the terms' spectrum at twice the highest frequency that they show.
        spectrum = abs(np.fft.rfft(terms[0].real, 1 << (len(self.weights) - 1).bit_length()))
        by_step = 2 * spectrum[-len(spectrum) // 32 :].max()
        return terms[0].real.sum(), by_step, _CHANGES * abs((terms[0] - terms[-1]).sum())

    def _versions(self, rows: FloatArray) -> Any:
        """Terms of three sums: the best, on every other node, and in the narrower window."""
        even = 2.0 * (self.samples.counts % 2 == 0)
        return np.array([rows[0], rows[0] * even, rows[-1]]) * self.weights

    def rising_part(self, s: Any) -> Any:
        """Each version's part that is analytic for Re s > 0 and 0 at 0, by Cauchy's integral.

        The kernel's pole may be nearer the axis than the nodes are to each other. So each term
        takes the factor that integrates the samples' sinc series against it exactly.
        """
        counts, t = self.samples.counts, self.samples.t
        parts = np.array([self._versions(self.logs.imag), self._versions(self.logs.real * t)])
        signs = 1 - 2 * np.array([counts % 2, counts // 2 % 2, counts % 2])
        columns = np.array([parts, parts * signs]).reshape(12, -1).T.copy()
        # The nodes far under every s count only through their moments.
        least, squares = abs(s).min(), s * s
        low = min(int(t.searchsorted(_FAR_UNDER * least)), len(t) - 1)
        moments = np.vander(-((t[:low] / least) ** 2), _SERIES_TERMS).T @ columns[:low]
        sums = np.vander(least**2 / squares, _SERIES_TERMS) @ moments / squares[:, None]
        columns, t = columns[low:], t[low:] ** 2
        rows = max(_PAIRS_AT_ONCE // len(t), 1)
        for start in range(0, len(s), rows):
            block = squares[start : start + rows, None]
            real = block.real + t
            size = real * real
            size += block.imag**2
            np.reciprocal(size, out=size)
            real *= size
            sums[start : start + rows] += real @ columns - 1j * block.imag * (size @ columns)
        (plain_odd, plain_even), (signed_odd, signed_even) = sums.T.reshape(2, 2, 3, -1)
        steps = self.samples.step * np.array([[1], [2], [1]])
        factors = np.exp(-1j * math.pi * self.samples.map(-1j * s) / steps)
        return s * (s * (plain_odd - factors * signed_odd) + plain_even - factors * signed_even)
