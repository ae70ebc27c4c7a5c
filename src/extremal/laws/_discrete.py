"""Laws made of atoms."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _sim
from .._lib.sums import running_sum
from .._lib.types import FloatArray
from ._base import Law
from ._streams import Sampler, Streams

# Numbers this near, relatively, differ by rounding: chances of 0.1 and 0.7 reach the level 0.8.
TIE = 1e-15
# Every geometric tail has underflowed by this count, which stands in for infinity.
_LONGEST_COUNT = 1e18


class Atomic(Law):
    """A law with no density, whose atoms may be finitely many or not."""

    @property
    @abstractmethod
    def _lattice(self) -> FloatArray:
        """Times such that a step which divides them divides every atom."""

    @abstractmethod
    def _in_steps(self, step: float) -> Atomic:
        """The law of X / step, on the integers, for a step that divides `_lattice`."""


@dataclass(frozen=True, eq=False, repr=False)
class Discrete(Atomic):
    """A law on finitely many times.

    `discrete`, `empirical`, `deterministic` and the extremal laws return one.

    Attributes
    ----------
    mean : float
        The mean time.
    scv : float
        The variance over the squared mean.
    values : ndarray
        The distinct times, in rising order.
    probabilities : ndarray
        The chance of each. They are positive, and add up to 1.

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.laws.empirical(samples=[3, 1, 3, 3])
    >>> law.values, law.probabilities
    (array([1., 3.]), array([0.25, 0.75]))
    """

    values: FloatArray
    probabilities: FloatArray

    @classmethod
    def _of(cls, label: str, values: FloatArray, weights: FloatArray) -> Discrete:
        """Merge equal values, and drop those with no weight."""
        values, position = np.unique(values[weights > 0] + 0.0, return_inverse=True)
        probabilities = np.bincount(position, weights[weights > 0])
        probabilities = probabilities / probabilities.sum()
        mean = float(np.sum(probabilities * values))
        scv = float(np.sum(probabilities * ((values - mean) / mean) ** 2)) if mean else 0.0
        values.flags.writeable = probabilities.flags.writeable = False
        return cls(label, mean, scv, values, probabilities)

    @property
    def _support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        tails = np.append(np.cumsum((self.probabilities * self.values**k)[::-1])[::-1], 0.0)
        return np.asarray(
            (tails / tails[0] if k == 0 else tails)[self.values.searchsorted(x, "right")]
        )

    def _below(self, x: FloatArray) -> FloatArray:
        sums = np.append(0.0, running_sum(self.probabilities))
        return np.asarray((sums / sums[-1])[self.values.searchsorted(x, "right")])

    def _quantile(self, q: FloatArray) -> FloatArray:
        sums = running_sum(self.probabilities)
        return np.asarray(self.values[(sums / sums[-1]).searchsorted(q * (1 - TIE))])

    @property
    def _lattice(self) -> FloatArray:
        return self.values

    def _in_steps(self, step: float) -> Discrete:
        return Discrete._of(self._label, np.rint(self.values / step), self.probabilities)

    @cached_property
    def _alias_table(self) -> FloatArray:
        return _sim.alias_table(self.values, self.probabilities)

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        if len(self.values) == 1:
            return Sampler("constant", (self.values[0],))
        if len(self.values) == 2:
            rare = int(np.argmin(self.probabilities))
            parameters = self.values[rare], self.values[1 - rare], self.probabilities[rare]
            return Sampler("two-point", parameters)
        return Sampler("table", data=self._alias_table)


class ExtremalService(Discrete):
    _is_extremal_service = True


@dataclass(frozen=True, eq=False, repr=False)
class Geometric(Atomic):
    """`unit` times a count from 1 up. The chance that the count goes on equals `scv`."""

    unit: float

    @property
    def _support(self) -> tuple[float, float]:
        return self.unit, math.inf

    @property
    def _stop(self) -> float:
        return self.unit / self.mean

    @property
    def _log_go_on(self) -> float:
        return math.log(self.scv) if self.scv < 0.5 else math.log1p(-self._stop)

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        # Past any count, what is left has the same law again.
        counts = [1.0]
        for n in range(1, k + 1):
            earlier = sum(math.comb(n, j) * counts[j] for j in range(n))
            counts.append(1 + self.scv * earlier / self._stop)
        passed = np.floor(np.clip(x / self.unit * (1 + TIE), 0, _LONGEST_COUNT))
        shifted = sum(math.comb(k, j) * passed ** (k - j) * counts[j] for j in range(k + 1))
        return np.asarray(np.exp(passed * self._log_go_on) * shifted * np.power(self.unit, k))

    def _quantile(self, q: FloatArray) -> FloatArray:
        return np.asarray(self.unit * np.ceil(np.log1p(-q * (1 - TIE)) / self._log_go_on))

    @property
    def _lattice(self) -> FloatArray:
        return np.array([self.unit])

    def _in_steps(self, step: float) -> Geometric:
        unit = float(round(self.unit / step))
        return Geometric(self._label, unit / self._stop, self.scv, unit)

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        return Sampler("geometric", (self.unit, 1 / self._log_go_on))
