"""Simulators that estimate the mean wait from idle times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import laws
from .._lib import checks, lattices
from .._lib.doubts import Doubt, Doubted, Remedy, first
from .._lib.types import FloatArray
from ..bounds.formulas import daley_upper, kingman_upper
from ..laws import LANES, MAX_SAMPLES, MEAN, LawLike, Queue, finite_variance, spawn
from . import _planning, _unseen
from ._groups import CustomerGroup, CycleGroup
from ._planning import MORE_CUSTOMERS
from ._results import IdleEstimate
from ._runner import MAX_WORK, Runner

# The default run of `minh_sorli` has about this many busy cycles in a replication.
_CYCLES_SOUGHT = 1000
# That of `random_walk` has the most cycles that fit in so many customers, within these counts.
_WALK_CUSTOMERS, _FEWEST_CYCLES, _MOST_CYCLES = 1e7, 10, 1e4
# The estimate is a difference from the ceiling, which is known only to a few of its last bits.
_ROUNDING = 1e-15
# Each cycle that is cut short moves the mean by about one cycle's share, and the noise is the
# root of their number. So this many standard errors of bias are allowed.
_BIAS_ALLOWED = 0.2

_USE_LINDLEY = Remedy("use lindley", "use --method lindley")
_USE_THE_BOUND = Remedy("use tight_upper", "use extremal bounds")
_MORE_CYCLES = Remedy("need more cycles", MORE_CUSTOMERS.in_command)


@dataclass(frozen=True)
class _Identity:
    """E[W] = ceiling - E[I^2] / (2 E[I]), with I simulated in steps of `unit`."""

    runner: Runner
    ceiling: float
    unit: float
    never_waits: bool

    def _sums(self, groups: Sequence[CycleGroup]) -> FloatArray:
        return self.runner.gather(g.sums for g in groups) * [[self.unit], [self.unit**2], [1]]

    def estimate(self, groups: Sequence[CycleGroup]) -> tuple[float, float]:
        idle, square, _ = self._sums(groups)
        if self.never_waits:
            return 0.0, 0.0
        if not idle.any():
            raise ValueError("the server was never idle in this run: need more customers")
        # One pooled ratio: a mean of the replications' ratios would keep their bias.
        ratio = square.sum() / idle.sum()
        residuals = (square - ratio * idle) / idle.mean()
        half_width = float(self.runner.half_width(residuals)) / 2 + _ROUNDING * self.ceiling
        return self.ceiling - float(ratio) / 2, half_width

    def result(
        self,
        method: str,
        rho: float,
        mean_service: float,
        groups: Sequence[CycleGroup],
        customers: int | None,
    ) -> IdleEstimate:
        idle, square, cycles = map(float, self._sums(groups).sum(axis=1))
        mean, half_width = self.estimate(groups)
        return IdleEstimate(
            method=method,
            rho=rho,
            mean=mean,
            half_width=half_width,
            confidence=self.runner.confidence,
            replications=self.runner.replications,
            mean_response=mean + mean_service,
            idle_mean=idle / cycles,
            idle_second_moment=square / cycles,
            total_cycles=int(cycles),
            customers=customers,
        )


def _doubt(result: IdleEstimate, longer: Remedy, other_way: Remedy) -> Doubt | None:
    if (cycles := result.total_cycles) < _planning.FEWEST_EVENTS:
        return Doubt(f"{cycles} busy cycles are too few for a reliable interval", longer)
    if result.mean < 0:
        return Doubt("the wait is too small for the idle times to resolve", other_way)
    return None


def minh_sorli(
    arrival: LawLike,
    service: LawLike,
    *,
    customers: int | None = None,
    replications: int = 64,
    rtol: float | None = None,
    confidence: float = 0.95,
    rng: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> IdleEstimate:
    """Estimate the mean wait at one server from its idle times, as Minh and Sorli do.

    Only a term that stays bounded in heavy traffic is simulated, so this is far more precise than
    `lindley` at high loads and under rare long services. It needs no warm-up.

    Parameters
    ----------
    arrival : LawLike
        The law of the times between arrivals: one from `extremal.laws` or `scipy.stats`. Its
        variance must be finite.
    service : LawLike
        The law of the service times, in the same unit. Its variance must be finite, and its mean
        under that of `arrival`.
    customers : int, optional
        Those in each replication, which then goes on until the server is idle. By default
        1000 / (1 - rho), but from 1e5 to 2e7.
    replications : int, default 64
        Independent runs, from 2 to 100,000. They go 16 at a time.
    rtol : float, optional
        Go on until the half-width of the mean wait's interval is at most this share of it.
    confidence : float, default 0.95
        The level of the interval, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, or an executor. It never changes the result.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    IdleEstimate
        The mean wait with its interval, and the moments of the idle time.

    Raises
    ------
    ValueError
        If the queue is unstable, a variance is infinite, an argument is out of range, the run
        would take over 1e14 customers, or it was too short for the server ever to be idle.
    TypeError
        If `arrival` or `service` is not a law, or another argument has the wrong type.

    Warns
    -----
    AccuracyWarning
        If too few idle times were seen, if the wait is too small to resolve, if gaps too rare to
        be drawn would matter, or if `rtol` would take over 1e11 customers.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, "Online supplement to Algorithms for the upper bound mean waiting
       time in the GI/GI/1 queue" (2019), Section 5.2.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.99)
    >>> round(ex.sim.minh_sorli(*queue, rng=1).mean_wait, 1)
    98.0
    """
    queue = Queue.checked(arrival, service)
    runner = Runner(replications, rtol, confidence, rng, workers, progress)
    return run_minh_sorli(queue, runner, customers=customers).warned()


def run_minh_sorli(
    queue: Queue, runner: Runner, *, customers: int | None = None
) -> Doubted[IdleEstimate]:
    """`minh_sorli`, for the rest of the package. The queue has one server."""
    queue = queue.with_idle_time()
    finite_variance("arrival", queue.arrival, "which this method cannot take; use lindley")
    if customers is None:
        customers = round(_planning.moderate(_CYCLES_SOUGHT / (1 - queue.rho)))
    customers = checks.integer("customers", customers, 1, MAX_WORK)
    scaled, unit = _planning.exact_ties(queue)
    variance = queue.arrival.variance + queue.service.variance
    ceiling = variance / (2 * queue.slack) + queue.slack / 2
    identity = _Identity(runner, ceiling=ceiling, unit=unit, never_waits=scaled.never_waits)
    groups = [CustomerGroup((scaled.arrival, scaled.service), s) for s in runner.streams()]
    groups, customers = runner.run(groups, customers, identity.estimate)
    result = identity.result("Minh-Sorli", queue.rho, queue.service.mean, groups, customers)
    if scaled.never_waits:
        return Doubted(result)
    cut_short = runner.gather(group.unfinished for group in groups).sum()
    biased = None
    if cut_short > _BIAS_ALLOWED * math.sqrt(result.total_cycles):
        cause = f"{cut_short:.0f} busy cycles were too long to finish, which biases the mean"
        biased = Doubt(cause, MORE_CUSTOMERS)
    draws = customers * runner.replications
    tail = partial(_unseen.unseen_tail, "interarrival", queue.arrival, queue.slack, result.mean)
    unseen = tail(draws).doubt(result.half_width)
    missed = min(
        _unseen.allowance(queue.arrival, draws, lambda n: tail(n).missed), result.half_width
    )
    missed += float(_unseen.missed_shorts(queue.service, draws)[1]) / (2 * queue.slack)
    result = replace(result, half_width=_unseen.widened(result.half_width, missed))
    light_service = not _unseen.missed_moment(queue.service, 2, draws)
    doubts = first(
        _doubt(result, MORE_CUSTOMERS, _USE_LINDLEY),
        biased,
        unseen and replace(unseen, other_way=_USE_LINDLEY if light_service else ""),
    )
    return Doubted(result, runner.doubts + doubts)


def _reduced(rho: float, ca2: float) -> tuple[Queue, float]:
    return _planning.exact_ties(Queue(*laws.reduced_queue(rho, ca2)))


def random_walk(
    rho: float,
    ca2: float,
    cs2: float,
    *,
    arrival_rate: float = 1.0,
    cycles: int | None = None,
    replications: int = 64,
    rtol: float | None = None,
    confidence: float = 0.95,
    rng: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> IdleEstimate:
    """Estimate `extremal.tight_upper` by simulation, as a check on it.

    The bound is the wait in a queue whose customers come in bursts. This simulates the idle times
    of an equivalent random walk, in whole numbers wherever rho and 1 + ca2 have a common step.

    Parameters
    ----------
    rho : float
        The load: the mean service time over the mean time between arrivals, 0 <= rho < 1.
    ca2 : float
        The variance of the times between arrivals over their squared mean, from 0 to 1e9.
    cs2 : float
        The same for the service times, at least 0.
    arrival_rate : float, default 1
        Arrivals per unit of time, from 1e-100 to 1e100. The results are in that unit.
    cycles : int, optional
        The idle times in each replication. By default 10,000, and fewer above rho = 0.999.
    replications : int, default 64
        Independent runs, from 2 to 100,000. They go 16 at a time.
    rtol : float, optional
        Go on until the half-width of the mean wait's interval is at most this share of it.
    confidence : float, default 0.95
        The level of the interval, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, or an executor. It never changes the result.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    IdleEstimate
        The mean wait with its interval, and the moments of the idle time.

    Raises
    ------
    ValueError
        If an argument is out of range, or the run would take over 1e14 customers.
    TypeError
        If an argument has the wrong type.

    Warns
    -----
    AccuracyWarning
        If too few cycles were seen, if the wait is too small to resolve, or if `rtol` would take
        over 1e11 customers.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, "Online supplement to Algorithms for the upper bound mean waiting
       time in the GI/GI/1 queue" (2019), Section 3.2.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.sim.random_walk(rho=0.99, ca2=4, cs2=4, rng=1).mean_wait, 1)
    394.5
    """
    rho, ca2, cs2 = checks.queue(rho, ca2, cs2)
    rate = checks.scalar("arrival_rate", arrival_rate, MEAN)
    runner = Runner(replications, rtol, confidence, rng, workers, progress)
    if cycles is None:
        cycles = round(min(max(_WALK_CUSTOMERS * (1 - rho), _FEWEST_CYCLES), _MOST_CYCLES))
    cycles = checks.integer("cycles", cycles, 1, MAX_WORK)
    queue, unit = _reduced(rho, ca2)
    ceiling = (kingman_upper(rho, ca2, cs2) + (1 - rho) / 2) / rate
    identity = _Identity(runner, ceiling=ceiling, unit=unit / rate, never_waits=False)
    groups = [CycleGroup((queue.arrival, queue.service), s) for s in runner.streams()]
    groups, _ = runner.run(groups, cycles, identity.estimate, cost=1 / (1 - rho))
    result = identity.result("random walk", rho, rho / rate, groups, None)
    if queue.never_waits:
        # Every idle time is the same, and only rounding is left in the estimate.
        mean = daley_upper(rho, ca2, cs2) / rate
        result = replace(result, mean=mean, half_width=0.0, mean_response=mean + rho / rate)
        return Doubted(result, runner.doubts).warned()
    lonely = None
    if result.total_cycles * queue.service.scv < _planning.FEWEST_EVENTS:
        lonely = Doubt("too few cycles had a second customer for a reliable interval", _MORE_CYCLES)
    doubts = first(_doubt(result, _MORE_CYCLES, _USE_THE_BOUND), lonely)
    return Doubted(result, runner.doubts + doubts).warned()


def idle_times(rho: float, ca2: float, size: int, *, rng: Any = None) -> FloatArray:
    """Draw independent idle times of the queue that gives `extremal.tight_upper`.

    Their exact law is `extremal.idle.distribution`.

    Parameters
    ----------
    rho : float
        The load: the mean service time over the mean time between arrivals, 0 <= rho < 1.
    ca2 : float
        The variance of the times between arrivals over their squared mean, from 0 to 1e9.
    size : int
        How many to draw, from 0 to 1e9.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.

    Returns
    -------
    numpy.ndarray
        The idle times, in units of the mean time between arrivals.

    Raises
    ------
    ValueError
        If an argument is out of range, or the draws would take over 1e14 customers.
    TypeError
        If an argument has the wrong type.

    Examples
    --------
    >>> import extremal as ex
    >>> times = ex.sim.idle_times(rho=0.5, ca2=1, size=1000, rng=1)
    >>> sorted(set(times.tolist()))
    [0.0, 0.5, 1.0, 1.5]
    """
    rho, ca2, _ = checks.queue(rho, ca2, 0.0)
    size = checks.integer("size", size, 0, MAX_SAMPLES)
    if size / (1 - rho) > MAX_WORK:
        raise ValueError(f"size is {size}: at rho = {rho} need at most {MAX_WORK * (1 - rho):.0f}")
    queue, unit = _reduced(rho, ca2)
    record = np.empty((-(-size // LANES), LANES))
    (streams,) = spawn(rng, LANES)
    CycleGroup((queue.arrival, queue.service), streams).fill(record)
    return lattices.multiples(record.ravel()[:size], unit)
