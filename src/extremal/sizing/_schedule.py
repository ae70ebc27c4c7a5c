"""Servers for an arrival rate that changes. See docs/methods/servers.md."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import laws, sim
from .._lib import checks
from .._lib.doubts import Doubt, Doubted, Remedy
from .._lib.labels import paired
from .._lib.types import FloatArray
from ..laws import Law, LawLike, Queue
from ._doubts import rare_services, too_few_customers
from ._estimate import Estimate, estimate_servers
from ._replay import Day, Outcome
from ._results import Schedule, losses_of
from ._target import TIE, Target

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A year of quarter-hours fits.
MOST_INTERVALS = 50_000
# In one simulated run, which is held in memory.
_MOST_ARRIVALS = 10**7
_MOST_LEAD = 10**6  # customers, and intervals, of the warm-up
# Work that is carried over more intervals than this is placed only to one part in so many.
_EXACT_LAGS = 200
# In intervals under this share of a service, a midpoint is better than a difference of squares.
_BRIEF = 1e-4
# In light traffic, a warm-up outlasts all but this share of services, as the simulators' does.
_RAREST_SERVICE = 1e-7
# A share of the work that can be left out.
_NEGLIGIBLE = 1e-12
# With no arrivals, and fewer servers than this still busy on average, none are put on.
_CLOSED_LOAD = 0.01
# A line left at a close is overtime, unless on average it outlasts this share of an interval.
_MOST_OVERTIME = 0.01
# An interval that falls short first gains one server, and these shares of the root of its load
# and of its change in load. Each is worth about a fiftieth of its customers.
_ROOT_GAIN, _CHANGE_GAIN = 0.05, 0.02
# Simulations spent on taking back servers that were added in too large a step.
_MOST_TRIALS = 10


def schedule(
    counts: ArrayLike,
    interval: float,
    service: LawLike,
    *,
    target_wait: float | None = None,
    target_response: float | None = None,
    quantile: float | None = None,
    rng: Any = None,
    mean_services: ArrayLike | None = None,
    start_empty: bool = False,
    simulate: bool = True,
    labels: Iterable[object] | None = None,
    patience: LawLike | float | None = None,
    room: int | None = None,
    max_lost: float | None = None,
    max_occupancy: float | None = None,
    shrinkage: float = 0.0,
) -> Schedule:
    """Find the servers for each interval of a day, so that each meets a target.

    An interval is first staffed as a steady queue, for the work that is in service during it.
    That includes work carried over from earlier intervals. The whole schedule is then simulated,
    and servers are added to the intervals that fall short, until none does.

    Parameters
    ----------
    counts : array_like
        The expected number of arrivals in each interval, at least 0; up to 50,000 intervals.
        Customers come independently of one another, at a steady rate within each interval.
    interval : float
        The length of every interval, in the unit of the service times.
    service : LawLike
        The law of the service times, from `extremal.laws` or `scipy.stats`. Its variance must
        be finite.
    target_wait : float, optional
        The most that the mean wait of each interval's arrivals may be. With `quantile`, it is
        the wait that this share of them must stay within, and may be 0.
    target_response : float, optional
        In place of `target_wait`: the same for the wait and the service together.
    quantile : float, optional
        A share above 0, up to 1 - 1e-10: 0.8 for "80% are served within `target_wait`".
    rng : int or numpy.random.Generator, optional
        A seed, which makes the result repeatable.
    mean_services : array_like, optional
        The mean service time of each interval's arrivals. `service` is scaled to it.
    start_empty : bool, default False
        Nobody is in service at the start, as when a shop opens. By default the queue has
        long been running as in the first interval.
    simulate : bool, default True
        If false, return the first staffing unchecked; `achieved` is then NaN.
    labels : iterable, optional
        A name for each interval, for tables and plots. By default, the index of `counts` if it
        is a pandas Series, and else the time at which the interval starts.
    patience : LawLike or float, optional
        How long a customer stays in line before giving up: a law, or a number for a fixed timeout.
    room : int, optional
        The places to wait, from 0 up. One who finds them all taken is turned away. With this or
        `patience`, a mean is of those who are served, and for a `quantile` one who is lost is late.
    max_lost : float, optional
        The greatest share of arrivals who may give up or be turned away, such as 0.02.
    max_occupancy : float, optional
        The greatest share of the time that a server may be busy, such as 0.85.
    shrinkage : float, default 0.0
        The share of paid time that goes to breaks and absence. It sets the number `rostered`.

    Returns
    -------
    Schedule
        The `servers` for each interval, and what each `achieved` in simulation.

    Raises
    ------
    ValueError
        If an argument is out of range, the arrays differ in length or labels, the service time
        alone misses `target_response`, an interval takes more than a million servers, or there
        are more than 10 million arrivals to simulate.
    TypeError
        If there is no target, `service` is not a law, or a number not a number.

    Warns
    -----
    AccuracyWarning
        If the simulation has too few customers to check an interval, cannot warm up, or is too
        short to draw rare, long services that would move a mean wait.

    See Also
    --------
    servers : The same for a steady rate, and any law of arrivals.

    Notes
    -----
    When the servers are cut, nobody's service is interrupted, and no new one starts until fewer
    are busy than the schedule has. When arrivals stop, at a count of 0 or at the end, the servers
    stay until nobody is in line. They count in an empty interval's `servers` if the line lasts
    over 1% of it on average; less is overtime.

    The counts are taken as known, and an error in a forecast errs towards too few servers. The
    schedule meets the target, but a smaller one might too.

    References
    ----------
    O. B. Jennings, A. Mandelbaum, W. A. Massey and W. Whitt, "Server staffing to meet
    time-varying demand", Management Science 42 (1996).

    Examples
    --------
    Calls in four half-hours take 3 minutes each, and 80% must be answered within 20 s.

    >>> import extremal as ex
    >>> plan = ex.sizing.schedule(
    ...     counts=[100, 160, 240, 120],
    ...     interval=1800,
    ...     service=ex.laws.exponential(mean=180),
    ...     target_wait=20,
    ...     quantile=0.8,
    ...     rng=1,
    ... )
    >>> plan.servers.tolist()
    [14, 19, 28, 18]
    >>> bool((plan.achieved >= 0.8).all())
    True
    """
    patience, room = laws.patience_law("patience", patience), laws.places("room", room)
    target = Target.checked(
        loses=patience is not None or room is not None,
        target_wait=target_wait,
        target_response=target_response,
        quantile=quantile,
        max_lost=max_lost,
        max_occupancy=max_occupancy,
        shrinkage=shrinkage,
    )
    interval = checks.scalar("interval", interval, laws.MEAN)
    law = laws.service_law("service", service)
    checks.scalar("the mean of service", law.mean, laws.MEAN)
    seed = int(checks.generator(rng).integers(2**63))
    counts, means, names = _columns(counts, mean_services, labels, interval, law)
    stretches = means / law.mean
    loads = offered_loads(counts, interval, law, stretches, start_empty)
    day = Day(counts, interval, law, stretches, 0, patience, room)
    first, reasons = _first_staffing(day, loads, target, names)
    servers, outcome = first, Outcome.unknown(len(counts))
    doubts: list[Doubt] = []
    if simulate and counts.any():
        if counts.sum() > _MOST_ARRIVALS:
            raise ValueError(
                f"the counts sum to {counts.sum():,.0f}: need at most {_MOST_ARRIVALS:,} to "
                "simulate; give fewer intervals at a time, or set simulate=False (--no-simulate)"
            )
        if not start_empty:
            lead, of_lead = _lead(day, int(first[0]))
            day, doubts = replace(day, lead=lead), list(of_lead)
        servers, outcome = _mended(day, first, reasons, loads, target, seed)
        servers = np.where(outcome.backlog > _MOST_OVERTIME, day.on_duty(servers), servers)
        doubts += too_few_customers(day, outcome, target, names)
        doubts += rare_services(day, servers, loads, outcome, target, names)
    result = Schedule(
        servers=servers,
        achieved=target.achieved(outcome.limited + target.floor(law, stretches), outcome.lost),
        half_width=outcome.half_width,
        mean_wait=outcome.mean_wait,
        mean_response=outcome.mean_wait + means,
        prob_wait=outcome.prob_wait,
        prob_abandon=outcome.prob_abandon,
        prob_blocked=outcome.prob_blocked,
        mean_time_in_line=outcome.mean_time_in_line,
        decided_by=tuple(reasons),
        **losses_of(_steady(day, 1.0, 1.0)),
        added=servers - first,
        counts=counts,
        offered_load=loads,
        labels=names,
        interval=interval,
        **target.arguments,
    )
    return Doubted(result, doubts).warned()


def _columns(
    counts: Any, means: Any, labels: Iterable[object] | None, interval: float, law: Law
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """The checked counts, mean service times and labels."""
    counts, means, labels = paired(counts=counts, mean_services=means, labels=labels)
    if labels is None and hasattr(counts, "iloc"):
        labels = counts.index
    counts = checks.flat_array("counts", counts, laws.TIME).copy()
    size = checks.integer("the number of counts", len(counts), 1, MOST_INTERVALS)
    if means is None:
        means = np.full(size, law.mean)
    means = checks.flat_array("mean_services", means, laws.MEAN)
    if labels is None:
        labels = (f"{position * interval:.12g}" for position in range(size))
    if not isinstance(labels, Iterable):
        raise TypeError(f"labels is {labels!r}: need a name for each interval")
    names = tuple(map(str, labels))
    for name, column in (("mean_services", means), ("labels", names)):
        if len(column) != size:
            raise ValueError(f"{size:,} counts have {len(column):,} {name}: need one each")
    return counts, means, names


def _steady(day: Day, load: float, stretch: float, servers: int = 1) -> Queue:
    """The day's queue at a steady load, but that its service times are yet to be stretched."""
    gap = min(max(day.service.mean * stretch / load, laws.MEAN.low), laws.MEAN.high)
    return Queue(laws.exponential(gap), day.service, servers, day.patience, day.room)


