"""The two ways of simulating: how long each runs, and what its sums say."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ... import sim
from ..._lib.doubts import Doubt, Doubted, first
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import LANES
from ...sim import LineGroup, Runner
from .._model import Flows, Network
from .._results import Simulation, spread
from . import _percentiles, _relaxation, _run_review, _starts
from ._events import EventGroup, Plan
from ._nodes import Layout
from ._run_review import Review, Sums

# The default length of a replication of the event loop: so many relaxation times, and so many
# more and so many customers beyond each quantile; but within these counts of events.
_RUN, _RELAXATIONS_IN_TAIL, _CUSTOMERS_IN_TAIL = 40, 2, 50
_FEWEST_EVENTS, _MOST_EVENTS = 3e5, 1e7
# It sees a rare state of an MMPP this many times as often as it must.
_SPELLS_MARGIN = 4
# An episode lasts so many relaxation times. It also has enough events to repay its restart, unless
# that would leave a replication fewer than so many episodes.
_EPISODE, _EPISODE_EVENTS, _FEWEST_EPISODES = 20, 4000, 32
# Nearly constant services lengthen the default warm-up, if it then takes at most so many runs.
_LONGEST_SETTLING = 10
# Over all replications, in records of 16 bytes: one for a server or a followed customer, and
# about so many for a station.
_MOST_RECORDS, _RECORDS_PER_STATION = 10**8, 6
# A half-width under this share of its estimate is only rounding.
_EXACT = 1e-14


def choose_run(flows: Flows, runner: Runner, levels: list[float]) -> _LineRun | _EventRun:
    order = None if levels else line_order(flows)
    return _EventRun(flows, runner, levels) if order is None else _LineRun(flows, runner, order)


def running_sums(flows: Flows, runner: Runner, work: float, shares: FloatArray) -> Iterator[Sums]:
    """Run for `work` events or services, with no warm-up, and report after each share of them.

    There is no report if the first share would not see one customer through.
    """
    run = choose_run(flows, runner, [])
    customers, done = work / run.cost / runner.replications, 0
    if shares[0] * customers < 1:
        return
    groups, _ = run.begin(math.ceil(customers), 0)
    for share in shares:
        more = int(share * customers) - done
        groups, _ = runner.run(groups, more, run.least_precise, run.cost)
        done += more
        yield run.sums(groups)


class _Run:
    """What the two ways of simulating share. One customer takes `cost` events or services."""

    cost: float

    def __init__(self, flows: Flows, runner: Runner, followed: bool) -> None:
        self.flows, self.runner = flows, runner
        self.relaxation = _relaxation.relaxation_time(flows, followed)

    def sums(self, groups: list[Any]) -> Sums:
        raise NotImplementedError

    def starts(self, customers: int) -> int | None:
        return None

    def quantiles(self, groups: list[Any]) -> tuple[dict[float, sim.Interval], list[Doubt | None]]:
        return {}, []

    def ratio(self, top: FloatArray, bottom: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The ratio of the pooled sums, and its half-width. It is 0 where nothing was seen."""
        scale = bottom.mean(axis=-1)
        scale = np.where(scale > 0, scale, np.inf)
        ratio = top.mean(axis=-1) / scale
        half_width = self.runner.half_width(top - ratio[..., None] * bottom) / scale
        return ratio, np.where(half_width > _EXACT * ratio, half_width, 0.0)

    def least_precise(self, groups: list[Any]) -> tuple[float, float]:
        sums = self.sums(groups)
        waits, half_widths = self.ratio(sums.wait, sums.visits)
        real = waits > _run_review.ROUNDING * self.flows.mean_service
        real &= ~_run_review.seldom_full(self.flows, sums)
        return 1.0, float(np.max(half_widths[real] / waits[real], initial=0.0))

    def result(self, network: Network, groups: list[Any], customers: int) -> Doubted[Simulation]:
        flows, sums, warmup = self.flows, self.sums(groups), groups[0].warmup
        load, load_error = self.ratio(sums.busy / flows.servers[:, None], sums.time)
        throughput, throughput_error = self.ratio(sums.visits, sums.time)
        wait, wait_error = self.ratio(sums.wait, sums.visits)
        length, length_error = self.ratio(sums.wait, sums.time)
        total, total_error = self.ratio((sums.wait + sums.busy).sum(axis=0), sums.passed)
        if (seldom := _run_review.seldom_full(flows, sums)).any():
            extra = seldom * (wait_error + _run_review.missed_waits(flows, sums, load))
            wait_error, length_error = wait_error + extra, length_error + throughput * extra
        quantiles, quantile_doubts = self.quantiles(groups)
        review = Review(
            flows=flows,
            sums=sums,
            load=load,
            mean_wait=wait,
            half_width=wait_error,
            total_precision=float(total_error / total) if total else 1.0,
            customers=customers,
            warmup=warmup,
            starts=self.starts(customers),
        )
        precision = self.least_precise(groups)[1] or 1.0
        short = sim.shortfall(self.relaxation, customers, warmup, precision)
        # Only the first, as the rest take time to look for and may be its symptoms.
        doubt = next(filter(None, itertools.chain([short], review.doubts(), quantile_doubts)), None)
        if (unseen := _run_review.unseen_waits(flows, sums)).any():
            wait_error = sim.widened(wait_error, unseen)
            length_error = sim.widened(length_error, throughput * unseen)
            total_error = sim.widened(total_error, unseen @ flows.rate / flows.outside_rate.sum())
        simulation = Simulation(
            method="simulation",
            names=network.names,
            population=network.population,
            load=spread(network, load),
            throughput=spread(network, throughput),
            mean_wait=spread(network, wait),
            mean_response=spread(network, wait + flows.mean_service),
            mean_queue_length=spread(network, length),
            total_time=float(total),
            half_width=spread(network, wait_error),
            load_half_width=spread(network, load_error),
            throughput_half_width=spread(network, throughput_error),
            mean_queue_length_half_width=spread(network, length_error),
            total_time_half_width=float(total_error),
            confidence=self.runner.confidence,
            replications=self.runner.replications,
            customers=customers,
            warmup=warmup,
            quantiles=quantiles,
        )
        return Doubted(simulation, self.runner.doubts + first(doubt))


