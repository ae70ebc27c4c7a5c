"""Alternates between the network's response and the stations' waits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._lib.types import FloatArray
from ..._model import Flows
from ._constants import Constants, Queues
from ._queue import feel
from ._response import response
from ._rows import at_the_head, clockwork, row_waits
from ._stations import Stations, describe, frequencies

FITTED = Constants()
# The waits change by about a fifth as much in each pass as in the one before.
_PASSES = 5


class Pass(NamedTuple):
    """`windows` has the stations' own, and then those of the heads of their rows."""

    waits: FloatArray
    windows: FloatArray


def spectral(flows: Flows) -> FloatArray:
    routing = flows.routing.toarray()
    return settle(routing[None], describe(flows, routing, frequencies(flows)), FITTED).waits


def settle(routing: FloatArray, stations: Stations, fit: Constants) -> Pass:
    waits = stations.poisson_wait
    windows = np.tile(waits + stations.pooled * (1 + stations.cs2) / 2, (2, 1))
    for _ in range(_PASSES):
        spectra = response(routing, stations, waits, fit.filters)
        waits, windows = one_pass(stations, spectra, windows, fit.queues)
    return Pass(waits, windows)


def one_pass(stations: Stations, spectra: FloatArray, windows: FloatArray, fit: Queues) -> Pass:
    felt, steady = feel(stations, spectra, windows[0], fit), clockwork(stations, fit)
    alone, head_windows = np.zeros_like(steady), windows[1].copy()
    if (within := steady > 0).any():
        moved = Stations._make(values[within] for values in stations)
        first = feel(moved, at_the_head(stations, spectra, steady), head_windows[within], fit)
        alone[within], head_windows[within] = first.wait, first.window
    waits = row_waits(stations, felt.wait, alone, steady, fit)
    return Pass(waits, np.stack([felt.window, head_windows]))
