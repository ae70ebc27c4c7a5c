"""One call of `lindley`: from the groups' totals to its figures and doubts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._lib.doubts import Doubt, Doubted, Remedy, first
from .._lib.types import FloatArray
from ..laws import Discrete, Queue, is_atomic
from . import _histograms, _planning, _unseen
from ._census import Reader, missed_bursts
from ._controls import Controls
from ._groups import Census, LineGroup, PoolGroup, WaitGroup
from ._results import Interval, ResponseEstimate, WaitEstimate
from ._runner import Runner

# Relatively, a wait this near a limit differs from it only by rounding.
TIE = 1e-10

_USE_MINH_SORLI = Remedy("use minh_sorli", "use --method minh-sorli")


class Run:
    """Everyone is served. On a lattice, the groups count time in its steps."""

    _fitted: tuple[FloatArray, Controls] | None = None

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
        self.least_wait = TIE * queue.service.mean if atomic and not self.on_lattice else 0.0

    @property
    def _counts_waiters(self) -> bool:
        """Whether the census must, since the kernel would count waits that are only rounding."""
        return bool(self.least_wait) and not self.queue.loses

    @property
    def _response_limits(self) -> FloatArray:
        """Only a service with atoms can tie with one."""
        return np.array(self.limits) * (1 + TIE * is_atomic(self.queue.service))

    def _census(self) -> Census | None:
        if not (self.levels or self.limits or self._counts_waiters):
            return None
        limits = np.array(self.limits) * (1 + TIE) / self.unit
        waits = np.append(
            np.maximum(limits, self.least_wait), [self.least_wait] * self._counts_waiters
        )
        floor, response_floor = self.floors if self.levels else (None, None)
        return Census(
            waits,
            floor,
            Census(self._response_limits / self.unit - self.shortest, response_floor),
            self.shortest,
        )

    def start(self, warmup: int) -> list[WaitGroup]:
        census, scaled = self._census(), self.scaled
        if scaled.servers > 1:
            return [PoolGroup(scaled, streams, warmup, census) for streams in self.runner.streams()]
        laws = scaled.arrival, scaled.service
        return [LineGroup(laws, streams, warmup, census) for streams in self.runner.streams()]

    def _sums(self, groups: Sequence[WaitGroup]) -> tuple[FloatArray, int]:
        """The totals of every lane that ran, and the customers in each."""
        return np.hstack([group.sums[0] for group in groups]), groups[0].asked - groups[0].warmup

    def _of_served(self, group: WaitGroup, counts: NDArray[np.uint64]) -> NDArray[np.uint64]:
        return counts

    def _waits(self, groups: Sequence[WaitGroup]) -> FloatArray:
        sums, customers = self._sums(groups)
        return np.asarray(sums[0] * self.unit / customers)

    def _controls(self, sums: FloatArray, customers: int) -> Controls:
        """The mean and the shares use the same ones."""
        if not (self._fitted and np.array_equal(self._fitted[0], sums)):
            self._fitted = sums, Controls(self.scaled, sums, customers, self.runner)
        return self._fitted[1]

    def mean_wait(self, groups: Sequence[WaitGroup]) -> tuple[float, float]:
        sums, customers = self._sums(groups)
        mean, half_width = self.runner.interval(self._waits(groups))
        if self.scaled.never_waits:
            return mean, half_width
        draws = customers * self.runner.replications
        missed = _unseen.missed_wait(self.queue, draws, mean, half_width)
        if self.queue.servers == 1:
            return mean, _unseen.widened(half_width, missed)
        controls = self._controls(sums, customers)
        mean, half_width = controls.mean_wait(sums[0] / customers, missed / self.unit)
        return max(mean, 0.0) * self.unit, half_width * self.unit

    def precision(self, groups: Sequence[WaitGroup]) -> tuple[float, float]:
        """The figure that `rtol` is for, and its half-width."""
        return self.mean_wait(groups)

    def result(self, groups: Sequence[WaitGroup]) -> Doubted[WaitEstimate]:
        runner = self.runner
        sums, customers = self._sums(groups)
        mean, half_width = self.mean_wait(groups)
        over = np.hstack([group.over for group in groups])
        waits, waited = self._waits(groups), over[-1] if self._counts_waiters else sums[1]
        reader, warmup = self._reader(sums, customers), groups[0].warmup
        prob_wait = reader.share(0.0, waited)
        counts = [self._of_served(group, group.counts) for group in groups]
        quantiles, doubts = reader.quantiles(self.levels, counts, self.floors[0])
        # A bin may reach past a timeout.
        quantiles = {
            level: Interval(*(min(time, self.queue.longest_wait) for time in astuple(found)))
            for level, found in quantiles.items()
        }
        if not self.scaled.longest_wait:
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
            occupancy=self.queue.rho,
            mean_time_in_line=mean,
            mean_time_in_line_half_width=half_width,
        )
        return Doubted(estimate, [*runner.doubts, *doubts])

    def _reader(self, sums: FloatArray, customers: int) -> Reader:
        runner, waits = self.runner, not self.scaled.never_waits
        missed = partial(_unseen.missed_share, self.queue, customers * runner.replications)
        pooled = self.queue.servers > 1 and waits
        controls = self._controls(sums, customers) if pooled else None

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

        if not self.scaled.longest_wait:
            quantiles = Doubted({q: Interval(*[service.ppf(q)] * 3) for q in self.levels})
        else:
            counts = [self._of_served(group, group.response_counts) for group in groups]
            found, doubts = replace(
                reader, missed=lambda time, share: reader.missed(left(time), share)
            ).quantiles(self.levels, counts, self.floors[1], self.shortest)
            of_response = [replace(d, cause=f"for the response time, {d.cause}") for d in doubts]
            quantiles = Doubted(found, of_response[:1])
        over = np.hstack([group.response_over for group in groups])
        within = {
            limit: reader.within(left(limit), delayed, service.sf(counted))
            for limit, counted, delayed in zip(
                self.limits, self._response_limits, over, strict=True
            )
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
        unseen = _unseen.unseen_services(queue, mean, customers * replications)
        if doubt := unseen.doubt(half_width):
            return replace(doubt, other_way=other_way)
        return self._too_few(waits, count, customers)

    def _too_few(self, waits: FloatArray, count: float, customers: int) -> Doubt | None:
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
