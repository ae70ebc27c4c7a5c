"""Simulates a schedule: Poisson arrivals at a changing rate, and a changing number of servers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import laws, sim
from ..._lib import checks
from ..._lib.doubts import Doubt, Doubted, Remedy
from ..._lib.types import FloatArray
from ...laws import Queue
from .._target import TIE, Target
from ._day import CLOSED_LOAD, Day, Outcome, Roster
from ._doubts import rare_services, too_few_customers

# In one simulated run, which is held in memory.
_MOST_ARRIVALS = 10**7
_MOST_LEAD = 10**6  # customers, and intervals, of the warm-up
# In light traffic, a warm-up outlasts all but this share of services, as the simulators' does.
_RAREST_SERVICE = 1e-7
# Warm-ups begin at times of a beta law of this shape, over so many rounds of a rhythm. That leaves
# under a thousandth of it.
_STAGGER_SHAPE, _STAGGER_ROUNDS = 4, 8
# Independent groups of runs. Late customers come in bursts, so a long day, of which a batch holds
# few runs, has more: until they hold the third number of runs, or the fourth of customers.
_FEWEST_BATCHES, _MOST_BATCHES, _RUNS_SOUGHT, _CUSTOMERS_SOUGHT = 20, 100, 100, 3e7
# A batch has about so many customers, or one run if that is longer.
_BATCH_CUSTOMERS = 300_000
# With few arrivals to an interval, the intervals of a batch take the memory instead.
_BATCH_INTERVALS = 1_000_000
_STEPS_TO_A_CELL = 10
# So many customers are kept for the next roster, in 200 MB. More are drawn again each time.
_MOST_KEPT = 6.5e6
# These quantiles stand for a law of patience, where it only sets the length of the warm-up.
_LEVELS = (np.arange(1000) + 0.5) / 1000
_UPPER_END = 0.975  # of a 95% interval
# A sum of few bursts is skewed, and its interval is widened by so many mean bursts.
_BURSTS_ADDED = 1.5
# So many bursts can be missed by chance, at 95%.
_BURSTS_MISSED = 3.7
# Even if every interval only just met its target, noise would add a server with this chance.
_FALSE_ALARM = 0.05
# An interval first gains one server, and these shares of the root of its load and of its change
# in load. Each is worth about a fiftieth of its customers.
_ROOT_GAIN, _CHANGE_GAIN = 0.05, 0.02
# Simulations spent on taking back servers that were added in too large a step.
_MOST_TRIALS = 10


class _Customers(NamedTuple):
    """Several runs, one after another. A cell is the warm-up, or an interval with arrivals."""

    counts: NDArray[np.int64]  # for each run and cell
    cells: NDArray[np.intp]
    arrivals: FloatArray
    services: FloatArray
    patience: FloatArray | None


class Simulation:
    """Each roster meets the same customers. `report` is told how many were simulated."""

    def __init__(
        self,
        day: Day,
        target: Target,
        generator: np.random.Generator,
        report: Callable[[int], object],
        other_way: str,
    ) -> None:
        if day.counts.sum() > _MOST_ARRIVALS:
            raise ValueError(
                f"the counts sum to {day.counts.sum():,.0f}: need at most {_MOST_ARRIVALS:,} to "
                f"simulate; give fewer intervals at a time{other_way}"
            )
        self._day, self._target, self._report = day, target, report
        self._seed, self._opened = int(generator.integers(2**63)), np.flatnonzero(day.counts)
        self._lead: Doubted[int] = Doubted(0)
        self._runs = self._batches = 0
        # For each batch, if there is room: the servers of its warm-up, and its customers after it.
        self._kept: dict[int, tuple[int, _Customers]] = {}

    def _plan(self, servers: int) -> None:
        day, opened = self._day, self._opened
        self._lead = Doubted(0) if day.start_empty else _lead(day, servers)
        size = max(self._lead.value * day.counts[0] + day.counts.sum(), 1)
        # Every run steps through the other intervals too, but that is far less work than a cell.
        cells = 1 + len(opened) + (opened[-1] + 1 - len(opened)) / _STEPS_TO_A_CELL
        self._runs = math.ceil(min(_BATCH_CUSTOMERS / size, _BATCH_INTERVALS / cells))
        # A warm-up tells nothing, so a day that is mostly warm-up is not worth more runs.
        affordable = _CUSTOMERS_SOUGHT * day.counts.sum() / size**2
        batches = min(_RUNS_SOUGHT, affordable) / self._runs
        self._batches = round(min(max(batches, _FEWEST_BATCHES), _MOST_BATCHES))

    def _draw(
        self,
        expected: FloatArray,
        places: NDArray[Any],
        span: float,
        generator: np.random.Generator,
    ) -> _Customers:
        """For cells that begin with these intervals, and are so long."""
        day = self._day
        counts = generator.poisson(expected, (self._runs, len(expected)))
        cells = np.tile(np.arange(len(expected)), self._runs).repeat(counts.ravel())
        arrivals = np.minimum(_sorted_uniforms(counts.ravel(), generator), 1.0)
        arrivals += places[cells]
        arrivals *= span
        services = day.service.sample(len(cells), rng=generator)
        services *= day.stretches[places][cells]
        patience = day.patience.sample(len(cells), rng=generator) if day.patience else None
        return _Customers(counts, cells, arrivals, services, patience)

    def _serve(self, customers: _Customers, servers: NDArray[np.int64]) -> sim.Outcomes:
        counts, _, arrivals, services, patience = customers
        self._report(len(arrivals))
        run_ends, day = counts.sum(axis=1).cumsum(dtype=np.int64), self._day
        return sim.waits_in_shifts(
            arrivals, services, run_ends, servers, day.interval, patience=patience, room=day.room
        )

    def _customers(self, batch: int, servers: int) -> _Customers:
        """Those whom the warm-up leaves come at the time 0, with the rest of their times."""
        if (kept := self._kept.get(batch)) and (kept[0] == servers or not self._lead.value):
            return kept[1]
        day, generator = self._day, np.random.default_rng([self._seed, batch])
        own = self._draw(day.counts[self._opened], self._opened, day.interval, generator)
        span = self._lead.value * day.interval
        early = self._draw(self._lead.value * day.counts[:1], np.zeros(1, int), span, generator)
        if stagger := min(_stagger(day), span):
            starts = stagger * generator.beta(_STAGGER_SHAPE, _STAGGER_SHAPE, self._runs)
            early.services[early.arrivals < starts.repeat(early.counts[:, 0])] = 0
        found = self._serve(early, np.array([max(servers, 1)]))
        in_line = early.arrivals + found.times - span
        work = early.services + np.minimum(in_line, 0)
        left = np.flatnonzero(np.where(found.served, work > 0, in_line > 0))
        runs = np.arange(self._runs).repeat(early.counts[:, 0])[left]
        before = np.append(0, own.counts.sum(axis=1).cumsum())[runs]
        patience = own.patience
        if patience is not None and early.patience is not None:
            rest = np.maximum(early.patience + early.arrivals - span, 0)
            patience = np.insert(patience, before, rest[left])
        customers = _Customers(
            counts=np.column_stack([np.bincount(runs, minlength=self._runs), own.counts]),
            cells=np.insert(own.cells + 1, before, 0),
            arrivals=np.insert(own.arrivals, before, 0.0),
            services=np.insert(own.services, before, work[left]),
            patience=patience,
        )
        if (batch + 1) * len(customers.cells) <= _MOST_KEPT:
            self._kept[batch] = servers, customers
        return customers

    def outcome(self, servers: NDArray[np.int64]) -> Outcome:
        from scipy import special

        if not self._runs:
            self._plan(int(servers[0]))
        on_duty, count = self._day.on_duty(servers), self._batches
        batches = np.array([self._batch(batch, on_duty) for batch in range(count)]).swapaxes(0, 1)
        customers, total, joined, limited, abandoned, blocked, in_line, backlog = batches
        served = customers - abandoned - blocked
        counted = served if self._target.quantile is None else customers
        student = special.stdtrit(count - 1, _UPPER_END)

        def ratio(sums: FloatArray, counts: FloatArray) -> FloatArray:
            return np.asarray(sum(sums) / sum(counts))

        def half_width(sums: FloatArray, counts: FloatArray, least_burst: float) -> FloatArray:
            variance = (sums - ratio(sums, counts) * counts).var(axis=0, ddof=1) * count
            burst = variance / sum(sums)
            # Few bursts say little of their size, so the other intervals' are heard too.
            usual = np.median([least_burst, *burst[sum(sums) > 0]])
            width = student * np.sqrt(variance) + _BURSTS_ADDED * np.sqrt(
                burst * np.maximum(burst, usual)
            )
            unseen = _BURSTS_MISSED * usual
            return np.asarray(
                np.where(sum(sums) > 0, width, unseen) / np.where(sum(counts), sum(counts), np.nan)
            )

        wait = self._day.service.mean * min(self._day.stretches) / max(on_duty.max(), 1)
        wait *= self._day.room != 0
        with np.errstate(invalid="ignore", divide="ignore"):
            return Outcome(
                mean_wait=ratio(total, served),
                prob_wait=ratio(joined, customers),
                limited=ratio(limited, counted),
                prob_abandon=ratio(abandoned, customers),
                prob_blocked=ratio(blocked, customers),
                mean_time_in_line=ratio(in_line, customers - blocked),
                backlog=backlog.mean(axis=0),
                half_width=half_width(limited, counted, wait if counted is served else 1),
                lost_half_width=half_width(abandoned + blocked, customers, self._day.loses),
                mean_half_width=half_width(total, served, wait),
                customers=customers.sum(axis=0),
            )

    def _batch(self, batch: int, on_duty: NDArray[np.int64]) -> FloatArray:
        """The totals that `outcome` names, by interval."""
        day, opened, customers = self._day, self._opened, self._customers(batch, int(on_duty[0]))
        counts, found = customers.counts, self._serve(customers, on_duty)
        columns = self._columns(found, customers.services)
        sums = [np.bincount(customers.cells, each, len(opened) + 1) for each in columns]
        if not day.loses:
            sums += [0 * sums[0], 0 * sums[0], sums[0]]
        result = np.zeros((len(sums) + 2, len(day.counts)))
        result[:-1, opened] = np.array([counts.sum(axis=0), *sums])[:, 1:]
        if len(opened) < len(day.counts):
            gone = (customers.arrivals + found.times) / day.interval
            if day.loses:
                # The last to come need not be the last to go. No run's times reach the next's.
                apart = np.arange(len(counts)).repeat(counts.sum(axis=1)) * (
                    1 + gone.max(initial=0)
                )
                gone = np.maximum.accumulate(gone + apart) - apart
            result[-1] = self._backlog(opened, counts, gone)
        return result

    def mended(self, first: Roster) -> tuple[Roster, Outcome]:
        """Raise the intervals that fall short by steps that double, and take back the excess."""
        day, reasons = self._day, list(first.reasons)
        # A miss is clear if it is by so many half-widths.
        errors = NormalDist().inv_cdf
        clearly = errors(1 - _FALSE_ALARM / len(self._opened)) / errors(_UPPER_END)

        def short_of(
            servers: NDArray[np.int64], outcome: Outcome, caution: Any
        ) -> NDArray[np.bool_]:
            missed = day.missed(self._target, servers, outcome, caution)
            short = np.any(list(missed.values()), axis=0)
            for place in np.flatnonzero(short):
                reasons[place] = ", ".join(name for name in missed if missed[name][place])
            return np.asarray(short)

        changes = abs(np.diff(day.loads, prepend=day.loads[0]))
        gains = 1 + (_ROOT_GAIN * np.sqrt(day.loads) + _CHANGE_GAIN * changes).astype(np.int64)
        servers, outcome = first.servers, self.outcome(first.servers)
        # One that has clearly missed is brought all the way to its target. This ends, as nobody
        # waits in an interval that has a server for everyone.
        while (short := short_of(servers, outcome, clearly * (servers == first.servers))).any():
            servers, gains = servers + short * gains, gains << short
            checks.integer("the number of servers", servers.max(), 0, Queue.MOST_SERVERS)
            outcome = self.outcome(servers)
        too_few, raised = first.servers - 1, servers > first.servers
        for _ in range(_MOST_TRIALS if (servers - first.servers).max() > 1 else 0):
            trial = np.where(servers - too_few > 1, (servers + too_few) // 2, servers)
            if not (lowered := np.flatnonzero(trial < servers)).size:
                break
            tried = self.outcome(trial)
            short = short_of(trial, tried, clearly * ~(raised & (trial > first.servers)))
            if not short.any():
                servers, outcome = trial, tried
            # A backlog spreads forward, so a run of misses is blamed on the last cut before it.
            starts = np.flatnonzero(np.diff(short.astype(int), prepend=0) > 0)
            blamed = lowered[np.maximum(lowered.searchsorted(starts, "right") - 1, 0)]
            too_few[blamed] = trial[blamed]
        return Roster(servers, reasons), outcome

    def reviewed(self, servers: NDArray[np.int64], outcome: Outcome) -> Doubted[Outcome]:
        day, target, (lead, of_lead) = self._day, self._target, self._lead
        widened, rare = rare_services(day, lead, day.on_duty(servers), outcome, target)
        return Doubted(widened, [*of_lead, *too_few_customers(day, outcome, target), *rare])

    def _columns(self, found: sim.Outcomes, services: FloatArray) -> list[Any]:
        target = self._target
        if not self._day.loses:
            return [found.times, found.times > 0, _limited(target, found.times, services)]
        waits = found.times * found.served
        late = waits if target.quantile is None else np.where(found.served, waits, math.inf)
        joined, limited = (waits > 0) | found.abandoned, _limited(target, late, services)
        return [waits, joined, limited, found.abandoned, found.blocked, found.times]

    def _backlog(
        self, opened: NDArray[np.intp], counts: NDArray[np.int64], starts: FloatArray
    ) -> FloatArray:
        """From the arrivals by run and cell, and when the line so far is gone, in intervals."""
        size = len(self._day.counts)
        # A line lasts until the last customer so far is served, or until arrivals resume.
        last = counts.cumsum().reshape(counts.shape) * (counts.cumsum(axis=1) > 0)
        gone = np.append(0, starts)[last[:, 1:]]
        gone = np.clip(gone, opened + 1, np.append(opened[1:], size)).ravel()
        whole = gone.astype(np.int64)
        lines = -np.bincount(whole, minlength=size + 1)
        lines[opened + 1] += len(counts)
        return (lines.cumsum() + np.bincount(whole, gone - whole, size + 1))[:size] / len(counts)


def _stagger(day: Day) -> float:
    """The time over which the warm-ups begin, so that the runs share no rhythm from their start.

    Only overload leaves one. It is no slower than the mean length of a service in progress.
    """
    if day.start_empty or not (day.loses and day.counts[0]):
        return 0.0
    return _STAGGER_ROUNDS * float(day.means[0]) * (1 + day.service.scv)


def _lead(day: Day, servers: int) -> Doubted[int]:
    """How many intervals like the first bring the queue to its steady state."""
    count, stretch = float(day.counts[0]), float(day.stretches[0])
    load = count * day.means[0] / day.interval
    if not count:
        return Doubted(0)
    if load < CLOSED_LOAD:
        # Next to nobody waits, so it is enough to outlast a service.
        intervals = sim.usual_warmup(day.service._reach(_RAREST_SERVICE)) * stretch / day.interval
    else:
        queue = day.steady(load, servers=servers)
        if day.patience:
            patience = laws.empirical(day.patience.ppf(_LEVELS) / stretch)
            queue = replace(queue, patience=patience)
        intervals = sim.usual_warmup(sim.relaxation_time(queue)) / count
    intervals += _stagger(day) / day.interval
    if intervals <= (most := _MOST_LEAD / max(count, 1)):
        return Doubted(math.ceil(intervals))
    doubt = Doubt(
        "the first interval's queue settles too slowly to simulate, so the early waits may be "
        "too low",
        Remedy.of_argument("if the day starts with nobody there, set {}", "start_empty"),
    )
    return Doubted(math.ceil(most), [doubt])


def _limited(target: Target, waits: FloatArray, services: FloatArray) -> NDArray[Any]:
    """The share whose service alone is too long is known, so it is left out with its noise."""
    if target.quantile is None:
        return waits
    if not target.response:
        return waits > target.time
    left = target.time * (1 + TIE) - services
    return (left >= 0) & (waits > left)


def _sorted_uniforms(counts: NDArray[np.int64], generator: np.random.Generator) -> FloatArray:
    """Uniform numbers in order, n for each cell: sums of n + 1 exponentials, over the last."""
    sums = generator.standard_exponential(counts.sum() + len(counts)).cumsum()
    ends = np.cumsum(counts + 1) - 1
    bounds = np.append(0, sums[ends])
    inner = np.delete(sums, ends)
    inner -= bounds[:-1].repeat(counts)
    inner /= np.diff(bounds).repeat(counts)
    return inner
