"""The continuous families."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from .._lib.types import FloatArray
from ._base import Law
from ._streams import Sampler, Streams

# Up to so many phases, one logarithm of a product of uniform draws beats the gamma sampler.
_MOST_PHASES_MULTIPLIED = 16
# Past this shape, and this many standard deviations under the mean, SciPy's series needs more terms
# than it takes. Two of Temme's are then within 1e-12.
_LARGE_SHAPE, _DEVIATIONS = 3e4, 4
# A shape this near a whole number is one but for rounding, as that of gamma(mean, scv=1/49) is.
_WHOLE = 2.0**-50


def _gamma_chance(shape: float, x: FloatArray, *, below: bool) -> FloatArray:
    """SciPy's incomplete gamma function, but by Temme's expansion where its series is cut short."""
    chances = np.array((scipy.special.gammainc if below else scipy.special.gammaincc)(shape, x))
    if shape > _LARGE_SHAPE:
        far = (x < shape - _DEVIATIONS * math.sqrt(shape)) & (x > shape / 2)
        mu = (x[far] - shape) / shape
        eta = -np.sqrt(2 * (mu - np.log1p(mu)))
        terms = 1 / mu - 1 / eta + (eta**-3 - mu**-3 - mu**-2 - 1 / (12 * mu)) / shape
        density = np.exp(-shape * eta * eta / 2) / math.sqrt(2 * math.pi * shape)
        lower = scipy.special.ndtr(eta * math.sqrt(shape)) - density * terms
        chances[far] = lower if below else 1 - lower
    return np.asarray(chances, float)


@dataclass(frozen=True, eq=False, repr=False)
class Gamma(Law):
    shape: float

    @property
    def scale(self) -> float:
        return self.mean / self.shape

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        whole = math.prod((self.shape + j) * self.scale for j in range(k))
        return whole * _gamma_chance(self.shape + k, np.maximum(x, 0) / self.scale, below=False)

    def _below(self, x: FloatArray) -> FloatArray:
        return _gamma_chance(self.shape, np.maximum(x, 0) / self.scale, below=True)

    def _quantile(self, q: FloatArray) -> FloatArray:
        if self.shape > _LARGE_SHAPE:
            return super()._quantile(q)
        return np.asarray(self.scale * scipy.special.gammaincinv(self.shape, q))

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        if self.shape == 1:
            return Sampler("exponential", (self.mean,))
        few_phases = self.shape.is_integer() and self.shape <= _MOST_PHASES_MULTIPLIED
        return Sampler("erlang" if few_phases else "gamma", (self.scale, self.shape))


@dataclass(frozen=True, eq=False, repr=False)
class Hyperexponential(Law):
    """Two exponential phases, each with half of the mean."""

    @property
    def _phases(self) -> list[tuple[float, float]]:
        """(chance, mean) of the rare phase, and then of the other."""
        rare = 1 / ((self.scv + 1) * (1 + math.sqrt((self.scv - 1) / (self.scv + 1))))
        return [(chance, self.mean / (2 * chance)) for chance in (rare, 1 - rare)]

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        rare, common = (
            chance * Gamma("", mean, 1.0, 1.0)._upper_moment(k, x) for chance, mean in self._phases
        )
        return rare + common

    def _below(self, x: FloatArray) -> FloatArray:
        rare, common = (
            -chance * np.expm1(-np.maximum(x, 0) / mean) for chance, mean in self._phases
        )
        return np.asarray(rare + common)

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        (chance, rare), (_, common) = self._phases
        return Sampler("hyperexponential", (rare, common, chance))


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Law):
    @property
    def _log_moments(self) -> tuple[float, float]:
        variance = math.log1p(self.scv)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        whole = np.power(self.mean * np.power(1 + self.scv, (k - 1) / 2), k)
        return np.asarray(whole * scipy.special.ndtr(k * self._log_moments[1] - self._score(x)))

    def _score(self, x: FloatArray) -> FloatArray:
        centre, spread = self._log_moments
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(np.maximum(x, 0)) - centre) / spread)

    def _below(self, x: FloatArray) -> FloatArray:
        return np.asarray(scipy.special.ndtr(self._score(x)))

    def _quantile(self, q: FloatArray) -> FloatArray:
        centre, spread = self._log_moments
        return np.asarray(np.exp(centre + spread * scipy.special.ndtri(q)))

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("lognormal", self._log_moments)


@dataclass(frozen=True, eq=False, repr=False)
class Uniform(Law):
    low: float
    high: float

    @property
    def _support(self) -> tuple[float, float]:
        return self.low, self.high

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        x = np.clip(x, self.low, self.high)
        powers = sum(x**j * np.power(self.high, k - j) for j in range(k + 1))
        return np.asarray((self.high - x) / (self.high - self.low) * powers / (k + 1))

    def _below(self, x: FloatArray) -> FloatArray:
        return (x - self.low) / (self.high - self.low)

    def _quantile(self, q: FloatArray) -> FloatArray:
        return self.low + q * (self.high - self.low)

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("uniform", (self.low, self.high - self.low))


@dataclass(frozen=True, eq=False, repr=False)
class Pareto(Law):
    shape: float

    @property
    def _support(self) -> tuple[float, float]:
        return self.mean * (self.shape - 1) / self.shape, math.inf

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        if k >= self.shape:
            return np.full_like(x, math.inf)
        least = self._support[0]
        whole = self.shape / (self.shape - k) * np.power(least, k)
        return np.asarray(whole * (least / np.maximum(x, least)) ** (self.shape - k))

    def _has_moment(self, k: int) -> bool:
        return k < self.shape

    def _quantile(self, q: FloatArray) -> FloatArray:
        return np.asarray(self._support[0] * np.exp(-np.log1p(-q) / self.shape))

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("pareto", (self._support[0], 1 / self.shape))


@dataclass(frozen=True, eq=False, repr=False)
class Weibull(Law):
    """P(X > x) = exp(-(x / scale)^shape)."""

    shape: float

    @property
    def scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self.shape)

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        if k == 0:
            return np.exp(-self._hazard(x))
        order = 1 + k / self.shape
        whole = np.power(self.scale * math.exp(math.lgamma(order) / k), k)
        return np.asarray(whole * scipy.special.gammaincc(order, self._hazard(x)))

    def _hazard(self, x: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.asarray((np.maximum(x, 0) / self.scale) ** self.shape)

    def _below(self, x: FloatArray) -> FloatArray:
        return -np.expm1(-self._hazard(x))

    def _quantile(self, q: FloatArray) -> FloatArray:
        return np.asarray(self.scale * (-np.log1p(-q)) ** (1 / self.shape))

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("weibull", (self.scale, 1 / self.shape))


@dataclass(frozen=True, eq=False, repr=False)
class Lomax(Law):
    """P(X > x) = (1 + x / scale)^-shape: Pareto's law, moved to start at 0."""

    shape: float

    @property
    def scale(self) -> float:
        return self.mean * (self.shape - 1)

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        if k >= self.shape:
            return np.full_like(x, math.inf)
        whole = math.prod(j * self.scale / (self.shape - j) for j in range(1, k + 1))
        ratio = np.maximum(x, 0) / self.scale
        if k == 0:
            return np.asarray(np.exp(-self.shape * np.log1p(ratio)))
        return np.asarray(whole * scipy.special.betainc(self.shape - k, k + 1, 1 / (1 + ratio)))

    def _has_moment(self, k: int) -> bool:
        return k < self.shape

    def _below(self, x: FloatArray) -> FloatArray:
        return np.asarray(-np.expm1(-self.shape * np.log1p(np.maximum(x, 0) / self.scale)))

    def _quantile(self, q: FloatArray) -> FloatArray:
        return np.asarray(self.scale * np.expm1(-np.log1p(-q) / self.shape))

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("pareto", (self.scale, 1 / self.shape), shift=-self.scale)


