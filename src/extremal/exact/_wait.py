"""The law of the wait, as each method of solution offers it to `Solution`."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._lib.types import FloatArray
from ._numerics import falling_root

# What `Solution` promises. It warns where a method's error is larger.
TAIL_RTOL = 1e-4
TAIL_ATOL = 1e-12
MOMENT_RTOL = 1e-6
FATE_RTOL = 1e-9

# What a method answers where it does not apply.
UNKNOWN = 0.0, math.inf

# A quantile is sought until the tail is this near its target, or x is pinned this closely.
_QUANTILE_RTOL = 1e-9
# By Markov's inequality, no quantile that a float can name is so many times a fair guess.
_FARTHEST = 1e30
# A search that has not converged in so many steps is likely to be held up by a jump.
_STEPS_TO_A_JUMP = 8
_NO_JUMPS = np.zeros(0)

# From times, the chances of passing them and the errors of those.
Tails: TypeAlias = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


class Unsolvable(ValueError):
    """No method solves this queue, though a simulation may."""


def unknown_tails(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.zeros_like(x), np.full_like(x, math.inf)


class Fates(NamedTuple):
    """Shares of all arrivals, and the mean time in line of those who are not turned away."""

    served: float
    abandoned: float
    blocked: float
    joined: float
    time_in_line: float
    relative_error: float


class Wait(ABC):
    """The steady-state wait W of those who are served, in the laws' unit. It must survive pickling.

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

    def fates(self) -> Fates | None:
        """None if everyone is served."""
        return None

    def quantile(self, tail: float, scale: float) -> float:
        """The least x with P(W > x) <= tail, for 0 < tail < P(W > 0). `scale` is E[W | W > 0]."""
        top = self.prob_wait()[0]
        return crossing(self.sf, tail, top, scale * math.log(top / tail))

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """As `sf`, for the wait and the service together."""
        return unknown_tails(x)

    def response_quantile(self, tail: float, guess: float) -> float:
        """As `quantile`, for a tail under that at 0."""
        return crossing(self.response_sf, tail, 1.0, guess)


def crossing(
    sf: Tails,
    tail: float,
    top: float,
    guess: float,
    jumps: FloatArray = _NO_JUMPS,
    rtol: float = _QUANTILE_RTOL,
) -> float:
    """Where `sf`, which starts from at most `top`, comes down to `tail`. `jumps` are in order."""

    def excess(x: float) -> float:
        # In logarithms, most tails are nearly straight.
        (value,), (error,) = sf(np.array([x]))
        ratio = math.log(max(value, sys.float_info.min) / tail)
        noise = min(error / tail, TAIL_RTOL) / 100
        return 0.0 if abs(ratio) <= max(_QUANTILE_RTOL, noise) else ratio

    start = math.log(top / tail)
    left, x = (0.0, start), guess
    farthest = guess * _FARTHEST
    while (value := excess(x)) > 0 and x < farthest:
        straight = x * start / (start - value) if value < start else math.inf
        left, x = (x, value), min(1.05 * straight, 8 * x)
    if value > 0:
        return x
    known = {left[0]: left[1], x: value}

    def past_jumps(x: float) -> float:
        """0 once a jump is all that is left between the two sides, which spares bisecting it."""
        known[x] = excess(x)
        return 0.0 if len(known) > _STEPS_TO_A_JUMP and len(between()) == 1 else known[x]

    def sides() -> list[tuple[float, float]]:
        above = max(each for each in known.items() if each[1] > 0)
        return [above, min(each for each in known.items() if each[1] <= 0)]

    def between() -> FloatArray:
        (low, _), (high, below) = sides()
        return jumps[(low < jumps) & (jumps <= high)] if below else _NO_JUMPS

    falling_root(past_jumps, left, (x, value), rtol)
    for jump in between().tolist():
        before = jump * (1 - _QUANTILE_RTOL)
        known |= {jump: excess(jump), before: excess(before)}
        if known[jump] <= 0 < known[before]:
            return float(jump)
    left, right = sides()
    return falling_root(excess, left, right, rtol)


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
