"""A network as the event loop takes it: see _kernels/sim/network.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import laws, sim
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import LANES, Law, Sampler, SciPyLaw, Streams
from .._model import Flows

# The flags of a link, and the step from one node's links to the next one's.
_CREATES, _COUNTS, _ENDS, _STEP = 1, 2, 4, 8
# Up to so many servers, every replication's state and long stocks of samples fit in the cache.
_SMALL = 256
# A SciPy law's samples are drawn ahead of each call: at most this many over all laws.
_DRAWN_AHEAD = 1 << 18
# And so many stocks more for each, as the loop stops when a law has less than one left.
_SPARE_STOCKS = 3


class _Node(NamedTuple):
    """`rate` is of its events, and each of `links` has its chance in `chances`."""

    law: Law
    servers: int
    rate: float
    links: FloatArray
    chances: FloatArray


class Layout:
    """The nodes are the stations, then the sources, and last the outside.

    A source is a server that never runs out of customers. An MMPP has a node for each state,
    and one token that moves between them. A closed network counts the services at its most
    visited station.
    """

    def __init__(self, flows: Flows) -> None:
        self.size, self.population = len(flows.names), flows.population
        self.outside_rate = float(flows.outside_rate.sum())
        states = (len(s.rates) if isinstance(s, MMPP) else 1 for s in flows.arrivals.values())
        outside = self.size + sum(states)
        nodes = _stations(flows, outside)
        self.sources: dict[int, Law | MMPP] = {}
        for station, source in flows.arrivals.items():
            self.sources[len(nodes)] = source
            nodes += _source(source, station, len(nodes))
        nodes.append(_Node(laws.deterministic(0), 1, 0.0, np.zeros(1), np.ones(1)))
        self.first = np.cumsum([0, *(node.servers for node in nodes)], dtype=np.int64)
        self.servers = int(self.first[-1])
        self.lanes = min(max(_SMALL * LANES // self.servers, 1), LANES)
        self.stock = LANES * (16 if len(nodes) <= _SMALL // 8 else 4)
        rates = np.array([node.rate for node in nodes])
        self.events_per_customer = float(rates.sum() / (self.outside_rate or flows.rate.max()))
        self.laws = [
            law
            for node in nodes
            for law in (node.law, laws.Discrete._of("links", node.links, node.chances))
        ]
        self._shares = {
            place: rates[place // 2] / rates.sum()
            for place, law in enumerate(self.laws)
            if isinstance(law, SciPyLaw)
        }
        unused = np.ones((4, LANES), np.uint64)
        self._samplers = [law._sampler(unused, 1) for law in self.laws]
        if len({node.law for node in nodes}) <= sim.MOST_TABLES:
            self._samplers = list(map(sim.tabulated, self._samplers))

    def samplers(self, streams: Streams, events: float) -> list[Sampler]:
        """Good for about so many events, or as many as are worth drawing ahead."""
        samplers = self._samplers.copy()
        for place, share in self._shares.items():
            draws = share * min(events, _DRAWN_AHEAD) + _SPARE_STOCKS * self.stock
            samplers[place] = self.laws[place]._sampler(streams, int(draws) // LANES)
        return samplers


def _stations(flows: Flows, outside: int) -> list[_Node]:
    routing, counted = flows.routing, flows.rate.argmax()
    links = routing.indices * float(_STEP)
    if flows.population:
        links += _ENDS * (routing.indices == 0)
        links[routing.indptr[counted] : routing.indptr[counted + 1]] += _COUNTS
    servers = np.minimum(flows.servers, flows.population or flows.servers)
    nodes = []
    for i, law in enumerate(flows.services):
        row = slice(routing.indptr[i], routing.indptr[i + 1])
        onward = np.append(links[row], outside * _STEP + _ENDS)
        chances = np.append(routing.data[row], flows.leaving[i])
        nodes.append(_Node(law, int(servers[i]), flows.rate[i], onward, chances))
    return nodes


def _source(source: Law | MMPP, station: int, first_node: int) -> list[_Node]:
    entry = float(station * _STEP + _CREATES)
    if not isinstance(source, MMPP):
        return [_Node(source, 1, 1 / source.mean, np.array([entry]), np.ones(1))]
    # In each state an arrival races the moves. It takes the place of the move to itself.
    moves = np.array(source.generator)
    np.fill_diagonal(moves, source.rates)
    states = np.arange(len(moves))
    return [
        _Node(
            laws.Gamma("a stay", 1 / rates.sum(), 1.0, 1.0),
            1,
            source.shares[state] * rates.sum(),
            np.where(states == state, entry, (first_node + states) * _STEP),
            rates,
        )
        for state, rates in enumerate(moves)
    ]