@dataclass(frozen=True, eq=False, repr=False)
class Shifted(Law):
    """`base`, a continuous law with a sampler in the kernels, plus a constant `shift` > 0."""

    base: Law
    shift: float

    @classmethod
    def of(cls, label: str, base: Law, shift: float) -> Shifted:
        mean = base.mean + shift
        return cls(label, mean, base.scv * (base.mean / mean) ** 2, base, shift)

    @property
    def _support(self) -> tuple[float, float]:
        low, high = self.base._support
        return low + self.shift, high + self.shift

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        terms = (
            math.comb(k, j)
            * np.power(self.shift, k - j)
            * self.base._upper_moment(j, x - self.shift)
            for j in range(k + 1)
        )
        return sum(terms, np.zeros_like(x))

    def _overshoot(self, k: int, x: FloatArray) -> FloatArray:
        return self.base._overshoot(k, x - self.shift)

    def _has_moment(self, k: int) -> bool:
        return self.base._has_moment(k)

    def _below(self, x: FloatArray) -> FloatArray:
        return self.base._below(x - self.shift)

    def _quantile(self, q: FloatArray) -> FloatArray:
        return self.base._quantile(q) + self.shift

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        sampler = self.base._sampler(streams, rows)
        return sampler._replace(shift=sampler.shift + self.shift)


def count_phases(law: Law) -> int | None:
    """How many exponential phases make up an Erlang or hyperexponential law, and else None."""
    if isinstance(law, Hyperexponential):
        return 2
    if isinstance(law, Gamma) and math.isclose(law.shape, round(law.shape), rel_tol=_WHOLE):
        return round(law.shape)
    return None


def is_exponential(law: Law) -> bool:
    return count_phases(law) == 1
