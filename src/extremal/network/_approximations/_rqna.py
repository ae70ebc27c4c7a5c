"""Whitt and You's robust queueing network analyzer, which carries indices of dispersion.

The paper corrects for flows that meet again. Here the correction covers only variability in
excess of Poisson's, since the rest cancels in a Jackson network, which this keeps exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import special

from ..._lib.types import FloatArray
from ...approx import functional_rq
from ...dispersion import MMPP, idc
from ...laws import Law
from .._model import Flows

# The indices are tabulated this finely, over this far under and over the stations' time scales.
_TIMES_PER_DECADE, _BELOW, _ABOVE = 32, 100, 10
# Under this load the workload cannot show the wait.
_LEAST_LOAD = 2e-9
# Loads within this of each other are equal, and a smaller chance of returning is not worth a solve.
_TIE, _RARE_RETURN = 1e-9, 1e-4
# Under this scaled time, four terms of the weight's series beat its formula.
_SERIES_REACH = 1e-3
# Ratios are held under this, so that their products fit in a float.
_HUGE = 1e100


@dataclass(frozen=True)
class _Streams:
    """A network with its indices, less 1: a row for each of `times`, and a column a station.

    `outside` and `outside_limit` are weighted by the rates from outside. `service` is the index
    of an unbroken run of services, over the busy part of each time.
    """

    times: FloatArray
    routing: FloatArray
    rate: FloatArray
    load: FloatArray
    cs2: FloatArray
    outside: FloatArray
    outside_limit: FloatArray
    service: FloatArray


def rqna(flows: Flows) -> FloatArray:
    times, size = _times(flows), len(flows.names)
    index_of = cache(idc)

    def excess(law: Law | MMPP, at: FloatArray) -> FloatArray:
        return index_of(law)._values(at) - 1

    outside = np.zeros((len(times), size))
    for station, law in flows.arrivals.items():
        outside[:, station] = excess(law, times) * flows.outside_rate[station]
    busy = times * flows.load[:, None]
    whole = _Streams(
        times,
        flows.routing.toarray(),
        flows.rate,
        flows.load,
        flows.cs2,
        outside,
        flows.outside_rate * (flows.outside_scv - 1),
        np.column_stack(list(map(excess, flows.services, busy))),
    )
    arrivals, waits = _arrival_excess(whole), np.zeros(size)
    for station in np.flatnonzero(flows.load > _LEAST_LOAD).tolist():
        again, local = _without_quick_returns(whole, station)
        index = 1 + (_arrival_excess(local)[:, 0] if local else arrivals[:, station])
        estimate = functional_rq(
            partial(np.interp, xp=times, fp=np.maximum(index, 0)),
            flows.rate[station] * (1 - again),
            flows.mean_service[station] / (1 - again),
            again + (1 - again) * flows.cs2[station],
        )
        waits[station] = (1 - again) * estimate.mean_wait
    return waits


def _times(flows: Flows) -> FloatArray:
    """Around every station's worst-case window."""
    scales = flows.load * flows.mean_service / (1 - flows.load) ** 2
    low, high = scales.min() / _BELOW, _ABOVE * scales.max() * flows.slowdown
    return np.geomspace(low, high, math.ceil(_TIMES_PER_DECADE * math.log10(high / low)))


def weight(t: FloatArray) -> FloatArray:
    """w*(t): how much of a departure index comes from the arrivals, at a scaled time t."""
    t = np.clip(t, 0, _HUGE)
    root, safe = np.sqrt(t), np.maximum(t, _SERIES_REACH)
    tail, density = special.ndtr(-root), np.exp(-t / 2) / math.sqrt(2 * math.pi)
    # (1 - c*) / (2t), with its terms of order 1 / t gathered so that they cancel by a series.
    gathered = np.where(
        t < _SERIES_REACH,
        density * root * (1 / 3 + t / 15 + t * t / 105 + t**3 / 945),
        (0.5 - tail - root * density) / safe,
    )
    return np.asarray(1 - gathered - (2 + t) * tail + root * density)


def _arrival_excess(net: _Streams) -> FloatArray:
    """Each station's arrival index, less 1."""
    size, routing = len(net.rate), net.routing
    visits = np.linalg.inv(np.eye(size) - routing.T)
    covariance = visits * net.outside_limit @ visits.T
    limit = 1 + covariance.diagonal() / net.rate
    speed = (1 - net.load) ** 2 * net.rate / (net.load**2 * np.maximum(limit + net.cs2, 1 / _HUGE))
    passed = weight(net.times[:, None] * speed)
    source = net.outside + (net.rate * (1 - passed) * net.service) @ routing**2
    # Streams that share an origin are correlated when they meet again.
    origin, target = np.nonzero(routing)
    shared = ((covariance - np.diag(covariance.diagonal())) @ routing * routing)[origin, target]
    met = weight(net.times[:, None] * (speed[origin] * routing[origin, target])) * shared
    np.add.at(source.T, target, met.T)
    carried = routing.T**2
    excess = [
        np.linalg.solve(np.eye(size) - carried * w, row)
        for w, row in zip(passed, source, strict=True)
    ]
    return np.asarray(excess / net.rate)


def _without_quick_returns(net: _Streams, station: int) -> tuple[float, _Streams | None]:
    """The chance of coming back by way of no busier station, and the network that the station
    sees if those stations take no time and it serves such a customer again at once."""
    busier = np.flatnonzero(net.load > net.load[station] + _TIE)
    kept = np.append(station, busier)
    quick = np.setdiff1d(np.arange(len(net.rate)), kept)
    routing = net.routing
    onward = np.linalg.solve(
        np.eye(len(quick)) - routing[np.ix_(quick, quick)], routing[np.ix_(quick, kept)]
    )
    reduced = routing[np.ix_(kept, kept)] + routing[np.ix_(kept, quick)] @ onward
    again = float(reduced[0, 0])
    if again < _RARE_RETURN:
        return 0.0, None
    reduced[0], reduced[0, 0] = reduced[0] / (1 - again), 0
    thinned = np.append(1 - again, np.ones(len(busier)))
    return again, _Streams(
        net.times,
        reduced,
        net.rate[kept] * thinned,
        net.load[kept],
        1 + (net.cs2[kept] - 1) * thinned,
        net.outside[:, kept] + net.outside[:, quick] @ onward**2,
        net.outside_limit[kept] + net.outside_limit[quick] @ onward**2,
        net.service[:, kept] * thinned,
    )
