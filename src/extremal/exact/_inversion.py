"""The wait's tail from its Laplace transform, by a damped and filtered Fourier series."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._lib.types import FloatArray
from ..laws import Law
from ._numerics import EPSILON, step_down
from ._transforms import Transform, summed

# Over a period the damping is exp(-18.4), or 1e-8. As the tail falls, later periods add at most
# that share of it. Undoing the damping multiplies rounding by at most 100.
_DAMPING = 18.4
FIRST_TERMS, MOST_TERMS = 192, 192 << 7
# The mean service time is 1. Squares of the frequencies must stay within the floats.
NEAREST, FARTHEST = 1e-60, 1e60
# Within so many of the longest services, the tail keeps the marks of their lattice.
_FEW_SERVICES = 8


def by_octave(
    tails: Callable[[float, FloatArray], tuple[FloatArray, FloatArray]], x: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Call tails(period, x) for the x that share a series: from an eighth to a quarter period."""
    values, errors = np.zeros(len(x)), np.full(len(x), math.inf)
    inside = (x >= NEAREST) & (x <= FARTHEST)
    periods = 4 * 2.0 ** np.ceil(np.log2(np.where(inside, x, 1.0))) * inside
    for period in set(periods.tolist()) - {0}:
        group = periods == period
        values[group], errors[group] = tails(period, x[group])
    return np.minimum(np.maximum(values, 0), 1), errors


def points(period: float, terms: int) -> Any:
    """Where the transform is needed."""
    return (_DAMPING + 2j * math.pi * np.arange(terms)) / period


def least_terms(period: float, services: Transform, t: FloatArray, heights: FloatArray) -> int:
    """Enough terms to see every ripple that lasts until x, which is an eighth of the period.

    Nearly constant services, or services on a lattice, leave steps in the tail of which low
    frequencies show no sign. Those of frequency t shrink with each customer by the height
    |E[exp(it(V - U))]|.
    """
    if not services.may_ripple:
        return FIRST_TERMS
    turns = t * period / (2 * math.pi)
    with np.errstate(divide="ignore"):
        lasting = turns / 8 * np.log(heights) > -_DAMPING
    # A slower wave is longer than the service in progress, so it is no ripple.
    needed = turns[lasting & (t * (1 + services.scv) >= 1)].max(initial=1.0)
    if period / 8 < _FEW_SERVICES * services.edge / services.mean:
        needed = max(needed, services.revival * services.mean * period / (2 * math.pi))
    # The filters are flat for a quarter of the terms.
    return FIRST_TERMS << max(math.ceil(math.log2(4 * needed / FIRST_TERMS)), 0)


class ThenServed(NamedTuple):
    """Turns the series of the wait's tail into that of the response time's.

    Those who do not wait bring all the jumps and kinks of the service's own law. So a share
    `at_once` of that law is kept out of the series. Any share is exact, and P(W = 0) is smoothest.
    """

    law: Law
    transform: Transform
    at_once: float

    @classmethod
    def of(cls, law: Law, transform: Transform, prob_wait: float) -> ThenServed:
        return cls(law, transform, 0.0 if transform.is_smooth else 1 - prob_wait)

    def known(self, x: FloatArray) -> FloatArray:
        """What the series leaves out."""
        if not self.at_once:
            return np.zeros_like(x)
        return self.at_once * self.law._upper_moment(0, x * self.law.mean)

    def series(self, period: float, rows: Any, noise: FloatArray) -> Series:
        s, later = points(period, len(noise)), 1 - self.at_once
        rest = self.transform.tail(s / self.law.mean) / self.law.mean
        noise = noise * abs(1 - s * rest) + self.transform.error * abs(rest * (later - s * rows[0]))
        return Series(period, rows * (1 - s * rest) + later * rest, noise)


@cache
def _filters(terms: int) -> FloatArray:
    """The weights of the terms, and those of a series with three quarters as many."""
    shares = np.arange(terms) / terms
    filters = np.array([step_down(shares), step_down(shares / 0.75)])
    filters[:, 0] /= 2
    return filters


class Series:
    """The tail's series, from rows of its transform at `points`. The first row is the best.

    `noise` is the absolute error of each of that row's values.
    """

    def __init__(self, period: float, rows: Any, noise: FloatArray) -> None:
        wide, narrow = _filters(len(noise))
        self.period = period
        self.terms = np.column_stack([*(rows * wide), rows[0] * narrow]) * (2 / period)
        # Errors add as a random walk does, but a smooth error in the first terms adds up.
        noise = (noise + 2 * EPSILON * abs(rows[0])) * wide * (2 / period)
        self.turns = 2j * math.pi * np.arange(len(noise))
        self.noise = 2 * float(np.linalg.norm(noise))

    def __call__(self, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The values; the errors from too few terms and from each other row; and the rest."""
        shares = x / self.period
        sums = summed(
            lambda share, turns: np.exp(share * turns), shares, self.turns, self.terms
        ).real
        growth = np.exp(_DAMPING * shares)
        values, *others, shorter = sums.T * growth
        # At a kink the error falls as 1 / terms, so it is three times the change.
        errors = [6 * abs(shorter - values), *(3 * abs(other - values) for other in others)]
        rest = self.noise * growth + math.exp(-_DAMPING) * abs(values)
        return values, np.array(errors), rest
