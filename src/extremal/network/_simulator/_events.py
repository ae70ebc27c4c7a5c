"""Replications of a network, event by event."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _sim, sim
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import LANES, Sampler, Streams
from . import _percentiles
from ._nodes import Layout
from ._starts import Start

# The structs and constants of _kernels/sim/network.h.
_NODE = np.dtype(
    {
        "names": ["area", "arrived", "waited", "present", "head", "tail"],
        "formats": ["2f8", "i8", "i8", "i8", "i4", "i4"],
    }
)
_SERVER = np.dtype([("clock", "f8"), ("spare", "i4"), ("customer", "i4")])
_REPLICATION = np.dtype(
    {
        "names": ["time", "until", "left", "unused", "made", "ended"],
        "formats": ["f8", "f8", "i8", "i8", "i8", "i8"],
    }
)
_NEVER, _TO_BE_DRAWN = 1e300, -1.0
# So many customers are outside that it never has a server free.
_CROWD = 1 << 62
# In one slice, over all replications: about 30 ms of work.
_EVENTS = 1 << 21
# And at least so many for each node, to repay setting up its laws.
_EVENTS_PER_NODE = 512


class Plan(NamedTuple):
    """What every replication does. The lengths are in customers.

    After each `episode` the sources take new phases, and `rewarm` customers pass uncounted. With
    a `floor`, customers are followed, and their times go in a histogram that starts there.
    """

    layout: Layout
    start: Start
    warmup: int
    episode: float = math.inf
    rewarm: int = 0
    floor: float | None = None


class EventGroup(sim.Group):
    """The work is in customers, and is done in legs, each of which either counts or does not.

    A closed network counts its customers. An open one runs for the time in which that many
    arrive on average: stopping at an arrival would favour some phases of regular sources.
    """

    def __init__(self, plan: Plan, streams: Streams, numbers: range) -> None:
        layout, count = plan.layout, len(numbers)
        super().__init__(layout.laws, streams, plan.warmup)
        self.plan, self.layout = plan, layout
        self.slice = max(_EVENTS, _EVENTS_PER_NODE * len(layout.first)) // count
        self.replications = np.zeros(count, _REPLICATION)
        self.nodes = np.zeros((count, len(layout.first) - 1), _NODE)
        self.servers = np.zeros((count, layout.servers), _SERVER)
        # For each station: the total wait, the busy time, the visits, and those that waited.
        self.sums = np.zeros((4, layout.size, count))
        self.time, self.exits = np.zeros(count), np.zeros(count)
        self.leg, self.leg_done, self.leg_counts, self.leg_start = 0, 0, False, np.zeros(count)
        self.in_episode = 0
        halves = np.array(numbers) % 2
        places = plan.start.places[halves]
        self._place(places)
        self._draw_phases(halves == 0 if layout.population else slice(None))
        self.customers = None
        self.counts = np.zeros((count, sim.BINS if plan.floor else 0), np.uint64)
        if plan.floor:
            self.customers = _percentiles.first_customers(
                places, layout.first, self.replications, self.nodes, self.servers
            )

    def _uniforms(self, count: int) -> FloatArray:
        """So many for each replication, in its row."""
        size = count * len(self.nodes)
        values = np.empty((-(-size // LANES), LANES))
        _sim.sample(Sampler("uniform", (0.0, 1.0)), self.streams, values)
        return values.ravel()[:size].reshape(-1, count)

    def _place(self, places: NDArray[Any]) -> None:
        layout, present = self.layout, self.nodes["present"]
        present[:, : layout.size] = places
        for node, source in layout.sources.items():
            state = np.zeros(len(present), int)
            if isinstance(source, MMPP):
                state = np.cumsum(source.shares)[:-1].searchsorted(self._uniforms(1)[:, 0])
            present[np.arange(len(present)), node + state] = 1
        owner = np.repeat(np.arange(present.shape[1]), np.diff(layout.first))
        number = np.arange(layout.servers)
        busy = number - layout.first[owner] < present[:, owner]
        self.servers["clock"], self.servers["spare"] = np.where(busy, _TO_BE_DRAWN, _NEVER), number
        present[:, -1] = _CROWD

    def _draw_phases(self, rows: Any = slice(None)) -> None:
        """Give these replications' busy servers the time left that a random moment would find."""
        clocks = self.servers["clock"]
        for servers, table in self.plan.start.phases:
            left = np.interp(self._uniforms(len(servers)), *table)
            chosen = clocks[:, servers]
            chosen[rows] = np.where(chosen < _NEVER, left, chosen)[rows]
            clocks[:, servers] = chosen

    def _begin_leg(self) -> None:
        self.leg, self.leg_done, self.leg_counts = self._stage_left, 0, self.done >= self.warmup
        if self.in_episode >= self.plan.episode:
            self._draw_phases()
            self.leg, self.leg_counts, self.in_episode = self.plan.rewarm, False, 0
        elif self.leg_counts:
            self.leg = int(min(self.leg, self.plan.episode - self.in_episode))
            self.in_episode += self.leg
        state = self.replications
        self.leg_start = state["time"].copy()
        if self.layout.population:
            state["until"], state["left"] = np.inf, self.leg
        else:
            state["until"], state["left"] = state["time"] + self.leg / self.layout.outside_rate, 1

    def _leg_left(self) -> int:
        state = self.replications
        if self.layout.population:
            return int(state["left"].max())
        time_left = float((state["until"] - state["time"]).max())
        return min(math.ceil(time_left * self.layout.outside_rate), self.leg - self.leg_done)

    def _end_leg(self) -> None:
        if self.leg_counts:
            stations = self.nodes[:, : self.layout.size]
            busy, wait = stations["area"].T
            # A wait of nothing can round to either side of 0.
            self.sums += [np.maximum(wait, 0), busy, stations["arrived"].T, stations["waited"].T]
            self.time += self.replications["time"] - self.leg_start
            self.exits += self.nodes["arrived"][:, -1]
        self.nodes["area"] = self.nodes["arrived"] = self.nodes["waited"] = self.leg = 0

    def _run_events(self, events: int) -> None:
        layout, state = self.layout, self.replications
        expected = min((self.leg - self.leg_done) * layout.events_per_customer, events) * len(state)
        totals = None if self.customers is None else np.empty((len(state), events))
        _sim.run_network(
            layout.samplers(self.streams, expected),
            self.streams,
            layout.first,
            state,
            self.nodes,
            self.servers,
            self.customers,
            totals,
            layout.stock,
            events,
        )
        if self.customers is not None and totals is not None and self.plan.floor:
            if self.leg_counts:
                _percentiles.tally(totals, state["ended"], self.plan.floor, self.counts)
            state["ended"] = 0
            self.customers = _percentiles.with_room(self.customers, state)

    def _run_slice(self) -> None:
        events = self.slice
        while events > 0 and not self.finished:
            if not self.leg:
                self._begin_leg()
            self._run_events(events)
            left = self._leg_left()
            if self.leg_counts or self.done < self.warmup:
                self.done += self.leg - left - self.leg_done
            self.leg_done = self.leg - left
            if left:
                break
            # However short a leg is, it fills the stocks.
            events -= math.ceil(self.leg * self.layout.events_per_customer) + self.layout.stock
            self._end_leg()
