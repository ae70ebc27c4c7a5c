"""Marie's method for closed networks, which takes each station's arrivals as Poisson.

Each station stands in a product-form network as one whose speed depends on its queue. That
network gives the station's arrival rate at each length of queue, and the station alone, with its
own law of service, then gives its speeds.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..._lib.doubts import Doubt, Doubted, Remedy
from ..._lib.types import FloatArray
from ...laws import Law
from .._model import Flows
from ._mva import log_product
from ._spectra import excess

# Smoother services are given this many phases. The scaling that follows makes up the rest.
MOST_PHASES = 8
# An scv within this of 1 is exponential: two phases so alike would cancel.
_ALIKE = 1e-6
# Some rough laws, such as a lognormal one with an scv near 1, are smooth over short times, which
# no two phases can be. Their bursts are held within these multiples of the time of a service.
_SHORTEST_BURST, _LONGEST_BURST = 1e-3, 20.0
# The rounds end when no queue changes by this share. They take 10 to 50.
_TOLERANCE, _MOST_ROUNDS = 1e-6, 300

SIMULATE = Remedy("check it with network.simulate", "check it with --simulate")


def marie(flows: Flows, scv: FloatArray) -> Doubted[tuple[float, FloatArray]]:
    """The first station's throughput, and the mean waits.

    `scv` is at least 1 / MOST_PHASES. It is for a customer's whole stay at a server, with any
    services for which the routing sends it straight back.
    """
    stay = flows.mean_service / (1 - flows.routing.diagonal())
    start, moves = map(np.array, zip(*map(_phases, flows.services, stay, scv), strict=True))
    demand = flows.load / flows.load.max()
    # Row n - 1 is for n customers: the time between departures, in units of its least mean.
    present = np.arange(1, flows.population + 1)[:, None]
    exponential = flows.servers / np.minimum(present, flows.servers)
    times, before, doubts = exponential, np.inf, []
    for _ in range(_MOST_ROUNDS):
        own = np.vstack([0 * demand, np.cumsum(np.log(demand * times), axis=0)])
        rest = _complements(own)
        chances = special.softmax(own + rest, axis=0)
        lengths = (chances[1:] * np.maximum(present - flows.servers, 0)).sum(axis=0)
        if np.all(abs(lengths - before) <= _TOLERANCE * (lengths + demand)):
            break
        arriving = np.vstack([demand * np.exp(np.diff(rest, axis=0))[1:], 0 * demand])
        full = present >= flows.servers
        times = np.where(full, _departure_times(start, moves, arriving, full), exponential)
        before = lengths
    else:
        doubts.append(Doubt("Marie's method did not settle", SIMULATE))
    fewer = special.logsumexp(own[:-1, 0] + rest[1:, 0]) - special.logsumexp(own[:, 0] + rest[:, 0])
    throughput = math.exp(fewer) / flows.load.max()
    return Doubted((throughput, lengths / (throughput * flows.rate)), doubts)


def _phases(law: Law, stay: float, scv: float) -> tuple[FloatArray, FloatArray]:
    """A phase-type law of mean 1: its chances of starting in each phase, and its generator."""
    start, moves = np.zeros(MOST_PHASES), -np.eye(MOST_PHASES)
    if scv < 1 - _ALIKE:
        count = math.ceil(1 / scv)
        skip = (count * scv - math.sqrt(max(count * (1 + scv) - count**2 * scv, 0))) / (1 + scv)
        start[-count], start[1 - count] = 1 - skip, skip
        return start, (count - skip) * (moves + np.eye(MOST_PHASES, k=1))
    if scv < 1 + _ALIKE:
        start[0] = 1
        return start, moves
    # Two phases have the excess (scv - 1) / (1 + s * burst). It is matched to the law's own over
    # the rest of a service, which tells a gamma law from a lognormal one.
    rest = (1 + scv) / 2
    kept = excess(law, np.array([1 / (rest * stay)]))[0] / (law.scv - 1)
    burst = rest * max(1 / max(kept, 1 / (1 + _LONGEST_BURST)) - 1, _SHORTEST_BURST)
    middle = (burst + rest) / 2
    slow = middle + math.sqrt(middle**2 - burst)
    quick = burst / slow
    start[:2] = np.array([1 - quick, slow - 1]) / (slow - quick)
    moves[0, 0], moves[1, 1] = -1 / slow, -1 / quick
    return start, moves


def _complements(own: FloatArray) -> FloatArray:
    """From each station's log weights for n customers, those of the others for the rest."""
    times = partial(log_product, terms=len(own))
    before = accumulate(own.T[:-1], times, initial=np.zeros(1))
    after = list(accumulate(own.T[:0:-1], times, initial=np.zeros(1)))[::-1]
    return np.column_stack(list(map(times, before, after)))[::-1]


def _departure_times(
    start: FloatArray, moves: FloatArray, arriving: FloatArray, full: NDArray[np.bool_]
) -> FloatArray:
    """At each level of each station: its chance, over the rate at which customers leave it.

    Where `full` says that all are busy, a station's servers work as one fast one.
    """
    stays = np.linalg.inv(arriving[..., None, None] * np.eye(MOST_PHASES) - moves)
    # Each step up from a level is followed by a step down to it, which starts a new service.
    anew = np.einsum("ki,nkij->nkj", start, stays)
    anew *= (arriving / (anew * -moves.sum(axis=2)).sum(axis=2))[..., None]
    times, phase = np.empty_like(arriving), start
    for level, time in enumerate(times):
        from_below = np.einsum("ki,kij->kj", phase, stays[level])
        spent = from_below + from_below.sum(axis=1, keepdims=True) * anew[level]
        time[:] = spent.sum(axis=1)
        phase = np.where(full[level, :, None], spent / time[:, None], start)
    return times