def _first_staffing(
    day: Day, loads: FloatArray, target: Target, names: tuple[str, ...]
) -> tuple[NDArray[np.int64], list[str]]:
    """Each interval as a steady queue: the servers, and the targets that decided them."""
    counts, service, stretches = day.counts, day.service, day.stretches
    if target.response and counts.any():
        slowest = np.argmax(stretches * (counts > 0))
        where = f" at {checks.printable(names[slowest])}" * bool(np.ptp(stretches))
        target.check_reachable(service, float(stretches[slowest]), where)
        # The service times of an interval with no arrivals are nobody's.
        stretches = np.minimum(stretches, stretches[slowest])
    closed = (counts == 0) & (loads < _CLOSED_LOAD)

    @functools.cache
    def estimate(load: float, stretch: float) -> Estimate:
        if not load:
            return Estimate(1, "")
        return estimate_servers(_steady(day, load, stretch), target, stretch)

    found = [
        Estimate(0, "") if shut else estimate(load, stretch)
        for load, stretch, shut in zip(loads.tolist(), stretches.tolist(), closed, strict=True)
    ]
    return np.array([each.servers for each in found], np.int64), [each.decided_by for each in found]


def offered_loads(
    counts: FloatArray, interval: float, service: Law, stretches: FloatArray, start_empty: bool
) -> FloatArray:
    """The mean number in service over each interval, if nobody had to wait."""
    size, rates = len(counts), counts / interval

    def onward(lags: Any, stretch: Any) -> FloatArray:
        """An arrival's mean time in service from so many intervals after its own, for lags > 0."""
        times = np.array([lags - 1, lags]).reshape(2, -1) * interval / stretch
        if interval < _BRIEF * service.mean * stretches.min():
            return np.asarray(stretch * service._overshoot(1, times.mean(axis=0)))
        early, late = service._overshoot(2, times.ravel()).reshape(2, -1)
        return np.asarray(np.maximum(early - late, 0) * stretch**2 / (2 * interval))

    loads = np.zeros(size)
    if not start_empty:
        loads += rates[0] * onward(np.arange(1, size + 1), stretches[0])
    distinct, which = np.unique(stretches, return_inverse=True)
    lag, left = 0, service.mean * distinct
    while lag < size and (left > _NEGLIGIBLE * service.mean * distinct).any():
        width = 1 + lag // _EXACT_LAGS
        later = onward(lag + width, distinct)
        spent = rates * np.maximum(left - later, 0)[which] / width
        loads[lag:] += np.convolve(spent, np.ones(width))[: size - lag]
        lag, left = lag + width, later
    return loads


