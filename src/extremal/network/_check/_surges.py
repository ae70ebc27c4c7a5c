"""Rough waits from an MMPP's rare busy states, which a spectrum and a short run can both miss."""

from __future__ import annotations

import numpy as np

from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...special import unchecked_erlang_c
from .._model import Flows, settle

# Erlang's formula needs a load strictly between 0 and 1.
_LOADS = (1e-12, 1 - 1e-9)


def surge_wait(flows: Flows) -> FloatArray:
    """The part of each mean wait that comes of the MMPPs' busy states, taken one at a time.

    No station is taken to hold back a surge from the next.
    """
    total = np.zeros(len(flows.names))
    for at, source in flows.arrivals.items():
        if not isinstance(source, MMPP) or len(source.rates) == 1:
            continue
        visits = settle(flows.routing.T, 1.0 * (np.arange(len(total)) == at))
        states = zip(source.rates, source.shares, -source.generator.diagonal(), strict=True)
        for rate, share, ending in states:
            if rate > source.rate and share > 0:
                extra = (rate - source.rate) * visits * flows.mean_service / flows.servers
                total += share * _in_a_state(flows, flows.load + extra, 1 / ending)
    return total


def _in_a_state(flows: Flows, load: FloatArray, stay: float) -> FloatArray:
    """The waits due to a state with this load and mean length, for each share of the time."""
    servers, rest = flows.servers, flows.mean_service * (1 + flows.cs2) / 2
    # Reflected Brownian motion at an exponential time: the steady wait if the load is well under
    # 1, and a fluid's if it is well over.
    drift, spread = (load - 1) * stay, 4 * load * rest / servers * stay
    reach = np.sqrt(drift**2 + spread) + abs(drift)
    backlog = np.where(drift > 0, reach, spread / reach) / 2
    capped, overload = np.clip(load, *_LOADS), np.maximum(load - 1, 0)
    # The state must first last until the idle servers fill, to within their usual swing.
    rise = np.maximum((load - flows.load) / (overload + servers**-0.5), 1)
    filled = rise ** (-np.minimum(rest, flows.mean_service) / stay)
    # Those who come while the backlog drains wait too.
    draining = 1 + overload / (1 - flows.load)
    return np.asarray(
        backlog * unchecked_erlang_c(servers, servers * capped) * filled * draining / flows.load
    )
