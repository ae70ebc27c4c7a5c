"""Erlang and hyperexponential laws on both sides. See docs/methods/servers.md."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._lib.chains import occupation, stationary
from ..._lib.types import FloatArray
from ...laws import Hyperexponential, Law, Queue
from .._numerics import EPSILON
from .._wait import Wait
from . import _chains
from ._exponential import with_errors

# Every tail has underflowed after so many services.
_LONGEST = 1e100


class _Phases(NamedTuple):
    """A law as a chain that passes through exponential phases."""

    starts: FloatArray  # the chance of starting in each
    onward: FloatArray  # the rate from each to the next
    ends: FloatArray  # the rate of ending from each
    durations: FloatArray  # the mean time spent in each

    @classmethod
    def of(cls, law: Law, unit: float) -> _Phases:
        if isinstance(law, Hyperexponential):
            chances, means = np.array(law._phases).T
            return cls(chances, np.zeros(1), unit / means, chances * means / unit)
        count = round(1 / law.scv)
        starts, ends = np.zeros((2, count))
        starts[0], ends[-1] = 1, count * unit / law.mean
        return cls(starts, np.full(count - 1, ends[-1]), ends, np.full(count, 1 / ends[-1]))


@dataclass(frozen=True)
class _Level:
    """So many busy servers. A state counts those in each phase of service."""

    states: list[tuple[int, ...]]
    entries: FloatArray  # the chances of each state, when a service starts one level down
    moves: FloatArray  # the rates between this level's states
    departures: FloatArray  # the rates into each state one level down


def _levels(service: _Phases) -> Iterator[_Level]:
    """With 1, 2, ... busy servers."""
    phases = range(len(service.ends))
    below = [(0,) * len(phases)]
    while True:
        places: dict[tuple[int, ...], int] = {}
        joined = np.array(
            [
                [places.setdefault((*s[:i], s[i] + 1, *s[i + 1 :]), len(places)) for i in phases]
                for s in below
            ]
        )
        busy, rows = np.array(below) + 1, np.arange(len(below))[:, None]
        entries, departures = np.zeros((2, len(below), len(places)))
        moves = np.zeros((len(places), len(places)))
        entries[rows, joined] = service.starts
        departures[rows, joined] = busy * service.ends
        moves[joined[:, :-1], joined[:, 1:]] = busy[:, :-1] * service.onward
        below = list(places)
        yield _Level(below, entries, moves, departures.T)


def _spread(weights: FloatArray, matrix: FloatArray) -> FloatArray:
    """A copy of the matrix for each phase of the gap, times its weight, one under another."""
    return (weights[:, None, None] * matrix).reshape(-1, matrix.shape[1])


def _gap_moves(gap: _Phases, size: int) -> FloatArray:
    """The gap's rates, among states that are a phase of it and one of `size` for the servers."""
    return np.diag(gap.onward.repeat(size), size)


def _multinomial(counts: tuple[int, ...], shares: list[float]) -> float:
    chance, total = 1.0, 0
    for count, share in zip(counts, shares, strict=True):
        total += count
        chance *= math.comb(total, count) * share**count
    return chance