def _lead(day: Day, servers: int) -> Doubted[int]:
    """How many intervals like the first bring the queue to its steady state."""
    count, stretch = float(day.counts[0]), float(day.stretches[0])
    interval, service = day.interval, day.service
    if not count:
        return Doubted(0)
    if count * service.mean * stretch < _CLOSED_LOAD * interval:
        # Next to nobody waits, so it is enough to outlast a service.
        intervals = sim.usual_warmup(service._reach(_RAREST_SERVICE)) * stretch / interval
    else:
        queue = _steady(day, count * service.mean * stretch / interval, 1.0, servers)
        if day.patience:
            # It sets only the length of a warm-up, so its shape does not matter.
            patience = laws.fit(max(day.patience.mean / stretch, laws.MEAN.low), 1.0)
            queue = replace(queue, patience=patience)
        intervals = sim.usual_warmup(sim.relaxation_time(queue)) / count
    if intervals <= (most := _MOST_LEAD / max(count, 1)):
        return Doubted(math.ceil(intervals))
    doubt = Doubt(
        "the first interval's queue settles too slowly to simulate, so the early waits may be "
        "too low",
        Remedy.of_argument("if the day starts with nobody there, set {}", "start_empty"),
    )
    return Doubted(math.ceil(most), [doubt])


