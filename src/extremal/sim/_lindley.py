"""Lindley's recursion on random times, and Kiefer and Wolfowitz's for several servers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Doubted, Remedy, first
from .._lib.types import FloatArray
from ..laws import Discrete, LawLike, Queue
from . import _histograms, _planning, _unseen
from ._census import Reader, missed_bursts
from ._controls import Controls
from ._groups import Census, LineGroup, PoolGroup, WaitGroup
from ._results import Interval, ResponseEstimate, WaitEstimate
from ._runner import Runner

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# In all replications together. Each takes up to 32 bytes.
_MOST_SERVERS_IN_ALL = 10**7
# Each costs a comparison for every customer.
_MOST_LIMITS = 1000
# Relatively, a wait this near a limit differs from it only by rounding.
_TIE = 1e-10

_USE_MINH_SORLI = Remedy("use minh_sorli", "use --method minh-sorli")


def lindley(
    arrival: LawLike,
    service: LawLike,
    *,
    servers: int = 1,
    quantiles: ArrayLike = (),
    within: ArrayLike = (),
    customers: int | None = None,
    replications: int = 64,
    warmup: int | None = None,
    rtol: float | None = None,
    confidence: float = 0.95,
    rng: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> WaitEstimate:
    """Estimate the long-run wait by simulating customers and averaging their waits.

    Customers join one first-come, first-served line, and never give up. Each replication starts
    empty, skips `warmup` customers, and counts the next `customers`. Both are set from the
    relaxation time: the customers that it takes the queue to forget its state.

    Parameters
    ----------
    arrival : LawLike
        The law of the times between arrivals: one from `extremal.laws` or `scipy.stats`.
    service : LawLike
        The law of the service times, in the same unit. Its variance must be finite, and its mean
        under `servers` times that of `arrival`.
    servers : int, default 1
        The number of identical servers, from 1 to 100,000.
    quantiles : float or sequence of float, optional
        Shares of customers, between 0 and 1, for which to find the wait that they stay within:
        0.95 gives the 95th percentile.
    within : float or sequence of float, optional
        Up to 1,000 times, each at least 0, for which to find the share who wait no longer.
    customers : int, optional
        Those counted in each replication. By default 40 relaxation times, or more for a far
        quantile, but from 1e5 to 2e7.
    replications : int, default 64
        Independent runs, from 2 to 100,000, or to 1,024 with `quantiles`. They go 16 at a time.
    warmup : int, optional
        The customers skipped at the start of each replication. By default 5 relaxation times.
    rtol : float, optional
        Go on until the half-width of the mean wait's interval is at most this share of it.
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
    WaitEstimate
        The mean wait, the chance of waiting, and any `quantiles` and `within`, with intervals.
        Its `response` has the same for the wait and the service together.

    Raises
    ------
    ValueError
        If the queue is unstable, an argument is out of range, or the run would take over 1e14
        customers, or 1e7 servers, in all replications together.
    TypeError
        If `arrival` or `service` is not a law, or another argument has the wrong type.

    Warns
    -----
    AccuracyWarning
        If the run is too short for its load, if too few customers waited or lay beyond a
        quantile, if services too rare to be drawn would matter, or if `rtol` would take over
        1e11 customers.

    See Also
    --------
    minh_sorli : A far more precise mean, for one busy server.
    extremal.exact.solve : The same answers with no noise.

    Notes
    -----
    With several servers, the mean wait and the shares are corrected by control variates wherever
    that narrows their intervals. Quantiles come from a histogram, so memory does not grow with
    the run.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, "Online supplement to Algorithms for the upper bound mean waiting
       time in the GI/GI/1 queue" (2019), Section 4.1.

    Examples
    --------
    >>> import extremal as ex
    >>> result = ex.sim.lindley(ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5), rng=1)
    >>> result.low < 0.5 < result.high
    True

    A call every 18 seconds, of 3 minutes on average, and 14 agents:

    >>> calls = ex.laws.exponential(mean=18), ex.laws.exponential(mean=180)
    >>> result = ex.sim.lindley(*calls, servers=14, quantiles=[0.95], within=[20], rng=1)
    >>> round(result.quantiles[0.95].mean), round(result.within[20].mean, 2)
    (57, 0.89)
    """
    queue = Queue.checked(arrival, service, servers, most_servers=Queue.MOST_SIMULATED_SERVERS)
    runner = Runner(replications, rtol, confidence, rng, workers, progress)
    return run_lindley(
        queue, runner, quantiles=quantiles, within=within, customers=customers, warmup=warmup
    ).warned()


def run_lindley(
    queue: Queue,
    runner: Runner,
    *,
    quantiles: ArrayLike = (),
    within: ArrayLike = (),
    customers: int | None = None,
    warmup: int | None = None,
) -> Doubted[WaitEstimate]:
    """`lindley`, for the rest of the package."""
    queue = queue.stable()
    levels = _histograms.quantile_levels(quantiles, runner)
    limits = _histograms.flat_values("within", within, checks.NON_NEGATIVE)
    if len(limits) > _MOST_LIMITS:
        raise ValueError(f"within has {len(limits):,} times: need at most {_MOST_LIMITS:,}")
    if queue.servers * runner.replications > _MOST_SERVERS_IN_ALL:
        raise ValueError(
            f"replications is {runner.replications:,}: with {queue.servers:,} servers need at "
            f"most {_MOST_SERVERS_IN_ALL // queue.servers:,}"
        )
    run = _Run(queue, runner, levels, limits)
    rarest_share = min((min(level, 1 - level) for level in levels), default=1.0)
    customers, warmup = _planning.plan(run.relaxation, customers, warmup, rarest_share)
    groups, _ = runner.run(run.start(warmup), customers, run.mean_wait)
    return run.result(groups)


class _Run:
    """One call of `lindley`. On a lattice, the groups count time in its steps."""

    def __init__(
        self, queue: Queue, runner: Runner, levels: list[float], limits: list[float]
    ) -> None:
        self.queue, self.runner, self.levels, self.limits = queue, runner, levels, limits
        self.scaled, self.unit = _planning.exact_ties(queue)
        self.on_lattice = self.scaled is not queue
        self.relaxation = _planning.relaxation_time(self.scaled)
        # Counted from here, a response time that is just a constant service is told exactly.
        self.shortest = self.scaled.service._support[0]
        wait = _typical_wait(queue)
        self.floors = [
            1.0 if self.on_lattice else _histograms.histogram_floor(typical)
            for typical in (wait, max(wait, queue.service.mean - self.shortest))
        ]
        # Atoms with no common step can still cancel, and rounding must not make that a wait.
        atomic = isinstance(queue.arrival, Discrete) and isinstance(queue.service, Discrete)
        self.least_wait = _TIE * queue.service.mean if atomic and not self.on_lattice else 0.0

    def _census(self) -> Census | None:
        if not (self.levels or self.limits or self.least_wait):
            return None
        limits = np.array(self.limits) * (1 + _TIE) / self.unit
        waits = np.append(
            np.maximum(limits, self.least_wait), [self.least_wait] * bool(self.least_wait)
        )
        floor, response_floor = self.floors if self.levels else (None, None)
        return Census(waits, floor, Census(limits - self.shortest, response_floor), self.shortest)

    def start(self, warmup: int) -> list[WaitGroup]:
        census, scaled = self._census(), self.scaled
        if scaled.servers > 1:
            return [PoolGroup(scaled, streams, warmup, census) for streams in self.runner.streams()]
        laws = scaled.arrival, scaled.service
        return [LineGroup(laws, streams, warmup, census) for streams in self.runner.streams()]

    def _sums(self, groups: Sequence[WaitGroup]) -> tuple[FloatArray, int]:
        """The totals of every lane that ran, and the customers in each."""
        return np.hstack([group.sums[0] for group in groups]), groups[0].asked - groups[0].warmup

    def _waits(self, groups: Sequence[WaitGroup]) -> FloatArray:
        sums, customers = self._sums(groups)
        return np.asarray(sums[0] * self.unit / customers)

    def mean_wait(self, groups: Sequence[WaitGroup]) -> tuple[float, float]:
        sums, customers = self._sums(groups)
        mean, half_width = self.runner.interval(self._waits(groups))
        if self.scaled.never_waits:
            return mean, half_width
        draws = customers * self.runner.replications
        missed = _unseen.missed_wait(self.queue, draws, mean, half_width)
        if self.queue.servers == 1:
            return mean, _unseen.widened(half_width, missed)
        controls = Controls(self.scaled, sums, customers, self.runner)
        mean, half_width = controls.mean_wait(sums[0] / customers, missed / self.unit)
        return max(mean, 0.0) * self.unit, half_width * self.unit

    def result(self, groups: Sequence[WaitGroup]) -> Doubted[WaitEstimate]:
        runner = self.runner
        sums, customers = self._sums(groups)
        mean, half_width = self.mean_wait(groups)
        over = np.hstack([group.over for group in groups])
        waits, waited = self._waits(groups), over[-1] if self.least_wait else sums[1]
        reader, warmup = self._reader(sums, customers), groups[0].warmup
        prob_wait = reader.share(0.0, waited)
        counts = [group.counts for group in groups]
        quantiles, doubts = reader.quantiles(self.levels, counts, self.floors[0])
        if self.scaled.never_waits:
            doubts = []
        else:
            doubts = first(self._doubt(waits, waited, customers, warmup, half_width), *doubts)
        response = self._response(groups, reader, mean, half_width)
        estimate = WaitEstimate(
            method="Lindley",
            rho=self.queue.rho,
            mean=mean,
            half_width=half_width,
            confidence=runner.confidence,
            replications=runner.replications,
            prob_wait=min(max(prob_wait[0], 0.0), 1.0),
            prob_wait_half_width=prob_wait[1],
            customers=customers,
            warmup=warmup,
            servers=self.queue.servers,
            quantiles=quantiles,
            within=dict(zip(self.limits, map(reader.within, self.limits, over), strict=True)),
            mean_response=response.mean,
            response=response,
        )
        return Doubted(estimate, [*runner.doubts, *doubts])

    def _reader(self, sums: FloatArray, customers: int) -> Reader:
        runner, waits = self.runner, not self.scaled.never_waits
        missed = partial(_unseen.missed_share, self.queue, customers * runner.replications)
        pooled = self.queue.servers > 1 and waits
        controls = Controls(self.scaled, sums, customers, runner) if pooled else None

        def share(limit: float, counts: FloatArray) -> tuple[float, float]:
            mean, half_width = (each / customers for each in runner.interval(counts))
            if controls:
                return controls.share(counts / customers, missed(limit, mean))
            return mean, _unseen.widened(half_width, missed(limit, mean))

        bursts = self._missed_bursts(customers) * waits
        return Reader(runner, share, missed, bursts, self.unit if self.on_lattice else None)

    def _response(
        self, groups: Sequence[WaitGroup], reader: Reader, mean_wait: float, half_width: float
    ) -> ResponseEstimate:
        service = self.queue.service

        def left(time: float) -> float:
            """What a typical service leaves of a response time, for the wait."""
            return max(time - service.mean, 0.0)

        if self.scaled.never_waits:
            quantiles = Doubted({q: Interval(*[service.ppf(q)] * 3) for q in self.levels})
        else:
            counts = [group.response_counts for group in groups]
            found, doubts = replace(
                reader, missed=lambda time, share: reader.missed(left(time), share)
            ).quantiles(self.levels, counts, self.floors[1], self.shortest)
            of_response = [replace(d, cause=f"for the response time, {d.cause}") for d in doubts]
            quantiles = Doubted(found, of_response[:1])
        over = np.hstack([group.response_over for group in groups])
        within = {
            limit: reader.within(left(limit), delayed, service.sf(limit * (1 + _TIE)))
            for limit, delayed in zip(self.limits, over, strict=True)
        }
        return ResponseEstimate(
            mean=mean_wait + service.mean,
            half_width=half_width,
            within=within,
            _quantiles=quantiles,
        )

    def _missed_bursts(self, customers: int) -> float:
        draws = customers * self.runner.replications
        return missed_bursts(self.relaxation, draws, self.runner.confidence)

    def _doubt(
        self, waits: FloatArray, waited: FloatArray, customers: int, warmup: int, narrowed: float
    ) -> Doubt | None:
        """Judged on the plain average, whose half-width the controls may have `narrowed`."""
        queue, replications = self.queue, self.runner.replications
        mean, half_width = self.runner.interval(waits)
        # Minh and Sorli's method gives only the mean, and has its own demands.
        suits = queue.servers == 1 and math.isfinite(queue.arrival.scv)
        suits = suits and not _unseen.missed_moment(queue.arrival, 2, customers * replications)
        other_way = _USE_MINH_SORLI if suits and not (self.levels or self.limits) else ""
        # The controls take out most of a start's bias with the noise, but are trusted to do so
        # only after nearly the usual warm-up.
        trusted = _planning.warmed_precision(self.relaxation, customers)
        precision = min(half_width / (mean or 1), max(narrowed / (mean or 1), trusted))
        if doubt := _planning.shortfall(self.relaxation, customers, warmup, precision):
            return replace(doubt, other_way=other_way)
        count = float(waited[:replications].sum())
        if queue.servers > 1 and count < _planning.FEWEST_EVENTS:
            # Then long services are to blame only if they matter more than a missed burst.
            half_width += self._missed_bursts(customers) * queue.service.mean
        if doubt := _unseen.unseen_services(queue, mean, customers * replications).doubt(
            half_width
        ):
            return replace(doubt, other_way=other_way)
        if not count:
            return Doubt(
                "only 0 customers waited, too few for a reliable interval: the chance of waiting "
                f"is under about {self._missed_bursts(customers):.0e}"
            )
        if count < _planning.FEWEST_EVENTS:
            reason = f"only {count:.0f} customers waited"
        elif _planning.lumpy(waits):
            reason = "a few bursts make up most of the waits"
        else:
            return None
        advice = _planning.more_customers(waits, count)
        return Doubt(f"{reason}, too few for a reliable interval", advice)


def _typical_wait(queue: Queue) -> float:
    """The size of the steps by which a wait changes, to within a few powers of ten."""
    deviation = math.sqrt(queue.service.variance / queue.servers**2 + queue.arrival.variance)
    return min(deviation or math.inf, queue.service.mean / queue.servers) or 1.0
