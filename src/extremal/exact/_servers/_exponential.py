"""Exponential service, with any arrivals. See docs/methods/servers.md."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._lib.types import FloatArray
from ...laws import Queue
from ...special import unchecked_erlang_c
from .._numerics import EPSILON
from .._two_stages import TwoStages
from .._wait import Wait


def with_errors(
    prob_wait: float, tails: FloatArray, relative_error: float
) -> tuple[FloatArray, FloatArray]:
    """P(W > x) from P(W > x | W > 0). An error in the rate of decay grows with the exponent."""
    values = prob_wait * np.minimum(tails, 1)
    return values, relative_error * values * (1 - np.log(np.where(values > 0, tails, 1)))


@dataclass(frozen=True)
class ExponentialWait(Wait):
    """No wait, or with the given chance an exponential one whose mean is `scale`."""

    chance: float
    scale: float
    relative_error: float
    mean_service: float

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        value = math.prod([self.chance, *(order * self.scale for order in range(1, k + 1))])
        return value, k * self.relative_error * value

    def prob_wait(self) -> tuple[float, float]:
        return self.chance, self.relative_error * self.chance

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        with np.errstate(over="ignore"):
            return with_errors(self.chance, np.exp(-x / self.scale), self.relative_error)

    def quantile(self, tail: float, scale: float) -> float:
        return self.scale * math.log(self.chance / tail)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return TwoStages(self.chance, self.scale, self.mean_service).sf(x, self.relative_error)

    def response_quantile(self, tail: float, guess: float) -> float:
        return TwoStages(self.chance, self.scale, self.mean_service).quantile(tail)


def reciprocal(log_terms: FloatArray) -> float:
    """1 / (1 + the sum of the terms), which may overflow."""
    top = max(float(log_terms.max()), 0.0)
    return math.exp(-top) / (math.exp(-top) + float(np.exp(log_terms - top).sum()))


def poisson_arrivals(queue: Queue) -> ExponentialWait:
    load, servers = queue.offered_load, queue.servers
    chance = unchecked_erlang_c(servers, load)
    # Rounding moves the load by one part in 2**53. The rest is from the sum and its exponent.
    sensitivity = servers - load + 2 / (1 - queue.rho)
    summing = (10 + math.sqrt(servers)) * (1 - math.log(chance or 1))
    return ExponentialWait(
        chance=chance,
        scale=queue.service.mean / (servers - load),
        relative_error=2 * EPSILON * (sensitivity + summing),
        mean_service=queue.service.mean,
    )
