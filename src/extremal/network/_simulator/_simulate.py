"""Simulation of a network."""

from __future__ import annotations

import itertools
import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import sim
from ..._lib.doubts import Doubt, Doubted, first
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import LANES
from ...sim import LineGroup, Runner
from .._model import Flows, Network, flows_of
from .._results import Simulation, spread
from . import _percentiles, _relaxation, _run_review, _starts
from ._events import EventGroup, Plan
from ._nodes import Layout
from ._run_review import Review, Sums

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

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


def simulate(
    network: Network,
    *,
    quantiles: ArrayLike = (),
    customers: int | None = None,
    replications: int = 64,
    warmup: int | None = None,
    rtol: float | None = None,
    confidence: float = 0.95,
    rng: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Simulation:
    """Estimate a network's long-run waits by simulation, with confidence intervals.

    Each replication lets `warmup` customers pass and counts the next `customers`. In an open
    network these are arrivals from outside, on average; in a closed one, services at the most
    visited station. Both are set from the relaxation time: the customers that it takes the
    network to forget its state.

    Parameters
    ----------
    network : Network
        An open or a closed network.
    quantiles : float or sequence of float, optional
        Shares of customers, between 0 and 1: 0.95 gives the time that 95% stay within. That time
        has all of a customer's waits and services, from entry to exit. In a closed network it is
        from one arrival at the first station to the same customer's next.
    customers : int, optional
        Those counted in each replication. By default 40 relaxation times, or more for a far
        quantile, within limits that keep a run of a small network to seconds.
    replications : int, default 64
        Independent runs, from 2 to 100,000, or to 1,024 with `quantiles`. A multiple of 16 is
        the quickest.
    warmup : int, optional
        The customers skipped at the start of each replication. By default 5 relaxation times.
    rtol : float, optional
        Go on until the half-width of each station's mean wait is at most this share of it. A
        station with so many servers that hardly anyone waits is left out.
    confidence : float, default 0.95
        The level of the intervals, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, or an executor. It never changes the result.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    Simulation
        Each station's load, throughput, mean wait and mean queue length, the time in the network
        and any `quantiles` of it, all with intervals, in the unit of the network's laws.

    Raises
    ------
    ValueError
        If an argument is out of range, or all replications together would take over 1e14 events
        or about 1.6 GB.
    TypeError
        If `network` is not a `Network`, or another argument has the wrong type.

    Warns
    -----
    AccuracyWarning
        If the run is too short for its loads, or has not forgotten its start; if too few
        customers waited at a station or lay beyond a quantile; if services, or states of an MMPP,
        too rare to be drawn would matter; or if `rtol` would take over 1e11 events.

    See Also
    --------
    solve : An approximation, in milliseconds.

    Notes
    -----
    A line of single servers runs on a much faster recursion, and has its exact loads and
    throughputs, unless it has an MMPP or `quantiles`. Quantiles come from a histogram, so memory
    does not grow with the run.

    Examples
    --------
    >>> import extremal as ex
    >>> steps = [ex.laws.exponential(mean=0.5)] * 2
    >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
    >>> ex.network.simulate(line, rng=1).mean_wait.round(2)
    array([0.5, 0.5])
    >>> run = ex.network.simulate(line, quantiles=[0.95], replications=16, rng=1)
    >>> round(run.total_time, 1), round(run.quantiles[0.95].mean)
    (2.0, 5)
    """
    runner = Runner(replications, rtol, confidence, rng, workers, progress)
    return run_network(
        network, runner, quantiles=quantiles, customers=customers, warmup=warmup
    ).warned()


def run_network(
    network: Network,
    runner: Runner,
    *,
    quantiles: ArrayLike = (),
    customers: int | None = None,
    warmup: int | None = None,
) -> Doubted[Simulation]:
    """`simulate`, for the rest of the package."""
    flows = flows_of(network)
    levels = sim.quantile_levels(quantiles, runner)
    order = None if levels else _line_order(flows)
    run = _EventRun(flows, runner, levels) if order is None else _LineRun(flows, runner, order)
    groups, customers = run.begin(customers, warmup)
    groups, customers = runner.run(groups, customers, run.least_precise, run.cost)
    return run.result(network, groups, customers)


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
        simulation = Simulation(
            method="simulation",
            names=network.names,
            population=network.population,
            load=spread(network, load),
            throughput=spread(network, throughput),
            mean_wait=spread(network, wait),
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
        found = {level: histograms.quantile(level) for level in self.levels}
        return found, list(map(histograms.doubt, self.levels))


def _check_memory(records: int, runner: Runner) -> None:
    if (most := _MOST_RECORDS // records) < 2:
        raise ValueError(f"the network has too many servers: need at most {_MOST_RECORDS // 4:,}")
    if runner.replications > most:
        raise ValueError(
            f"replications is {runner.replications:,}: a network of this size has room for at "
            f"most {most:,}; give each more customers instead"
        )


def _line_order(flows: Flows) -> list[int] | None:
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
