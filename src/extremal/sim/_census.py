"""Shares within limits, and percentiles, of the wait or of the response time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from . import _planning
from ._histograms import Histograms
from ._results import Interval
from ._runner import Runner

# From a time and the share of customers over it, what rare services may add to that share.
Missed = Callable[[float, float], float]


@dataclass(frozen=True)
class Reader:
    """Turns a run's counts into intervals.

    `share` gives the mean and half-width of a share from a time and each lane's count over it.
    `bursts` is the share of customers in bursts that chance could hide. On a lattice, the times
    were counted in whole numbers of `step`.
    """

    runner: Runner
    share: Callable[[float, FloatArray], tuple[float, float]]
    missed: Missed
    bursts: float
    step: float | None

    def within(self, limit: float, over: FloatArray, surely_over: float = 0.0) -> Interval:
        """`over` does not count the share that is known to be `surely_over`."""
        tail, half_width = self.share(limit, over)
        half_width += self.bursts * _planning.too_rare(over)
        ends = np.clip(1 - surely_over - tail + np.array([0, -half_width, half_width]), 0, None)
        return Interval(*np.minimum(ends, 1 - surely_over).tolist())

    def quantiles(
        self, levels: Sequence[float], counts: list[NDArray[Any]], floor: float, origin: float = 0.0
    ) -> Doubted[dict[float, Interval]]:
        if not levels:
            return Doubted({})
        histograms = Histograms(self.runner.gather(counts), floor, self.runner, self.step, origin)
        doubts: list[Doubt] = list(filter(None, map(histograms.doubt, levels)))
        found = {level: histograms.quantile(level, self.missed) for level in levels}
        return Doubted(found, doubts)


def missed_bursts(relaxation: float, draws: float, confidence: float) -> float:
    """The share of customers in bursts that chance could hide, each as long as the memory."""
    return -math.log((1 - confidence) / 2) * max(relaxation, 1) / draws