def _mended(
    day: Day,
    first: NDArray[np.int64],
    reasons: list[str],
    loads: FloatArray,
    target: Target,
    seed: int,
) -> tuple[NDArray[np.int64], Outcome]:
    """Raise the intervals that fall short by steps that double, and then take back the excess.

    `reasons` gets the targets that each last missed.
    """
    allowed = target.allowed(day.service, day.stretches)

    def missed(servers: NDArray[np.int64], outcome: Outcome) -> NDArray[np.bool_]:
        figures = target.figures(outcome.limited, outcome.lost, loads / np.maximum(servers, 1))
        over = {name: figures[name] > most * (1 + TIE) for name, most in allowed.items()}
        short = np.any(list(over.values()), axis=0)
        for place in np.flatnonzero(short):
            reasons[place] = ", ".join(name for name in over if over[name][place])
        return np.asarray(short)

    changes = abs(np.diff(loads, prepend=loads[0]))
    gains = 1 + (_ROOT_GAIN * np.sqrt(loads) + _CHANGE_GAIN * changes).astype(np.int64)
    servers, outcome = first, day.replay(first, target, seed)
    # This ends, as nobody waits in an interval that has a server for everyone.
    while (short := missed(servers, outcome)).any():
        servers, gains = servers + short * gains, gains << short
        checks.integer("the number of servers", servers.max(), 0, Queue.MOST_SERVERS)
        outcome = day.replay(servers, target, seed)
    too_few = first - 1
    for _ in range(_MOST_TRIALS if (servers - first).max() > 1 else 0):
        trial = np.where(servers - too_few > 1, (servers + too_few) // 2, servers)
        if not (lowered := np.flatnonzero(trial < servers)).size:
            break
        tried = day.replay(trial, target, seed)
        short = missed(trial, tried)
        if not short.any():
            servers, outcome = trial, tried
        # A backlog spreads forward, so a run of misses is blamed on the last cut before it.
        starts = np.flatnonzero(np.diff(short.astype(int), prepend=0) > 0)
        blamed = lowered[np.maximum(lowered.searchsorted(starts, "right") - 1, 0)]
        too_few[blamed] = trial[blamed]
    return servers, outcome
