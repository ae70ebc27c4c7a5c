"""The waits due to events too rare for a short run."""

from __future__ import annotations

import numpy as np

from ..._lib.types import FloatArray
from ...laws import Law
from .._model import Flows, settle
from .._simulator import spells

# One run in twenty misses a long service that it should meet three times. An MMPP's state needs
# more meetings, as its few long spells make most of its waits.
_FEWEST_SERVICES, _FEWEST_SPELLS = 3, 100


def hidden_wait(flows: Flows, visits: FloatArray) -> FloatArray:
    """About the most that long services and an MMPP's states can add, unseen in so many visits.

    Their variance goes on downstream, thinned by each split, and counts as in heavy traffic.
    """
    variance = flows.rate * list(map(_unseen_scv, flows.services, visits))
    customers = visits.sum() / flows.rate.sum() * flows.outside_rate.sum()
    for station, apart, variances in spells(flows):
        rare = _FEWEST_SPELLS * apart > customers
        variance[station] += flows.outside_rate[station] * variances[rare].sum()
    onward, slack = flows.routing.T.power(2), 1 - flows.load
    if flows.population:
        # A burst goes round about once, and cannot outgrow the population.
        onward = onward * (1 - 1 / len(visits))
        slack = np.maximum(1 - flows.load / flows.load.max(), 1 / flows.population)
    scv = np.maximum(settle(onward, variance), 0) / flows.rate
    return np.asarray(flows.mean_service / flows.servers * scv / (2 * slack))


def _unseen_scv(law: Law, draws: float) -> float:
    longest = max(law._reach(_FEWEST_SERVICES / max(draws, _FEWEST_SERVICES)), law.mean)
    return float(law._overshoot(2, np.array([longest]))[0]) / law.mean**2
