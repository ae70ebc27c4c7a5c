"""The response time when the service is exponential, and so is a wait that is not 0."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._lib.types import FloatArray
from ._numerics import EPSILON

# Every exponential tail has underflowed after so many of its means.
_UNDERFLOW = 1e3
# Newton's method squares this relative step, and so ends below rounding.
_LAST_STEP = 1e-9
# Bisection alone would need about so many.
_MOST_STEPS = 1200


class TwoStages(NamedTuple):
    """With this `chance`, a wait of mean `scale`. Then a service of mean `service`."""

    chance: float
    scale: float
    service: float

    def sf(self, x: FloatArray, relative_error: float) -> tuple[FloatArray, FloatArray]:
        """The error is that of the chance and of the scale."""
        brief, slow = sorted((self.scale, self.service))
        x = np.minimum(x, _UNDERFLOW * slow)
        services, apart = x / self.service, np.maximum(x * (1 / brief - 1 / slow), EPSILON**2)
        delayed = self.chance * services * np.exp(-x / slow) * (-np.expm1(-apart) / apart)
        values = np.minimum(np.exp(-services) + delayed, 1)
        return values, (relative_error * delayed + 4 * EPSILON * values) * (2 + x / slow)

    def quantile(self, tail: float) -> float:
        """By Newton's method on the tail's logarithm, inside a bracket. Floats are quickest."""
        chance, scale, service = self
        brief, slow = sorted((scale, service))
        depth = -math.log(tail)
        # One of the two stages takes half of the time at least.
        low, high = service * depth, 2 * slow * (depth + math.log(2))
        x = max(low, service + scale * (depth + math.log(chance)) if chance > tail else 0.0)
        for _ in range(_MOST_STEPS):
            apart = max(x * (1 / brief - 1 / slow), EPSILON**2)
            # Both are over exp(-x / slow), which could underflow.
            at_once = math.exp(x / slow - x / service)
            delayed = chance * x / service * (-math.expm1(-apart) / apart)
            excess = math.log(at_once + delayed) - x / slow + depth
            fall = ((1 - chance) * at_once / service + delayed / scale) / (at_once + delayed)
            step = excess / fall if fall else math.inf
            if abs(step) <= _LAST_STEP * x or abs(excess) <= EPSILON:
                return x + step if fall else x
            low, high = (x, high) if excess > 0 else (low, x)
            x = x + step if low < x + step < high else (low + high) / 2
        return x
