"""The law of the wait, as each method of solution offers it to `Solution`."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._lib.types import FloatArray
from ._numerics import falling_root

# What `Solution` promises. It warns where a method's error is larger.
TAIL_RTOL = 1e-4
TAIL_ATOL = 1e-12
MOMENT_RTOL = 1e-6

# What a method answers where it does not apply.
UNKNOWN = 0.0, math.inf

# A quantile is sought until the tail is this near its target, or x is pinned this closely.
_QUANTILE_RTOL = 1e-9


class Unsolvable(ValueError):
    """No method solves this queue, though a simulation may."""


def unknown_tails(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.zeros_like(x), np.full_like(x, math.inf)


class Wait(ABC):
    """The steady-state wait W, in the laws' own unit of time. It must survive pickling.

    Each value comes with a cautious estimate of its absolute error. `Solution` checks the
    arguments and gives the warnings, and deals with infinite moments and x outside (0, inf).
    """

    @abstractmethod
    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        """E[W^k] for k from 1 to 10, aiming at this relative error."""

    @abstractmethod
    def prob_wait(self) -> tuple[float, float]:
        """P(W > 0)."""

    @abstractmethod
    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """P(W > x), for a flat array of finite x > 0 that is not empty."""

    def quantile(self, tail: float, scale: float) -> float:
        """The least x with P(W > x) <= tail, for 0 < tail < P(W > 0). `scale` is E[W | W > 0]."""

        def excess(x: float) -> float:
            # In logarithms, most tails are nearly straight.
            (value,), (error,) = self.sf(np.array([x]))
            ratio = math.log(max(value, sys.float_info.min) / tail)
            noise = min(error / tail, TAIL_RTOL) / 100
            return 0.0 if abs(ratio) <= max(_QUANTILE_RTOL, noise) else ratio

        start = math.log(self.prob_wait()[0] / tail)
        left, x = (0.0, start), scale * start
        # By Markov's inequality the quantile is under E[W] / tail.
        farthest = scale * math.exp(start)
        while (value := excess(x)) > 0 and x < farthest:
            straight = x * start / (start - value) if value < start else math.inf
            left, x = (x, value), min(1.05 * straight, 8 * x)
        return x if value > 0 else falling_root(excess, left, (x, value), _QUANTILE_RTOL)


def cumulants_of(moments: Sequence[float] | FloatArray) -> FloatArray:
    """Of orders 1 up, from the moments of orders 0 up."""
    found: list[float] = []
    for n in range(1, len(moments)):
        lower = sum(math.comb(n - 1, j) * found[j] * moments[n - 1 - j] for j in range(n - 1))
        found.append(moments[n] - lower)
    return np.array(found)


def last_moment(cumulants: Sequence[float] | FloatArray) -> float:
    """The moment of the last order, from the cumulants of orders 1 up."""
    moments = [1.0]
    for n in range(len(cumulants)):
        moments.append(sum(math.comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1)))
    return float(moments[-1])
