"""Stations in a row, where a server's pace caps the next one's arrivals as no filter can."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...._lib.types import FloatArray
from ._constants import Queues
from ._queue import smooth_wait
from ._stations import Stations

# A server keeps a pace if its times stay within this many standard deviations of their mean.
_SPREAD = 2
# A load or a share within this of 1 is 1.
_ROUNDING = 1e-9


def _down_the_rows(step: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    """Each step settles one more station of every row."""
    for _ in range(len(values)):
        values, before = step(values), values
        if np.array_equal(values, before):
            break
    return values


def clockwork(stations: Stations, fit: Queues) -> FloatArray:
    """How far each station and its feeder act as constant servers in a row, from 0 to 1."""
    scv = stations.cs2 + stations.cs2[stations.feeder]
    scv += fit.leaving_scv * (1 - stations.onward) ** 2
    steady = np.maximum(1 - (scv / fit.clockwork_scv) ** fit.clockwork_power, 0)
    return np.asarray(steady**2 * stations.fed**fit.joining_power)


def at_the_head(stations: Stations, spectra: FloatArray, steady: FloatArray) -> FloatArray:
    """For the stations with some clockwork, the spectra that arrive at the heads of their rows."""
    within = np.flatnonzero(steady)
    feeder = stations.feeder[within]
    passed, earlier = steady[feeder, None, None], within.searchsorted(feeder) % len(within)
    own = (1 - passed) * spectra[feeder]
    return _down_the_rows(lambda heads: own + passed * heads[earlier], own)


def row_waits(
    stations: Stations, waits: FloatArray, alone: FloatArray, steady: FloatArray, fit: Queues
) -> FloatArray:
    """Correct the filters' `waits`. `alone` is each station's if it were the head of its row.

    In a row of constant servers, a customer waits in all as long as at the slowest of them alone
    (Friedman). So each has what the ones before it have left of that.
    """
    most = _saturated_wait(stations, fit)
    waits = waits - stations.fed**fit.joining_power * np.maximum(waits - most, 0)

    def corrected(earlier: FloatArray) -> FloatArray:
        return (1 - steady) * waits + steady * np.clip(alone - earlier, 0, most)

    return corrected(
        _down_the_rows(
            lambda earlier: (steady > 0) * (corrected(earlier) + steady * earlier)[stations.feeder],
            np.zeros_like(waits),
        )
    )


def _saturated_wait(stations: Stations, fit: Queues) -> FloatArray:
    """The wait if the feeder never paused, which is the most that it can cause."""
    feeder, service = stations.feeder, stations.service
    own = np.stack([service, stations.cs2 * service**2], axis=1)

    def surely(paces: FloatArray) -> FloatArray:
        return np.asarray(paces[:, 0] - _SPREAD * np.sqrt(paces[:, 1]))

    def inherit(paces: FloatArray) -> FloatArray:
        """A quicker station passes on its feeder's pace, and adds its own noise to both ends."""
        passed = paces[feeder] + own * (0, 2)
        slower = (passed[:, 0] > service) & (surely(passed) > surely(own))
        return np.where((slower & (stations.fed > 1 - _ROUNDING))[:, None], passed, own)

    gap, variance = _down_the_rows(inherit, own)[feeder].T
    load = np.minimum(service / gap, 1 - _ROUNDING)
    wait = stations.pooled * smooth_wait(load, variance / gap**2, stations.cs2, fit)
    # Several random servers send out a rougher stream than their own law.
    applies = (stations.servers == 1) | (variance == 0) & (stations.cs2 == 0)
    return np.where(applies & (service <= gap), wait, np.inf)
