"""Lindley's recursion on random times, and Kiefer and Wolfowitz's for several servers."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from .._lib import checks
from .._lib.doubts import Doubted
from ..laws import LawLike, Queue, finite_variance
from . import _histograms, _planning
from ._leaving import LeavingRun
from ._results import WaitEstimate
from ._run import Run
from ._runner import Runner

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# In all replications together. Each takes up to 32 bytes.
_MOST_SERVERS_IN_ALL = 10**7
# Each costs a comparison for every customer.
_MOST_LIMITS = 1000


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
    patience: LawLike | float | None = None,
    room: int | None = None,
) -> WaitEstimate:
    """Estimate the long-run wait by simulating customers and averaging their waits.

    Customers join one first-come, first-served line. Each replication starts empty, skips `warmup`
    customers, and counts the next `customers`. Both are set from the relaxation time: the
    customers that it takes the queue to forget its state.

    Parameters
    ----------
    arrival : LawLike
        The law of the times between arrivals: one from `extremal.laws` or `scipy.stats`.
    service : LawLike
        The law of the service times, in the same unit. Its variance must be finite. If nobody can
        be lost, its mean must be under `servers` times that of `arrival`.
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
        Go on until the half-width of the mean wait's interval is at most this share of it. If
        `room` is 0, the same for the share turned away.
    confidence : float, default 0.95
        The level of the intervals, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        A seed, or whatever else `numpy.random.default_rng` takes. By default, a fresh one.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, or an executor. It never changes the result.
    progress : bool, default False
        Whether to show a progress bar.
    patience : LawLike or float, optional
        How long a customer stays in line before giving up: a law, or a number for a fixed timeout.
        One whose wait reaches it leaves. By default, nobody gives up.
    room : int, optional
        The places to wait, from 0 up. One who finds them all taken is turned away.

    Returns
    -------
    WaitEstimate
        The mean wait, the chance of waiting, and any `quantiles` and `within`, with intervals.
        Its `response` has the same for the wait and the service together.

    Raises
    ------
    ValueError
        If the queue is unstable, an argument is out of range, or the run would take over 1e14
        customers, or 1e7 servers and places, in all replications together.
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
    (56, 0.89)
    """
    queue = Queue.checked(
        arrival, service, servers, patience, room, most_servers=Queue.MOST_SIMULATED_SERVERS
    )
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
    if (queue.servers + (queue.room or 0)) * runner.replications > _MOST_SERVERS_IN_ALL:
        raise ValueError(
            f"room is {queue.room:,}: with {runner.replications:,} replications need at most "
            f"{_MOST_SERVERS_IN_ALL // runner.replications - queue.servers:,}, or no limit"
        )
    finite_variance("service", queue.service, "so no interval would hold; need a finite one")
    run = (LeavingRun if queue.loses else Run)(queue, runner, levels, limits)
    rarest_share = min((min(level, 1 - level) for level in levels), default=1.0)
    customers, warmup = _planning.plan(run.relaxation, customers, warmup, rarest_share)
    groups, _ = runner.run(run.start(warmup), customers, run.precision)
    return run.result(groups)
