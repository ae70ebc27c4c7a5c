"""Alternates between the network's response and the stations' waits."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...._lib.types import FloatArray
from ..._model import Flows
from .._estimate import FLOOR, Estimate
from ._constants import Constants, Queues
from ._queue import Felt, feel
from ._response import response
from ._rows import at_the_head, clockwork, row_waits
from ._stations import Stations, describe, frequencies

FITTED = Constants()
# The waits change by about a fifth as much in each pass as in the one before.
_PASSES = 5
# A wait is short if it is under this many times the floor of the error's scale.
_SHORT = 3
# The power of peakedness is in doubt by this factor.
_CROWD_DOUBT = 0.7


class Pass(NamedTuple):
    """The waits, and what led to them. `windows` also has those of the heads of the rows."""

    waits: FloatArray
    windows: FloatArray
    spectra: FloatArray
    felt: Felt


def spectral(flows: Flows) -> Estimate:
    routing = flows.routing.toarray()
    stations = describe(flows, routing, frequencies(flows))
    found = settle(routing[None], stations, FITTED)
    passing = float(flows.outside_rate.sum())
    return Estimate(passing, found.waits, partial(clues, routing[None], stations, found))


def settle(routing: FloatArray, stations: Stations, fit: Constants) -> Pass:
    waits = stations.poisson_wait
    windows = np.tile(waits + stations.pooled * (1 + stations.cs2) / 2, (2, 1))
    for _ in range(_PASSES):
        spectra = response(routing, stations, waits, fit.filters)
        found = one_pass(stations, spectra, windows, fit.queues)
        waits, windows = found.waits, found.windows
    return found


def one_pass(stations: Stations, spectra: FloatArray, windows: FloatArray, fit: Queues) -> Pass:
    felt, steady = feel(stations, spectra, windows[0], fit), clockwork(stations, fit)
    alone, head_windows = np.zeros_like(steady), windows[1].copy()
    if (within := steady > 0).any():
        moved = Stations._make(values[within] for values in stations)
        first = feel(moved, at_the_head(stations, spectra, steady), head_windows[within], fit)
        alone[within], head_windows[within] = first.wait, first.window
    waits = row_waits(stations, felt.wait, alone, steady, fit)
    return Pass(waits, np.stack([felt.window, head_windows]), spectra, felt)


def clues(routing: FloatArray, stations: Stations, found: Pass) -> dict[str, FloatArray]:
    """How far the waits move if a time scale is doubled, and how much rests on a law's shape."""
    (filters, queues), (waits, windows, spectra, felt) = FITTED, found
    slack, floor = 1 - stations.load, FLOOR * stations.service
    longer = one_pass(stations, spectra, windows, queues._replace(blend=queues.blend / 2))
    slower = filters._replace(
        lag_waits=2 * filters.lag_waits, lag_services=2 * filters.lag_services
    )
    lagged = one_pass(stations, response(routing, stations, waits, slower), windows, queues)
    pooled = queues._replace(output_window=2 * queues.output_window)
    crowded = queues._replace(crowd_power=queues.crowd_power * _CROWD_DOUBT)
    # A wait that smoothness has cut to a fraction of a service comes from the tails of the laws.
    cut = np.log(np.maximum((stations.poisson_wait + floor) / (waits + floor), 1))
    in_the_tails = np.sqrt(cut * waits * (waits + floor)) / (1 + waits / (_SHORT * floor))
    # So does a wait at a quiet station, in the bursts of a blend of streams.
    bursts = (stations.weights(felt.window) * np.maximum(spectra[:, 0], 0)).sum(axis=1) / felt.fresh
    return {
        "window": abs(longer.waits - waits),
        "lag": abs(lagged.waits - waits) * np.sqrt(slack),
        "servers": sum(
            abs(one_pass(stations, spectra, windows, fit).waits - waits)
            for fit in (pooled, crowded)
        )
        * (stations.servers > 1),
        "smoothness": in_the_tails,
        "bursts": waits * slack * (1 - felt.purity) * bursts / (bursts + 1 + felt.cs2),
    }
