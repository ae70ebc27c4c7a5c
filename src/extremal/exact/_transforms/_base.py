"""What the transform of every law offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ... import laws
from ..._lib.types import FloatArray
from .._numerics import EPSILON, expm1_unless_dead, log1p

# Under this scv a law is so near a constant that its transform turns many times as it dies.
NEARLY_CONSTANT = 0.01
_TERMS_AT_ONCE = 1 << 16


class Part(NamedTuple):
    """A piece of a law: how fast it turns, its share of `tail`, and that share without turns."""

    edge: float
    tail: Callable[[Any], Any]
    steady_tail: Callable[[Any], Any]


class Transform(ABC):
    """E[exp(-zX)], for a flat array z of real or complex numbers with Im z >= 0 and z != 0.

    Re z must be at least 0, or else above -pole.
    """

    # The relative error of `tail`, and the absolute error of exp(log_value) beyond rounding.
    error = 4 * EPSILON
    floor = 0.0
    pole = 0.0
    # Atoms that are spaced evenly pass for a density, until the transform revives here.
    revival = 0.0
    # The work for each z, in exponentials.
    cost = 1

    def __init__(self, law: laws.Law) -> None:
        self.mean, self.scv = law.mean, law.scv
        # The last atom or edge of the density. On the imaginary axis, the transform turns
        # at up to this rate without dying out.
        low, high = law._support
        self.edge = high if high < math.inf else low
        if law.scv < NEARLY_CONSTANT:
            self.edge = max(self.edge, law.mean)

    @property
    def is_smooth(self) -> bool:
        """Whether the density is known to be smooth on the scale of log x."""
        return not self.edge

    @property
    def may_ripple(self) -> bool:
        """Whether, as a service time, it can leave steps or ripples in the wait's tail."""
        return not self.is_smooth or self.scv < 0.5

    @abstractmethod
    def tail(self, z: Any) -> Any:
        """(1 - E[exp(-zX)]) / z, which is the transform of P(X > x)."""

    def tail_on_axis(self, logs: FloatArray, unit: float) -> Any:
        """`tail` at i exp(logs) / unit, for several logs that are a power of two apart."""
        return self.tail(1j * np.exp(logs) / unit)

    def log_value(self, z: Any) -> Any:
        """log E[exp(-zX)], with its digits kept both near z = 0 and where the value is tiny."""
        with np.errstate(all="ignore"):
            lost = z * self.tail(z)
            logs, far = log1p(-lost), ~(abs(lost) < 0.5)
            if far.any():
                logs[far] = self._log_far(z[far])
        return logs

    @abstractmethod
    def _log_far(self, z: Any) -> Any:
        """log E[exp(-zX)], where the value is not near 1."""

    def steady(self, z: Any) -> Any:
        """The part of E[exp(-zX)] that does not turn, far out on the axis, if `edge` > 0."""
        return np.zeros_like(z)

    def parts(self, radians: float) -> list[Part]:
        """The law in pieces, each good on the axis until it has turned by so many radians."""
        return [Part(self.edge, self.tail, lambda z: (1 - self.steady(z)) / z)]


def revival_of(marks: FloatArray) -> float:
    """The frequency of these atoms or kinks, if they are enough to hide it by cancelling."""
    return 2 * math.pi / float(np.median(np.diff(marks))) if len(marks) > 3 else 0.0


def summed(kernel: Callable[[Any, Any], Any], z: Any, points: Any, weights: Any) -> Any:
    """The sum of weights * kernel(z, points) for each z, in bounded memory."""
    rows = max(_TERMS_AT_ONCE // len(points), 1)
    if len(z) <= rows:
        return kernel(z[:, None], points) @ weights
    blocks = (z[start : start + rows, None] for start in range(0, len(z), rows))
    return np.concatenate([kernel(block, points) @ weights for block in blocks])


def atoms_tail(z: Any, times: Any, chances: Any) -> Any:
    return -summed(lambda z, x: expm1_unless_dead(-z * x), z, times, chances) / z


def atoms_value(z: Any, times: Any, chances: Any) -> Any:
    return summed(lambda z, x: np.exp(-z * x), z, times, chances)
