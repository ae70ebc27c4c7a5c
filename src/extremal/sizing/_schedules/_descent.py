"""The search for a roster from which no server can be taken."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._lib import checks
from ..._lib.doubts import Doubt, Doubted
from ..._shifts import State
from ...laws import Queue
from .._target import Target
from ._chain import Chain, Figures
from ._day import Day, Outcome, Roster

# Servers for one interval, and those that its neighbour must then be able to spare. That takes a
# line between them, so it is tried only if the mean line at the change of shift is over the third
# number times what one server serves in an interval.
_TRADES = (1, 2, 0.2), (2, 3, 1.0), (3, 4, 3.0)
# A day of so few intervals tries them all, until it has done so much work.
_SHORT_DAY, _SLIGHT_WORK = 12, 5e7
# A step that succeeds grows by this factor. It is slow enough for neighbours to come down together.
_GROWTH = 1.4


def descended(
    day: Day, target: Target, first: Roster, report: Callable[[int], object]
) -> Doubted[tuple[Roster, Outcome]]:
    rough, fine = Chain(day, target, report, rough=True), Chain(day, target, report)
    search, doubts = _Search(rough, first), []
    search.repair()
    while search.lower() or search.trade():
        pass
    if rough.work >= rough.most_work:
        cause = (
            "the search was cut short, so the schedule meets the targets but a smaller one may too"
        )
        doubts.append(Doubt(cause, "use longer intervals, or give fewer at a time"))
    outcome = fine.outcome(search.roster.servers)
    if np.any(list(day.missed(target, search.roster.servers, outcome).values())):
        # By less than the rough chain could see.
        search = _Search(fine, search.roster)
        search.repair()
        outcome = fine.outcome(search.roster.servers)
    return Doubted((search.roster, outcome), doubts)


class _Search:
    """A roster, with each interval's figures and the law at its start."""

    def __init__(self, chain: Chain, first: Roster) -> None:
        self._chain, day = chain, chain.day
        self._open = (day.counts > 0).tolist()
        self._size = size = len(self._open)
        # When arrivals stop, the servers stay. So the last of them need one, and no others follow.
        self._least = day.closes.astype(int).tolist()
        self._on_duty = day.on_duty(first.servers * self._open).tolist()
        self._reasons = [
            reason * is_open for reason, is_open in zip(first.reasons, self._open, strict=True)
        ]
        allowed = chain.target.allowed(day.service, day.stretches)
        columns = [np.broadcast_to(each, size).tolist() for each in allowed.values()]
        self._allowed = [dict(zip(allowed, row, strict=True)) for row in zip(*columns, strict=True)]
        self._loads = day.loads.tolist()
        self._starts: list[State] = []
        self._figures: list[Figures] = []
        # The most intervals that any figure has been seen to rest on, after its own.
        self._farthest = 0
        # Intervals that have not been seen to need their last server, and changes of shift at
        # which a trade has not been seen to fail.
        self._untried = {place for place in range(size) if self._open[place]}
        self._untraded = set(range(1, size))
        self._changed = range(0)

    @property
    def roster(self) -> Roster:
        return Roster(np.array(self._on_duty, np.int64) * self._open, self._reasons)

    def _set(self, place: int, servers: int) -> int:
        """The result is the last interval whose servers that changes."""
        self._on_duty[place] = checks.integer(
            "the number of servers", servers, 0, Queue.MOST_SERVERS
        )
        while place + 1 < self._size and not self._open[place + 1]:
            place += 1
            self._on_duty[place] = servers
        return place

    def _solve(self, place: int, start: State) -> tuple[Figures, State, list[str]]:
        """The last result has the targets that the interval misses."""
        allowed = self._allowed[place].get(f"target_{self._chain.target.noun}", math.inf)
        figures, end = self._chain.solve(place, start, self._on_duty, allowed)
        self._farthest = max(self._farthest, figures.reach - place)
        if not self._open[place]:
            return figures, end, []
        target, servers = self._chain.target, self._on_duty[place]
        rho = self._loads[place] / servers if servers else math.inf
        values = target.figures(figures.limited, figures.prob_abandon + figures.prob_blocked, rho)
        return figures, end, target.missed(self._allowed[place], values)

    def repair(self) -> None:
        """Raise each interval in turn, by steps that double, until it meets its targets."""
        place, step, raised = 0, 1, set()
        while place < self._size:
            start = self._starts[place] if place else self._chain.start(self._on_duty[0])
            figures, end, missed = (
                self._solve(place, start) if start else (None, None, ["stability"])
            )
            if missed or not (start and figures and end):
                self._set(place, self._on_duty[place] + step)
                self._reasons[place], step = ", ".join(missed), 2 * step
                raised.add(place)
                continue
            self._starts[place:], self._figures[place:] = [start, end], [figures]
            place, step = place + 1, 1
            if place == self._size and raised:
                # The earlier intervals' figures rest on the later servers too.
                place, raised = max(min(raised) - self._farthest, 0), set()

    def _tried(self, changes: dict[int, int]) -> list[str]:
        """Keep these changes in the servers, or else name the targets that they would miss."""
        before = {place: self._on_duty[place] for place in changes}
        if any(before[place] + change < self._least[place] for place, change in changes.items()):
            return [""]
        last = max(self._set(place, before[place] + change) for place, change in changes.items())
        if missed := self._follow(min(changes), last):
            for place, servers in before.items():
                self._set(place, servers)
        return missed

    def _follow(self, first: int, last: int) -> list[str]:
        """Solve again all that rests on these intervals. Keep it, unless a target is missed."""
        start = self._starts[first] if first else self._chain.start(self._on_duty[0])
        if start is None:
            return ["stability"]
        starts, found, place = [start], {}, first
        while place < self._size:
            found[place], end, missed = self._solve(place, starts[-1])
            if missed:
                return missed
            if place == first:
                for earlier in range(max(first - self._farthest, 0), first):
                    if self._figures[earlier].reach >= first:
                        found[earlier], _, missed = self._solve(earlier, self._starts[earlier])
                        if missed:
                            return missed
            place += 1
            if place > last + 1 and end.distance(self._starts[place]) < self._chain.same_law:
                break
            starts.append(end)
        self._starts[first : first + len(starts)] = starts
        for place, figures in found.items():
            self._figures[place] = figures
        self._changed = range(min(found), max(found) + 1)
        return []

    def _reopen(self) -> None:
        self._untried.update(place for place in self._changed if self._open[place])

    def lower(self) -> bool:
        """Take servers from each interval in turn, by steps that grow while they succeed."""
        steps, lowered = dict.fromkeys(sorted(self._untried), 1.0), False
        self._untried = set()
        while steps and self._chain.work < self._chain.most_work:
            for place, step in list(steps.items()):
                if not (missed := self._tried({place: -int(step)})):
                    steps[place], lowered = step * _GROWTH, True
                    # Only where customers leave can fewer servers make way for others' cuts.
                    if self._chain.day.loses:
                        self._reopen()
                elif step >= 2:
                    steps[place] = max(step / _GROWTH**3, 1.0)
                else:
                    del steps[place]
                    self._reasons[place] = ", ".join(missed)
                    self._untried.discard(place)
        return lowered

    def trade(self) -> bool:
        """Give an interval more servers, wherever its neighbour can then spare more still."""
        day, traded = self._chain.day, False
        for place in sorted(self._untraded):
            self._untraded.discard(place)
            if not (self._open[place] and self._open[place - 1]):
                continue
            line = self._starts[place].mean_line() * day.means[place] / day.interval
            trades = (
                {one: more, other: -fewer}
                for more, fewer, least_line in _TRADES
                for one, other in ((place - 1, place), (place, place - 1))
                if line > least_line
                or (self._size <= _SHORT_DAY and self._chain.work < _SLIGHT_WORK)
            )
            if self._chain.work < self._chain.most_work and not all(map(self._tried, trades)):
                self._reopen()
                self._untraded.update(each for each in self._changed if each)
                traded = True
        return traded
