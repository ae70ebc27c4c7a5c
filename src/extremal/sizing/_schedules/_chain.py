"""What a roster achieves with exponential times, exactly."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._shifts import State, settled
from ...laws import is_exponential
from .._target import Target
from ._day import Day, Outcome

# A state is dropped if its chance is under the first number, or under the second times the
# strictest target. A search may drop states that are the third number of times as likely.
_TINY, _TINY_SHARE, _ROUGHER = 1e-15, 1e-12, 1e4
# Laws that are so many of those apart are the same. Pruning alone moves them about as far.
_SAME_LAW = 1e5
# A simulation stretches each arrival's service, and the chain changes the rate of all in progress.
# It is used only if that moves the offered load by under the first number of its deviations, and
# if the means change by under the second share while a customer waits and for three services more.
_MOST_LOAD_SHIFT, _MOST_MEAN_CHANGE, _SERVICES_FELT = 0.02, 0.05, 3
# A mean line of n makes it worse. One change may be the first share over sqrt(n), by which a wait
# then deviates. A drift acts as an error in the load, which moves such a line n times as much, so
# its change in one stay may be the second share over n.
_MOST_CHANGE_IN_LINE, _MOST_DRIFT_IN_LINE = 0.04, 0.012
# Work is counted in states stepped, of about a nanosecond each, and a call costs so many.
_WORK_OF_A_CALL = 3000
# One pass through the day may take the first, or the second for each arrival if that is more.
_MOST_WORK, _MOST_WORK_AN_ARRIVAL = 3e8, 2000
# A search takes about so many passes. It is given up after this many times the work allowed.
_PASSES, _OVERRUN = 10, 100
# Deviations that a law spans, and the states that it spans beyond those.
_SPAN, _LEAST_STATES = 20, 60
# The passages that are kept, for a search that tries an interval's neighbours in turn.
_KEPT = 32
# A mean over a smaller share of the arrivals would be mostly what was dropped.
_FEWEST = 1e-7
_LONGEST_STEADY_LINE = 10**6
# Gauss's rule has so many nodes, and so many more for the root of the events in its span.
_LEAST_NODES, _NODES = 2, 2.0


class Unsuited(Exception):
    """The chain would take too long or too much memory, or its waits span unlike intervals."""


def suits(day: Day, *, searching: bool = True) -> bool:
    if not is_exponential(day.service) or (day.patience and not is_exponential(day.patience)):
        return False
    if np.ptp(day.means_in_force):
        shift = abs(_loads_at_the_moments_rate(day) - day.loads)
        moved = (shift > _MOST_LOAD_SHIFT * np.sqrt(1 + day.loads))[day.counts > 0].any()
        if moved or _means_change_within(day, 0.0, [0.0]):
            return False
    return _work_of_a_pass(day) <= _work_allowed(day) * (1 if searching else _PASSES)


def _means_change_within(day: Day, wait: float, lines: Sequence[float]) -> bool:
    """`lines` are the mean numbers who wait, at the end of each interval."""
    from scipy.ndimage import maximum_filter1d

    means, opened = day.means_in_force, day.counts > 0
    lags = math.ceil(min((wait + _SERVICES_FELT * means.max()) / day.interval, len(means)))
    highest, lowest = (
        sign * maximum_filter1d(np.where(opened, sign * means, -math.inf), lags + 1)
        for sign in (1, -1)
    )
    line = np.maximum(maximum_filter1d(lines, lags + 1), _TINY)
    stays = lags * day.interval / (wait + means.max())
    most = np.minimum(_MOST_CHANGE_IN_LINE / np.sqrt(line), _MOST_DRIFT_IN_LINE * stays / line)
    return bool((highest > lowest * (1 + np.minimum(most, _MOST_MEAN_CHANGE))).any())


def _loads_at_the_moments_rate(day: Day) -> NDArray[np.float64]:
    steady, spans = day.counts * day.means / day.interval, day.interval / day.means_in_force
    level, starts = 0.0 if day.start_empty else steady[0], []
    for load, left in zip(steady.tolist(), np.exp(-spans).tolist(), strict=True):
        starts.append(level)
        level = load + (level - load) * left
    return np.asarray(steady - (starts - steady) * np.expm1(-spans) / spans)


def _work_of_a_pass(day: Day) -> float:
    """A cut leaves a row of states for each server that is let go, until they have finished."""
    states = _LEAST_STATES + _SPAN * np.sqrt(day.loads)
    events = day.counts + (day.loads + states / _SPAN) * day.interval / day.means
    if day.patience:
        events += day.counts + _LEAST_STATES * day.interval / day.patience.mean
    cuts = np.maximum(-np.diff(day.loads, prepend=day.loads[0]), 0)
    return float((events + cuts * np.minimum(cuts, states)) @ states)


def _work_allowed(day: Day) -> float:
    return max(_MOST_WORK, _MOST_WORK_AN_ARRIVAL * float(day.counts.sum()))


class Figures(NamedTuple):
    """Those of an `Outcome`, for one interval. They rest on the servers as far as `reach`."""

    mean_wait: float = math.nan
    prob_wait: float = math.nan
    limited: float = math.nan
    prob_abandon: float = math.nan
    prob_blocked: float = math.nan
    mean_time_in_line: float = math.nan
    backlog: float = 0.0
    reach: int = 0


class _Arrivals(NamedTuple):
    """Those of an interval's customers who come at about one `time` in it, and join the line."""

    time: float
    line: State


