"""Follows each customer through the event loop, for the percentiles of its time in the network."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import sim
from ..._lib.types import FloatArray
from .._model import Flows

Records = NDArray[Any]

# The struct of _kernels/sim/network.h.
_CUSTOMER = np.dtype([("entered", "f8"), ("next", "i8")])
_FIRST_ROOM = 256
# A constant time at a bin's edge would round to both sides of it, and hide that it is an atom.
_PAST_ROUNDING = 1 + 1e-7


def histogram_floor(flows: Flows) -> float:
    """From the time in service, and in a closed network the time that all take at its slowest."""
    passing = flows.rate[0] if flows.population else flows.outside_rate.sum()
    typical = flows.rate @ flows.mean_service + flows.population * flows.load.max()
    return sim.histogram_floor(float(typical / passing))


def first_customers(
    places: NDArray[Any],
    first: NDArray[Any],
    replications: Records,
    nodes: Records,
    servers: Records,
) -> Records:
    """Number those who start at `places` by station, and seat them at servers and in queues."""
    size, population = places.shape[1], int(places[0].sum())
    customers = np.zeros((len(places), population + _FIRST_ROOM), _CUSTOMER)
    customers["next"] = np.arange(customers.shape[1]) + 1
    replications["unused"], replications["made"] = -1, population
    counts, ends = np.diff(first)[:size], np.cumsum(places, axis=1)
    starts = ends - places
    nodes["head"][:, :size], nodes["tail"][:, :size] = starts + counts, ends - 1
    seats = np.repeat(starts - first[:size], counts, axis=1) + np.arange(int(first[size]))
    servers["customer"][:, : first[size]] = seats
    return customers


def with_room(customers: Records, replications: Records) -> Records:
    full = replications["made"].max() == customers.shape[1]
    return np.hstack([customers, np.zeros_like(customers)]) if full else customers


def tally(totals: FloatArray, ended: NDArray[Any], floor: float, counts: NDArray[Any]) -> None:
    for times, filled, histogram in zip(totals, ended, counts, strict=True):
        sim.count_times(np.maximum(times[:filled] * _PAST_ROUNDING, 0.0), floor, histogram)
