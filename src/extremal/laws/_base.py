"""What every law offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeAlias

import numpy as np

from .. import _sim
from .._lib import checks, labels
from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from . import _streams
from ._streams import LANES, Sampler, Streams

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_SAMPLES = 10**9
_ROWS_AT_ONCE = 1 << 16
_HIGHEST_MOMENT = 100
_FLOAT_BITS = 63
# Where `_reach` looks, in octaves from the mean: from rounding to past any tail with a mean.
_OCTAVES = np.arange(-47.0, 273.0)
_WITHIN_AN_OCTAVE = np.linspace(-1, 0, 17)


@dataclass(frozen=True, eq=False, repr=False)
class Law(ABC):
    """The probability distribution of a time, such as a service or the gap between arrivals.

    Make one with the functions of `extremal.laws`. Times are in any one unit.

    Attributes
    ----------
    mean : float
        The mean time.
    scv : float
        The squared coefficient of variation: the variance over the squared mean. It is 0 for a
        constant, 1 for the exponential law, and infinite if the variance is.

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.laws.erlang(k=4, mean=2)
    >>> law.mean, law.scv, law.variance
    (2.0, 0.25, 1.0)
    """

    _label: str
    mean: float
    scv: float

    # True of what `extremal_service` returns, whose limit `sim.random_walk` can simulate.
    _is_extremal_service: ClassVar[bool] = False

    def __repr__(self) -> str:
        return self._label

    @property
    def variance(self) -> float:
        """The variance, in squared units of time. It may be infinite."""
        return self.scv * self.mean * self.mean

    def moment(self, k: int) -> float:
        """Find the mean of the k-th power of the time.

        Parameters
        ----------
        k : int
            The power, from 0 to 100.

        Returns
        -------
        float
            E[X^k], which is infinite for a heavy enough tail.

        Raises
        ------
        ValueError
            If `k` is out of range.

        Warns
        -----
        AccuracyWarning
            If the moment is finite but too large for a float, so that inf is returned.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.laws.exponential(mean=2).moment(k=3)
        48.0
        >>> ex.laws.pareto(mean=2, shape=3).moment(k=3)
        inf
        """
        return self._moment(checks.integer("k", k, 0, _HIGHEST_MOMENT)).warned()

    def _moment(self, k: int) -> Doubted[float]:
        if not self._has_moment(k):
            return Doubted(math.inf)
        with np.errstate(over="ignore", invalid="ignore"):
            found = self._whole_moment(k)
        if math.isfinite(found.value):
            return found
        cause = f"moment {k} of {self} is finite, but overflows a float"
        return Doubted(math.inf, [Doubt(cause, "use a longer unit of time")])

    @labels.elementwise("x")
    def sf(self, x: ArrayLike) -> Any:
        """Find the chance that the time is longer than x.

        Parameters
        ----------
        x : array_like
            Times. pandas and xarray objects keep their labels, and masked arrays their masks.

        Returns
        -------
        float or ndarray
            P(X > x), in the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.laws.uniform(low=0, high=4).sf(x=[1, 3])
        array([0.75, 0.25])
        """
        return _chances(partial(self._upper_moment, 0), x)

    @labels.elementwise("x")
    def cdf(self, x: ArrayLike) -> Any:
        """Find the chance that the time is at most x.

        Parameters
        ----------
        x : array_like
            Times. pandas and xarray objects keep their labels, and masked arrays their masks.

        Returns
        -------
        float or ndarray
            P(X <= x), in the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.laws.uniform(low=0, high=4).cdf(x=1)
        0.25
        """
        return _chances(self._below, x)

    @labels.elementwise("q")
    def ppf(self, q: ArrayLike) -> Any:
        """Find quantiles of the time.

        Parameters
        ----------
        q : array_like
            Chances from 0 to 1: 0.99 gives the 99th percentile. pandas and xarray objects keep
            their labels, and masked arrays their masks.

        Returns
        -------
        float or ndarray
            The least x with P(X <= x) >= q, in the shape of `q`. At 0 and 1 these are the ends
            of the law's range.

        Raises
        ------
        ValueError
            If `q` is not from 0 to 1.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.laws.exponential(mean=1).ppf(q=[0.5, 0.99]).round(3)
        array([0.693, 4.605])
        """
        levels = checks.array("q", q, checks.CHANCE)
        low, high = self._support
        found = np.where(levels == 0, low, high)
        inside = (levels > 0) & (levels < 1)
        with np.errstate(over="ignore"):
            found[inside] = np.clip(self._quantile(levels[inside]), low, high)
        return checks.unwrapped(found)

    def sample(self, size: int, *, rng: Any = None) -> FloatArray:
        """Draw independent times.

        Parameters
        ----------
        size : int
            How many, from 0 to 1e9.
        rng : int or numpy.random.Generator, optional
            A seed, which makes the draws repeatable, or a generator to take one from.

        Returns
        -------
        ndarray
            `size` times.

        Raises
        ------
        ValueError
            If `size` is out of range, or `rng` is negative.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.lognormal(mean=2, scv=0.5).sample(size=100_000, rng=1)
        >>> print(times.mean().round(1))
        2.0
        """
        size = checks.integer("size", size, 0, MAX_SAMPLES)
        (streams,) = _streams.spawn(rng, LANES)
        out = np.empty((-(-size // LANES), LANES))
        for start in range(0, len(out), _ROWS_AT_ONCE):
            block = out[start : start + _ROWS_AT_ONCE]
            _sim.sample(self._sampler(streams, len(block)), streams, block)
        return out.ravel()[:size]

    @abstractmethod
    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        """E[X^k; X > x], for a flat array x that may hold negative values."""

    @abstractmethod
    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        """A sampler that is good for the next `rows` rows."""

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _has_moment(self, k: int) -> bool:
        """Whether E[X^k] is finite, though it may be too large for a float."""
        return True

    def _whole_moment(self, k: int) -> Doubted[float]:
        return Doubted(float(self._upper_moment(k, np.array([-1.0]))[0]))

    def _below(self, x: FloatArray) -> FloatArray:
        """P(X <= x). A family that can keep the digits of a small chance overrides this."""
        return 1 - self._upper_moment(0, x)

    def _quantile(self, q: FloatArray) -> FloatArray:
        """For a flat array with 0 < q < 1, by bisection on the bits of a positive float."""
        ends = np.abs(self._support).view(np.int64)
        short, enough = np.full(len(q), ends[0] - 1), np.full(len(q), ends[1])
        lower = q < 0.5
        for _ in range(_FLOAT_BITS):
            middle = enough - (enough - short) // 2
            x = middle.view(np.float64)
            reached = np.empty_like(lower)
            reached[lower] = self._below(x[lower]) >= q[lower]
            reached[~lower] = self._upper_moment(0, x[~lower]) <= 1 - q[~lower]
            short, enough = np.where(reached, short, middle), np.where(reached, middle, enough)
        return enough.view(np.float64)

    def _overshoot(self, k: int, x: FloatArray) -> FloatArray:
        """E[((X - x)^+)^k]."""
        terms = (math.comb(k, j) * (-x) ** (k - j) * self._upper_moment(j, x) for j in range(k + 1))
        return sum(terms, np.zeros_like(x))

    @cached_property
    def _reaches(self) -> dict[float, float]:
        """A simulation's checks ask for the same few, dozens of times."""
        return {}

    def _reach(self, chance: float) -> float:
        """A value, within 5% of the least, that is exceeded with at most this chance."""
        if chance in self._reaches:
            return self._reaches[chance]
        found = self.mean
        for octaves in (_OCTAVES, _WITHIN_AN_OCTAVE):
            points = found * 2.0**octaves
            with np.errstate(over="ignore"):
                rare = self._upper_moment(0, points) <= chance
            found = float(points[rare.argmax() if rare.any() else -1])
        return self._reaches.setdefault(chance, min(found, self._support[1]))


def _chances(function: Callable[[FloatArray], FloatArray], x: ArrayLike) -> Any:
    points = checks.array("x", x, checks.NOT_NAN)
    with np.errstate(over="ignore"):
        found = function(points.ravel())
    return checks.unwrapped(np.clip(found, 0, 1).reshape(points.shape))


class _Distribution(Protocol):
    """A scipy.stats distribution, frozen or new-style. They share no base class."""

    def support(self) -> Any: ...


LawLike: TypeAlias = Law | _Distribution
