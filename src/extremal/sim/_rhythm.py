"""How long overloaded servers keep the rhythm in which they started.

With a line before them, they work without a pause. Those that began together go on ending together,
if their services are nearly constant, or nearly multiples of one step.
"""

from __future__ import annotations

import math

import numpy as np

from .._lib.types import FloatArray
from ..laws import Law, Queue, SciPyLaw, is_atomic

# A rhythm whose period is so many times shorter than the pool's first filling is too faint to see.
_FAINT = 10
# These quantiles stand for a law. Atoms too rare for them only make a rhythm seem to last longer.
_LEVELS = (np.arange(256) + 0.5) / 256
# Frequencies are tried so many radians apart over a service in progress, and so many at most.
_SPACING, _MOST_FREQUENCIES = 0.5, 8192
# Newton's method takes so many steps from where the transform is this near 1.
_NEWTON_STEPS, _NEAR = 4, 0.5


def fading(queue: Queue, idle_chance: float) -> float:
    """The share of the most lasting rhythm that goes in one round of services."""
    service = queue.service
    frequencies, by_services = np.array([2 * math.pi]), np.array([service.scv])
    # Our own densities have one peak, whose width the scv gives.
    if service.scv and (is_atomic(service) or isinstance(service, SciPyLaw)):
        found = _revivals(service, 2 * math.pi * _FAINT * queue.rho)
        frequencies, by_services = np.hstack([(frequencies, by_services), found])
    # An idle spell shifts a server by its wait for an arrival, which deviates by so many services.
    spell = 1 / max(queue.offered_load * (1 - 1 / queue.rho) ** 2, 1)
    by_spells = idle_chance * np.minimum((frequencies * spell) ** 2 / 2, 1)
    return float(np.min(by_services + by_spells))


def _revivals(law: Law, highest: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies t > 0, in radians a mean, at which E[exp(itX)] comes near 1, and how near."""
    times, counts = np.unique(law._quantile(_LEVELS) / law.mean, return_counts=True)
    chances = counts / len(_LEVELS)
    if not (mean := chances @ times):
        return np.zeros(0), np.zeros(0)
    spacing = float(_SPACING * mean / (chances @ times**2))
    found = spacing * np.arange(1, min(highest / spacing, _MOST_FREQUENCIES))
    for _ in range(_NEWTON_STEPS):
        turns = np.exp(1j * np.outer(found, times))
        near = abs(misses := turns @ chances - 1) < _NEAR
        slopes = 1j * turns[near] @ (chances * times)
        found = found[near] - (misses[near] / slopes).real
    found = found[(spacing < found) & (found < highest)]
    return found, abs(np.exp(1j * np.outer(found, times)) @ chances - 1)