class PhaseWait(Wait):
    """The wait is phase-type, with a phase for each state of the servers when all are busy.

    Inside, the unit of time is the mean service time.
    """

    def __init__(self, queue: Queue) -> None:
        self._unit = queue.service.mean
        # Each linear solve may be off by this. Heavy traffic magnifies it by 1 / (1 - rho).
        self._tolerance = min(max(1e-11 * (1 - queue.rho), 8 * EPSILON), 1e-13)
        gap, service = (_Phases.of(law, self._unit) for law in (queue.arrival, queue.service))
        # Every level and every doubling makes one solve, and a rare wait takes every phase.
        # bench/servers_accuracy.py shows how far the true errors are under this.
        steps = 10 * (queue.servers + len(gap.ends)) + 20 / (1 - queue.rho)
        self._relative_error = self._tolerance * steps
        self._prob_wait, self._service = 0.0, service
        with np.errstate(all="ignore"):
            if filling := self._fill(gap, service, queue.servers):
                self._solve(gap, service, *filling)

    def _fill(
        self, gap: _Phases, service: _Phases, servers: int
    ) -> tuple[_Level, FloatArray, FloatArray, float] | None:
        """From one server free until none is; None if that takes more arrivals than a float holds.

        The results are the top level, and from each state one level down, the chances of each
        state reached and the mean number of arrivals. The last is the logarithm of their unit.
        """
        levels, count = _levels(service), len(gap.ends)
        level = next(levels)
        passage, arrivals, log_unit = _spread(np.ones(count), level.entries), np.ones(count), 0.0
        for _ in range(1, servers):
            above, size = next(levels), len(level.states)
            # A departure is followed, in the end, by a return to this level at an arrival.
            returns = level.departures @ passage.reshape(count, -1, size)
            moves = _gap_moves(gap, size)
            blocks = moves.reshape(count, size, count, size)
            blocks += returns[:, :, None] * gap.starts[:, None]
            for phase in range(count):
                blocks[phase, :, phase] += level.moves
            exits = gap.ends.repeat(size)
            times = occupation(moves, exits, self._tolerance)
            passage = times @ _spread(gap.ends, above.entries)
            lower = (arrivals.reshape(count, -1) @ level.departures.T).ravel()
            arrivals = times @ (lower + exits * math.exp(-log_unit))
            most = arrivals.max()
            if not most < math.inf:
                return None
            arrivals, log_unit, level = arrivals / most, log_unit + math.log(most), above
        return level, passage, arrivals, log_unit

    def _solve(
        self,
        gap: _Phases,
        service: _Phases,
        top: _Level,
        passage: FloatArray,
        arrivals: FloatArray,
        log_unit: float,
    ) -> None:
        """The wait that an arrival would have jumps by the time to the next departure, and falls
        between arrivals. With the jumps drawn out into rises, it is a fluid queue."""
        full, free = top.departures.shape
        joins = _spread(gap.ends, top.entries)
        frees = _spread(gap.starts, top.departures.T).T
        moves = np.zeros((full + len(joins),) * 2)
        moves[:full, :full], moves[:full, full:] = top.moves, frees
        moves[full:, :full], moves[full:, full:] = joins, _gap_moves(gap, free)
        arriving = gap.ends.repeat(free)
        returns, falls = _chains.first_returns(
            moves, full, arriving / arriving.max(), self._tolerance
        )
        # The chain's stationary law. All busy, the servers are in independent phases.
        shares = service.durations.tolist()
        rising = np.array([_multinomial(state, shares) for state in top.states])
        falling = np.outer(gap.durations, rising @ top.departures).ravel()
        # The state after an arrival takes the last free server.
        refills = returns @ passage
        first = stationary(refills, int((rising @ refills).argmax()), self._tolerance)
        # Reversed in time, the states in which each height is crossed form a chain whose exit
        # rates are known without a subtraction.
        self._moves = (top.moves + returns @ joins).T * rising / rising[:, None]
        self._exits = falling @ falls @ joins / rising
        self._times = occupation(self._moves, self._exits, self._tolerance)
        self._start, self._end = returns @ arriving * rising, self._times @ (first / rising)
        # Arrivals that wait and that do not, each time that the last server is taken.
        waiting, served = self._start @ self._end, first @ returns @ arrivals
        if waiting > 0:
            odds = math.exp(math.log(waiting / served) - log_unit)
            self._prob_wait = odds / (1 + odds)
            self._start /= waiting

    @cached_property
    def _tail(self) -> _chains.Decay:
        """P(W > x | W > 0)."""
        return _chains.Decay(self._start, self._moves, self._exits, self._end)

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        if not self._prob_wait:
            return 0.0, 0.0
        weights = self._end
        with np.errstate(over="ignore"):
            for order in range(1, k + 1):
                weights = order * self._unit * (self._times @ weights)
        value = self._prob_wait * float(self._start @ weights)
        return value, k * self._relative_error * value

    def prob_wait(self) -> tuple[float, float]:
        return self._prob_wait, self._relative_error * self._prob_wait

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self._prob_wait:
            return np.zeros_like(x), np.zeros_like(x)
        tails = self._tail(np.minimum(x, _LONGEST * self._unit) / self._unit)
        return with_errors(self._prob_wait, tails, self._relative_error)

    def quantile(self, tail: float, scale: float) -> float:
        return self._unit * self._tail.inverse(tail / self._prob_wait)

    @cached_property
    def _response_tail(self) -> _chains.Decay:
        """The order of the two times does not matter, so the service's phases come first."""
        starts, onward, ends, _ = self._service
        count = len(starts)
        if not self._prob_wait:
            return _chains.Decay(starts, np.diag(onward, 1), ends, np.ones(count))
        size, weight = count + len(self._exits), self._start.sum()
        moves = np.zeros((size, size))
        moves[:count, :count], moves[count:, count:] = np.diag(onward, 1), self._moves
        moves[:count, count:] = np.outer(ends, self._start / weight)
        return _chains.Decay(
            np.append(starts, np.zeros(size - count)),
            moves,
            np.append(np.zeros(count), self._exits),
            np.append(np.ones(count), self._prob_wait * weight * self._end),
        )

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        tails = self._response_tail(np.minimum(x, _LONGEST * self._unit) / self._unit)
        return with_errors(1.0, tails, self._relative_error)

    def response_quantile(self, tail: float, guess: float) -> float:
        return self._unit * self._response_tail.inverse(tail)