class _LineRun(_Run):
    """By Lindley's recursion, through the stations in this `order`."""

    def __init__(self, flows: Flows, runner: Runner, order: list[int]) -> None:
        super().__init__(flows, runner, followed=False)
        self.order, self.cost = order, float(len(order))

    def begin(self, customers: int | None, warmup: int | None) -> tuple[list[Any], int]:
        _check_memory(_RECORDS_PER_STATION * len(self.order), self.runner)
        customers, warmup = sim.plan(self.relaxation, customers, warmup)
        line: list[Any] = [*self.flows.arrivals.values()]
        line += [self.flows.services[station] for station in self.order]
        return [LineGroup(line, streams, warmup) for streams in self.runner.streams()], customers

    def sums(self, groups: list[Any]) -> Sums:
        place, gather = np.argsort(self.order), self.runner.gather
        wait = gather(group.total_wait[place] for group in groups)
        visits = np.full(wait.shape, float(groups[0].asked - groups[0].warmup))
        return Sums(
            wait=wait,
            busy=visits * self.flows.mean_service[:, None],
            visits=visits,
            waited=gather(group.waited[place] for group in groups),
            time=visits[0] / self.flows.rate[0],
            passed=visits[0],
        )


class _EventRun(_Run):
    def __init__(self, flows: Flows, runner: Runner, levels: list[float]) -> None:
        super().__init__(flows, runner, followed=bool(levels))
        self.levels = levels
        self.floor = _percentiles.histogram_floor(flows) if levels else None
        self.layout = Layout(flows)
        self.cost = self.layout.events_per_customer
        self.episode = math.inf

    def _default_customers(self) -> int:
        flows, wanted = self.flows, [_RUN * self.relaxation]
        # A closed network's customers are counted more often than they end a round.
        per_round = flows.rate.max() / flows.rate[0] if flows.population else 1.0
        in_tail = _RELAXATIONS_IN_TAIL * self.relaxation + _CUSTOMERS_IN_TAIL * per_round
        wanted += [in_tail / min(level, 1 - level) for level in self.levels]
        for spells in _relaxation.spells(flows):
            least, _ = _run_review.customers_to_see(spells, self.runner.replications)
            wanted.append(_SPELLS_MARGIN * least)
        events = min(max(max(wanted) * self.cost, _FEWEST_EVENTS), _MOST_EVENTS)
        return math.ceil(events / self.cost)

    def begin(self, customers: int | None, warmup: int | None) -> tuple[list[Any], int]:
        flows, layout = self.flows, self.layout
        followed = flows.population if self.levels else 0
        records = _RECORDS_PER_STATION * len(layout.first) + layout.servers + followed
        _check_memory(records, self.runner)
        customers = self._default_customers() if customers is None else customers
        chosen = warmup is not None
        customers, warmup = sim.plan(self.relaxation, customers, warmup)
        if flows.population and not chosen:
            settling = sim.usual_warmup(_relaxation.smooth_memory(flows))
            if warmup < settling <= _LONGEST_SETTLING * customers:
                warmup = math.ceil(settling)
        worthwhile = min(_EPISODE_EVENTS / self.cost, customers / _FEWEST_EPISODES)
        episode = math.ceil(max(_EPISODE * self.relaxation, worthwhile))
        if sim.usual_warmup(_relaxation.phase_memory(flows)) > episode:
            self.episode = episode
        plan = Plan(
            layout=layout,
            start=_starts.choose_start(flows, layout),
            warmup=warmup,
            episode=self.episode,
            rewarm=max(math.ceil(sim.usual_warmup(self.relaxation)), 1),
            floor=self.floor,
        )
        numbers = range(self.runner.replications)
        streams = self.runner.streams(-(-LANES // layout.lanes))
        return [
            EventGroup(plan, streams[group], numbers[first : first + layout.lanes])
            for group, first in enumerate(numbers[:: layout.lanes])
        ], customers

    def sums(self, groups: list[Any]) -> Sums:
        gather = self.runner.gather
        wait, busy, visits, waited = gather(group.sums for group in groups)
        return Sums(
            wait=wait,
            busy=busy,
            visits=visits,
            waited=waited,
            time=gather(group.time for group in groups),
            passed=visits[0] if self.flows.population else gather(group.exits for group in groups),
        )

    def starts(self, customers: int) -> int | None:
        if math.isinf(self.episode):
            return None
        return self.runner.replications * max(customers // int(self.episode), 1)

    def quantiles(self, groups: list[Any]) -> tuple[dict[float, sim.Interval], list[Doubt | None]]:
        counts = self.runner.gather(group.counts.T for group in groups)
        if not (self.floor and counts.any()):
            unknown = sim.Interval(mean=math.nan, low=0.0, high=math.inf)
            doubt = Doubt(
                "no customer got through, so the quantiles are unknown", sim.MORE_CUSTOMERS
            )
            return dict.fromkeys(self.levels, unknown), [doubt] * len(self.levels)
        histograms = sim.Histograms(counts, self.floor, self.runner)
        missed = partial(_run_review.unseen_share, self.flows, self.sums(groups))
        found = {level: histograms.quantile(level, missed) for level in self.levels}
        return found, list(map(histograms.doubt, self.levels))


def _check_memory(records: int, runner: Runner) -> None:
    if (most := _MOST_RECORDS // records) < 2:
        raise ValueError(f"the network has too many servers: need at most {_MOST_RECORDS // 4:,}")
    if runner.replications > most:
        raise ValueError(
            f"replications is {runner.replications:,}: a network of this size has room for at "
            f"most {most:,}; give each more customers instead"
        )


def line_order(flows: Flows) -> list[int] | None:
    """The stations in the order visited, if Lindley's recursion can take the network."""
    links = flows.routing
    if len(flows.arrivals) != 1 or links.nnz != len(flows.names) - 1 or np.any(links.data != 1):
        return None
    ((first, source),) = flows.arrivals.items()
    if flows.servers.max() > 1 or isinstance(source, MMPP):
        return None
    order = [first]
    for _ in range(links.nnz):
        order.append(int(links.indices[links.indptr[order[-1]]]))
    return order
