"""First returns and times to an exit in Markov chains, with the digits of small chances kept."""

from __future__ import annotations

import math

import numpy as np

from ..._lib.chains import occupation
from ..._lib.types import FloatArray
from .._numerics import EPSILON

# Each doubling covers twice the time. Rates of 1e-100 beside rates of 1e100 need fewer.
_MOST_DOUBLINGS = 1000
# The terms of exp(x) for x <= 1 that are above rounding.
_TERMS = 19
_FACTORIALS = np.array([math.factorial(k) for k in range(_TERMS)], dtype=float)


def _stochastic(matrix: FloatArray) -> FloatArray:
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def first_returns(
    moves: FloatArray, rising: int, watched: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """For a level that rises in a chain's first `rising` states and falls, on average, in the rest.

    The first result is the falling state in which the level first comes back, from each rising
    state; it is accurate even where it is rare to come back in the `watched` states. The second
    is the falling state in which the level reaches a far lower one, from each falling state.
    The method is the structure-preserving doubling algorithm.
    """
    size, up, down = len(moves), slice(rising), slice(rising, None)
    leaving = moves.sum(axis=1)
    fastest = leaving.max()
    # The Cayley transform of the generator, which is a stochastic matrix.
    step = occupation(moves, np.full(size, fastest), tolerance) @ (
        moves + np.diag(fastest - leaving)
    )
    for _ in range(_MOST_DOUBLINGS):
        step = _stochastic(step)
        rises, returns = step[up, up], step[up, down]
        bounces, falls = step[down, up], step[down, down]
        unreturned = rises.sum(axis=1)
        if (unreturned <= EPSILON * (returns @ watched)).all():
            return returns, falls
        onward = returns @ step[down]
        loops = onward[:, up].copy()
        onward[:, up] = rises
        onward = occupation(loops, onward.sum(axis=1), tolerance) @ onward
        doubled = np.concatenate([rises, falls @ bounces]) @ onward
        doubled[up, down] += returns
        doubled[down, up] += bounces
        doubled[down, down] += falls @ falls
        step = doubled
    raise ArithmeticError("the doubling algorithm did not converge")


class Decay:
    """The function start @ expm(generator * x) @ end, for a chain with these moves and exits."""

    def __init__(
        self, start: FloatArray, moves: FloatArray, exits: FloatArray, end: FloatArray
    ) -> None:
        # The exit is one more state, so that every power can be made stochastic again.
        size = len(exits) + 1
        jumps = np.zeros((size, size))
        jumps[:-1, :-1], jumps[:-1, -1] = moves, exits
        np.fill_diagonal(jumps, 0)
        leaving = jumps.sum(axis=1)
        self._rate = float(leaving.max())
        np.fill_diagonal(jumps, self._rate - leaving)
        jumps /= self._rate
        powers = [np.eye(size)]
        for _ in range(1, _TERMS):
            powers.append(powers[-1] @ jumps)
        terms = np.array(powers) / _FACTORIALS[:, None, None]
        self._start, self._end = np.append(start, 0), np.append(end, 0)
        self._series = terms @ self._end
        self._powers = [_stochastic(terms.sum(axis=0))]

    def _power(self, doublings: int) -> FloatArray:
        """The chain's steps over a time of 2**doublings / rate."""
        # A new list each time, as several threads may be here at once.
        powers = self._powers
        while len(powers) <= doublings and powers[-1][:-1, :-1].any():
            self._powers = powers = [*powers, _stochastic(powers[-1] @ powers[-1])]
        return powers[min(doublings, len(powers) - 1)]

    def __call__(self, x: FloatArray) -> FloatArray:
        parts, wholes = np.modf(x * self._rate)
        states = np.tile(self._start, (len(x), 1))
        for doublings in range(math.frexp(wholes.max())[1]):
            wholes, odd = np.divmod(wholes, 2)
            if odd.any():
                states[odd > 0] = states[odd > 0] @ self._power(doublings)
        series = (states @ self._series.T) * parts[:, None] ** np.arange(_TERMS)
        return np.asarray(np.exp(-parts) * series.sum(axis=1))

    def inverse(self, value: float) -> float:
        """Where the function, which must fall, comes down to this value."""
        most = 0
        while self._start @ self._power(most) @ self._end > value:
            most += 1
        state, whole = self._start, 0.0
        for doublings in reversed(range(most)):
            if (later := state @ self._power(doublings)) @ self._end > value:
                state, whole = later, whole + 2.0**doublings
        # What is left is a root in [0, 1]: Newton's method, held inside a bracket.
        series = (self._series @ state / value).tolist()[::-1]
        low, high, part = 0.0, 1.0, 0.5
        while high - low > EPSILON * (whole + high):
            total = slope = 0.0
            for coefficient in series:
                total, slope = total * part + coefficient, slope * part + total
            excess, fall = math.log(total) - part, 1 - slope / total
            if abs(excess) <= 2 * EPSILON:
                break
            low, high = (part, high) if excess > 0 else (low, part)
            inside = fall > 0 and low < part + excess / fall < high
            part = part + excess / fall if inside else (low + high) / 2
        return (whole + part) / self._rate
