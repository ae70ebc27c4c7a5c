"""The waits due to events too rare for a short run."""

from __future__ import annotations

import numpy as np

from ..._lib.types import FloatArray
from ...laws import Law
from .._model import Flows
from .._simulator import spells, wait_from_variance

# One run in twenty misses a long service that it should meet three times. An MMPP's state needs
# more meetings, as its few long spells make most of its waits.
_FEWEST_SERVICES, _FEWEST_SPELLS = 3, 100


def hidden_wait(flows: Flows, visits: FloatArray) -> FloatArray:
    """About the most that long services and an MMPP's states can add, unseen in so many visits."""
    variance = flows.rate * list(map(_unseen_scv, flows.services, visits))
    customers = visits.sum() / flows.rate.sum() * flows.outside_rate.sum()
    for station, apart, variances in spells(flows):
        rare = _FEWEST_SPELLS * apart > customers
        variance[station] += flows.outside_rate[station] * variances[rare].sum()
    return wait_from_variance(flows, variance)


def _unseen_scv(law: Law, draws: float) -> float:
    longest = max(law._reach(_FEWEST_SERVICES / max(draws, _FEWEST_SERVICES)), law.mean)
    return float(law._overshoot(2, np.array([longest]))[0]) / law.mean**2
