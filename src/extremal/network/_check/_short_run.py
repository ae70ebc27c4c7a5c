"""A short seeded simulation, within a budget of events, so that it always ends the same way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...laws import LANES, Discrete, SciPyLaw
from ...sim import Runner
from .._approximations import atoms
from .._model import Flows
from .._simulator import Sums, line_order, running_sums

# The budget is so many events for each station, within these limits: about 0.1 s, and 1 or 2 s.
_EVENTS_EACH, _FEWEST_EVENTS, _MOST_EVENTS = 2e5, 3e6, 1e7
# A line's recursion does at least so many services in the time of one event.
_SERVICES_FOR_AN_EVENT = 8
# More than these would take about as long to set up as the whole budget takes to run.
_MOST_STATIONS, _MOST_SERVERS = 2000, 100_000
# Few and long, since each must forget its start. A line's recursion always has LANES.
_REPLICATIONS = 4
# The run may end at each of these shares of its budget.
_ENDS = 2.0 ** np.arange(-4, 1)
_QUARTERS = np.arange(1, 5) / 4


def short_run(flows: Flows) -> Iterator[Sums]:
    """Each time that the run doubles, its last three quarters, along a new first axis."""
    size = len(flows.names)
    if size > _MOST_STATIONS or flows.servers.sum(dtype=float) > _MOST_SERVERS:
        return
    work, replications = min(max(_EVENTS_EACH * size, _FEWEST_EVENTS), _MOST_EVENTS), _REPLICATIONS
    if line_order(flows):
        work, replications = _SERVICES_FOR_AN_EVENT * work, LANES
    quick = replace(
        flows,
        services=tuple(map(_quick_to_draw, flows.services)),
        arrivals={at: _quick_to_draw(source) for at, source in flows.arrivals.items()},
    )
    shares, read = np.unique(np.outer(_ENDS, _QUARTERS)), {}
    run = running_sums(quick, Runner(replications, rng=0), work, shares)
    for share, sums in zip(shares, run, strict=False):
        read[share] = sums
        if share in _ENDS:
            totals = zip(*(read[part] for part in share * _QUARTERS), strict=True)
            yield Sums._make(np.diff(total, axis=0) for total in totals)


def _quick_to_draw(law: Any) -> Any:
    """SciPy can take a millisecond to draw one number, so a discrete law stands in."""
    if not isinstance(law, SciPyLaw):
        return law
    places, chances = atoms(law)
    return Discrete._of("a stand-in", law.mean * places, chances)
