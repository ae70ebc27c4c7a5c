"""Roughly how long a network takes to forget its state, in the simulator's customers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ... import laws, sim
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import Law, Queue
from .._approximations import long_run_scv
from .._model import Flows, scaled, settle
from ._starts import rivals

# The largest scv that `laws.fit` takes.
_MOST_SCV = 1e9
# A closed network of smoother services is planned for as if they had this scv. Most such networks
# start where they will stay, and `smooth_memory` is for the others.
_LEAST_SCV = 0.05
# Loads this near are tied.
_TIE = 1e-9
# A random walk of variance v a step crosses n places in about n^2 / (this times v) steps.
_CROSSING = 5
# A phase that spreads by a variance of v turns a step is forgotten in 1 / (this times v) steps.
_TURNING = 2 * math.pi**2


def relaxation_time(flows: Flows, followed: bool = False) -> float:
    """If customers are `followed`, the state includes when each began its round."""
    if not flows.population:
        return _open(flows)
    if not followed:
        return _closed(flows)
    return max(_closed(flows), flows.population * _way_back(flows, 0))


def arrival_scvs(flows: Flows) -> FloatArray:
    """On the high side: upstream stations can make a smooth flow as rough as a Poisson one."""
    return np.clip(long_run_scv(flows), 1, _MOST_SCV)


def _open(flows: Flows) -> float:
    """The stations' own times, summed along the slowest route."""
    stations = zip(flows.rate, arrival_scvs(flows), flows.services, flows.servers, strict=True)
    customers = [
        sim.relaxation_time(Queue(laws.fit(1 / rate, scv), service, int(servers)))
        for rate, scv, service, servers in stations
    ]
    # A station that is mostly empty forgets within its services, however long the gaps are.
    times = np.minimum(flows.mean_service, 1 / flows.rate) * customers
    return float(settle(flows.routing, times).max() * flows.outside_rate.sum())


def _closed(flows: Flows) -> float:
    """Queues drift to their levels or diffuse across the population, and customers must mix."""
    size, roughest = len(flows.names), 1 + flows.cs2.max()
    bottleneck = int(flows.load.argmax())
    others = np.arange(size) != bottleneck
    relative = flows.load / flows.load.max()
    slack = np.maximum(1 - relative, _TIE)
    # From one service to the next at a busy station, in visits to the most visited station.
    service = relative * flows.rate.max() / flows.rate
    servers = np.minimum(flows.servers, flows.population)
    diffusion = (flows.population + size) ** 2 / (_CROSSING * max(flows.cs2.mean(), _LEAST_SCV))
    drift = np.minimum(4 * roughest / slack**2, diffusion) * service
    queues = min(drift[others].sum(), diffusion * service.max())
    away = min(
        flows.population, 1 + roughest * (relative * (1 / slack + servers - 1))[others].sum()
    )
    longest_service = roughest * (servers * service).max()
    return float(queues + longest_service + away * _way_back(flows, bottleneck))


def _way_back(flows: Flows, station: int) -> float:
    """The most steps that it takes one customer to reach a station, as a share of all visits."""
    others = np.arange(len(flows.names)) != station
    steps = settle(scaled(flows.routing, rows=others), np.ones(len(others))).max()
    return float(steps * flows.rate.max() / flows.rate.sum())


def smooth_memory(flows: Flows) -> float:
    """How long nearly constant services may keep a closed network's start. It may be for ever.

    Customers pass between stations that are always busy only as the services' spread, or a
    difference in load, moves them. And the servers of such a station keep their phases.
    """
    stations, places = rivals(flows), flows.population + len(flows.names)
    scv, servers = flows.cs2[stations], np.minimum(flows.servers[stations], flows.population)
    slack = 1 - flows.load[stations] / flows.load.max()
    # With a server for everyone, the phases are the customers' own, and the whole round moves them.
    variance = flows.rate @ (flows.cs2 * flows.mean_service**2)
    in_round = variance / (flows.rate * flows.mean_service**2)[stations]
    spread = np.where(servers == flows.population, in_round, scv)
    with np.errstate(divide="ignore"):
        drift = flows.population / np.where(slack > _TIE, slack, 0.0)
        services = np.minimum(drift, places**2 / (_CROSSING * (scv + scv[0])))
        services[0] = 0.0
        services = np.maximum(services, np.where(servers > 1, servers / (_TURNING * spread), 0.0))
    return float((services * flows.rate.max() / flows.rate[stations]).max())


def phase_memory(flows: Flows) -> float:
    """How long two sources may keep their phases to one another. It may be for ever."""
    times = sorted(map(_phase_time, flows.arrivals.values()))
    return times[-2] * float(flows.outside_rate.sum()) if len(times) > 1 else 0.0


def _phase_time(source: Law | MMPP) -> float:
    if isinstance(source, MMPP):
        return 0.0
    if laws.is_atomic(source) or not source.scv:
        return math.inf
    return source.mean / (_TURNING * source.scv)


class Spells(NamedTuple):
    """The states of an MMPP that feeds `station`.

    `apart` is how long it takes to reach each, from a random moment. `variance` is about the part
    of the source's long-run scv that is due to it.
    """

    station: int
    apart: FloatArray
    variance: FloatArray


def spells(flows: Flows) -> list[Spells]:
    found = []
    for station, source in flows.arrivals.items():
        if isinstance(source, MMPP) and len(shares := source.shares) > 1:
            speed = -source.generator.diagonal().min()
            # The extra time in each state that comes of starting there.
            extra = np.linalg.inv(speed * shares - source.generator).diagonal() - shares / speed
            variance = 2 * shares * extra * (source.rates - source.rate) ** 2 / source.rate
            apart = extra / shares * flows.outside_rate.sum()
            found.append(Spells(station, apart, variance))
    return found
