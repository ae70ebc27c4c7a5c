"""The stations where a default method needs no check."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...dispersion import MMPP
from ...laws import is_exponential
from .._model import Flows, reachable

Mask = NDArray[np.bool_]


def exact_stations(flows: Flows, method: str) -> Mask:
    """Stations with only exponential laws before them, M/G/1, and for `spectral` GI/M/1."""
    general = np.array([not is_exponential(law) for law in flows.services])
    if flows.population:
        everywhere = len(general) == 1 or not general.any()
        return ((flows.servers >= flows.population) | everywhere) & method.startswith("scaled")
    modulated, uneven = np.zeros((2, len(general)), bool)
    for station, source in flows.arrivals.items():
        modulated[station] = isinstance(source, MMPP)
        uneven[station] = isinstance(source, MMPP) or not is_exponential(source)
    disturbed = reachable(flows.routing, general | uneven)
    poisson = ~uneven & (flows.routing.T @ disturbed.astype(float) == 0)
    renewal = ~modulated & (flows.routing.T @ flows.rate == 0) & (method == "spectral")
    return np.asarray(
        np.where(flows.servers == 1, poisson | renewal & ~general, poisson & ~general)
    )
