"""Palmer's robust queueing for closed networks: the first station's throughput, and the waits."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..._lib.types import FloatArray
from .._model import Flows, scaled
from ._two_moments import palmer_scv

# Loads that differ by under this share are equal but for rounding.
_TIE = 1e-12
# The highest load tried, whose slack still has two digits.
_FULLEST = 1 - 1e-14
# The search for the load stops on its relative error alone, at the least that SciPy allows.
_XTOL, _RTOL = 1e-300, 1e-15


def rq_fpm(flows: Flows) -> tuple[float, FloatArray]:
    """The flow into the first bottleneck is cut, and takes the service variances upstream."""
    cut = np.arange(len(flows.names)) == np.argmax(flows.load >= (1 - _TIE) * flows.load.max())
    variances = flows.routing.T @ (flows.rate * flows.cs2 * flows.mean_service**2) / flows.rate
    inflow = scaled(flows.routing.T, rows=~cut)
    return _fixed_population(flows, inflow, lambda rate: cut * variances * rate**2)


def rq_fpm_iterated(flows: Flows) -> tuple[float, FloatArray]:
    """Feeding the departures back converges to the uncut equations, which are solved at once."""
    return _fixed_population(flows, flows.routing.T, np.zeros_like)


def _fixed_population(
    flows: Flows, inflow: object, source: Callable[[FloatArray], FloatArray]
) -> tuple[float, FloatArray]:
    """Find the open network that holds the population on average."""
    capacity = 1 / flows.load.max()
    relative = flows.load * capacity

    def queue_lengths(busiest: float) -> FloatArray:
        load = busiest * relative
        ca2 = palmer_scv(inflow, load, flows.cs2, source(busiest * capacity * flows.rate))
        return np.asarray((np.sqrt(ca2) + load * np.sqrt(flows.cs2)) ** 2 / (4 * (1 - load)))

    def surplus(busiest: float) -> float:
        return float(queue_lengths(busiest).sum() + busiest * relative.sum() - flows.population)

    low, busiest = 0.5, _FULLEST
    if surplus(busiest) > 0:
        while surplus(low) > 0:
            low, busiest = low / 2, low
        busiest = optimize.brentq(surplus, low, busiest, xtol=_XTOL, rtol=_RTOL)
    # Bottlenecks with nearly constant times hold more than any load under 1 can account for.
    bottlenecks = relative > 1 - _TIE
    lengths = queue_lengths(busiest) - surplus(busiest) * bottlenecks / bottlenecks.sum()
    lengths = np.maximum(lengths, 0)
    return float(busiest * capacity), lengths / (busiest * capacity * flows.rate)