class _Shift(NamedTuple):
    servers: int
    mean: float


@dataclass
class _Passage:
    """One interval by itself. Sums are over its arrivals, as shares of them.

    The early arrivals are those whose target ends in the interval too. They are all alike.
    """

    count: float
    end: State
    in_line: State | None  # its customers who are still there at the end
    sums: list[float]  # their time in line so far, and half its square over the mean patience
    busy: float  # the share of the time with no free server, with a line, and with the room full
    lined: float
    full: float
    after_early: State
    late_early: float  # the share of all who come early and are late, or are turned away
    found_by_others: State | None  # the integral of the law over the rest of the interval
    others: list[_Arrivals] | None = None
    late_others: dict[tuple[_Shift, ...], float] = field(default_factory=dict)


class Chain:
    """`report` is told of each interval that is solved. A `rough` one is for a search."""

    def __init__(
        self, day: Day, target: Target, report: Callable[[int], object], *, rough: bool = False
    ) -> None:
        self.day, self.target, self._report = day, target, report
        self._counts, self._means = day.counts.tolist(), day.means_in_force.tolist()
        self._room = -1 if day.room is None else day.room
        self._leaving = 1 / day.patience.mean if day.patience else 0.0
        self.work, self.most_work = 0.0, _OVERRUN * _work_allowed(day)
        self._limit = self.most_work + _PASSES**2 * _work_allowed(day)
        allowed = target.allowed(day.service, day.stretches)
        if target.timed and target.quantile is None:
            allowed[f"target_{target.noun}"] /= day.means
        strictest = min((np.min(abs(each)) for each in allowed.values()), default=1.0)
        self._tiny = max(min(_TINY, _TINY_SHARE * float(strictest)), _TINY**10)
        self._tiny *= _ROUGHER if rough else 1
        self.same_law = _SAME_LAW * self._tiny
        # The layers of a `State` that give every figure, and those that the target needs.
        self._all_layers = self._layers = 3 if day.patience else 2
        if not (target.timed and target.quantile is None):
            self._layers = 2 if day.patience and (target.max_lost or target.max_occupancy) else 1
        self._passage = functools.lru_cache(_KEPT)(self._new_passage)

    def start(self, servers: int) -> State | None:
        """The law before the first interval, which has so many servers. None if it is unstable."""
        load = self._counts[0] * self._means[0] / self.day.interval
        if self.day.start_empty or not load:
            return settled(servers, 0, np.ones(1))
        if servers <= (0 if self.day.loses else load):
            return None
        size, room = servers + _LEAST_STATES, math.inf if self.day.room is None else self._room
        while size - servers <= _LONGEST_STEADY_LINE:
            present = np.arange(1.0, min(size, servers + room) + 1)
            in_line = np.maximum(present - servers, 0)
            rates = present - in_line + in_line * self._leaving * self._means[0]
            logs = np.append(0.0, np.log(load / rates).cumsum())
            chances = np.exp(logs - logs.max())
            if size >= servers + room or chances[-1] < self._tiny:
                first, *_, last = np.flatnonzero(chances >= self._tiny).repeat(2).tolist()
                return settled(servers, first, chances[first : last + 1] / chances.sum())
            size += 4 * (size - servers)
        raise Unsuited

    def _advanced(
        self,
        state: State,
        duration: float,
        mean: float,
        count: float = 0.0,
        discount: float = 0.0,
        integrate: bool = False,
    ) -> tuple[State, State | None, float, float, float]:
        followed = bool(count) / self.day.interval
        rates = (
            count * followed,
            1 / mean,
            self._leaving,
            self._room,
            followed,
            discount,
            self._tiny,
        )
        try:
            later, integral, *sums, work = state.advanced(rates, duration, integrate)
        except MemoryError:
            raise Unsuited from None
        self.work += work + _WORK_OF_A_CALL
        if self.work > self._limit:
            raise Unsuited
        return later, integral, sums[0], sums[1], sums[2]

    def _new_passage(self, start: State, count: float, shift: _Shift, layers: int) -> _Passage:
        self._report(1)
        length, time, mean = self.day.interval, self.target.time, shift.mean
        early = max(length - time, 0.0) if count and self.target.quantile is not None else 0.0
        state = start.shifted(shift.servers).with_layers(layers if count else 1)
        sums, shares, late, own = [0.0, 0.0], [0.0, 0.0, 0.0], 0.0, self.target.response / mean
        for is_early, duration in ((True, early), (False, length - early)):
            after_early = state
            if not duration:
                continue
            state, integral, waited, _, squares = self._advanced(
                state, duration, mean, count, 0, True
            )
            assert integral
            sums = [sums[0] + waited, sums[1] + squares]
            for index, least in enumerate((0, 1, self._room)):
                shares[index] += integral.mass(0, least) / length if least >= 0 else 0.0
            if is_early:
                late = self._missing_in_one_shift(integral, shift)
        busy, lined, full = shares
        late += full * (-math.expm1(-own * time) if own else 1.0)
        end = state.with_layers(1, 1 / state.mass(0))
        # In a steady stretch the same object comes round again, and with it the same passage.
        if start.shifted(shift.servers) is start and end.distance(start) < self.same_law:
            end = start
        in_line = state.with_layers(layers, 0.0) if count and layers > 1 else None
        after_early, rest = after_early.with_layers(1), integral if early < length else None
        return _Passage(count, end, in_line, sums, busy, lined, full, after_early, late, rest)

    def _others(self, passage: _Passage, shift: _Shift) -> Iterator[_Arrivals]:
        """Gauss's rule for them, on each side of the time whose target ends with an interval."""
        length, time = self.day.interval, self.target.time
        state, now = passage.after_early, max(length - time, 0.0)
        rate = passage.count / length + shift.servers / shift.mean + self._leaving
        for low, high in itertools.pairwise(sorted({now, length - time % length, length})):
            nodes = math.ceil(_LEAST_NODES + _NODES * math.sqrt(rate * (high - low)))
            for place, weight in _gauss(nodes):
                step, now = low + (high - low) * place - now, low + (high - low) * place
                state = self._advanced(state, step, shift.mean, passage.count, 0, True)[0]
                yield _Arrivals(now, state.joining(self._room, weight * (high - low) / length))

    def _shift(self, place: int, on_duty: Sequence[int]) -> _Shift:
        """The last is for ever."""
        place = min(place, len(on_duty) - 1)
        return _Shift(on_duty[place], self._means[place])

    def _late(
        self, passage: _Passage, place: int, on_duty: Sequence[int], allowed: float | None
    ) -> tuple[float, int]:
        """The share whom a wait or a loss makes late, and the last interval that that rests on.

        Given what is `allowed`, a bound will do if it settles on which side the share is.
        """
        span, late = self.target.time / self.day.interval, passage.late_early
        if allowed is not None and not late <= allowed < late + span:
            return late + span * (late <= allowed), place
        last = min(place + math.ceil(span), len(on_duty) - 1)
        shifts = tuple(self._shift(each, on_duty) for each in range(place, last + 1))
        if shifts not in passage.late_others:
            passage.late_others[shifts] = self._late_others(passage, shifts)
        return late + passage.late_others[shifts], last

    def _late_others(self, passage: _Passage, shifts: Sequence[_Shift]) -> float:
        if passage.found_by_others and len(set(shifts)) == 1:
            return self._missing_in_one_shift(passage.found_by_others, shifts[0])
        if passage.others is None:
            passage.others = list(self._others(passage, shifts[0]))
        own = self.target.response / shifts[0].mean
        return sum(self._missing(each, shifts, own) for each in passage.others)

    def _missing_in_one_shift(self, integral: State, shift: _Shift) -> float:
        """With no change ahead, it does not matter when they came."""
        arrivals = _Arrivals(0, integral.joining(self._room, 1 / self.day.interval))
        return self._missing(arrivals, [shift], self.target.response / shift.mean)

    def _missing(self, arrivals: _Arrivals, shifts: Sequence[_Shift], own: float) -> float:
        """Of those in line. With a target for the response time, `own` is their rate of service."""
        line, left, until_shift = arrivals.line, self.target.time, self.day.interval - arrivals.time
        waited = discounted = 0.0
        for index, (servers, mean) in enumerate(shifts):
            duration = left if index + 1 == len(shifts) else min(left, until_shift)
            line, _, more, recent, _ = self._advanced(
                line.shifted(servers), duration, mean, 0.0, own
            )
            left, until_shift = left - duration, self.day.interval
            waited, discounted = waited + more, discounted + recent * math.exp(-own * left)
            if left <= 0 or not line.mass(1):
                break
        still = (own - self._leaving) * discounted if own else line.mass(1)
        return still + self._leaving * waited

    def solve(
        self, place: int, start: State, on_duty: Sequence[int], allowed: float | None = None
    ) -> tuple[Figures, State]:
        """One interval's figures, and the law at its end.

        Given the share `allowed` to be late, only the figures that test the target are to be used.
        """
        layers = self._all_layers if allowed is None else self._layers
        count, length = self._counts[place], self.day.interval
        passage = self._passage(start, count, self._shift(place, on_duty), layers)
        if not count:
            return Figures(backlog=passage.lined, reach=place), passage.end
        (in_line, squares), line, reach = passage.sums, passage.in_line, place
        while line and line.mass(1):
            servers, mean = self._shift(reach + 1, on_duty)
            line, _, more, _, more_squares = self._advanced(line.shifted(servers), length, mean)
            in_line, squares, reach = in_line + more, squares + more_squares, reach + 1
        abandoned = self._leaving * in_line
        served = 1 - abandoned - passage.full
        # Those who give up have waited too: at each moment, as long as those in line have.
        limited = wait = max(in_line - squares, 0) / served if served > _FEWEST else math.nan
        if self.target.quantile is not None:
            limited, further = self._late(passage, place, on_duty, allowed)
            reach = max(reach, further)
        time_in_line = in_line / (1 - passage.full) if passage.full < 1 - _FEWEST else math.nan
        joined = max(passage.busy - passage.full, 0.0)
        figures = Figures(wait, joined, limited, abandoned, passage.full, time_in_line, 0.0, reach)
        return figures, passage.end

    def outcome(self, servers: NDArray[np.int64]) -> Outcome:
        on_duty, rows, lines = self.day.on_duty(servers).tolist(), [], []
        state = self.start(on_duty[0])
        assert state
        for place in range(len(on_duty)):
            figures, state = self.solve(place, state, on_duty)
            rows.append(figures[:-1])
            lines.append(state.mean_line())
        exact = np.where(self.day.counts > 0, 0.0, math.nan)
        found = Outcome(*np.array([*np.transpose(rows), exact, exact, exact, exact + math.inf]))
        longest = np.nan_to_num(found.mean_wait).max()
        if np.ptp(self._means) and _means_change_within(self.day, longest, lines):
            raise Unsuited
        return found


@functools.cache
def _gauss(count: int) -> list[tuple[float, float]]:
    """Nodes and weights, from 0 to 1."""
    places, weights = np.polynomial.legendre.leggauss(count)
    return list(zip(((1 + places) / 2).tolist(), (weights / 2).tolist(), strict=True))
