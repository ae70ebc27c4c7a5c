"""`schedule` and `evaluate`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._lib import checks, progress
from ..._lib.doubts import Doubted
from ..._lib.labels import paired
from ...laws import LawLike, Queue
from .._results import Schedule, losses_of
from .._target import Target
from . import _chain
from ._chain import Chain, Unsuited
from ._day import Day, Outcome, Roster
from ._descent import descended
from ._simulation import Simulation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A line left at a close is overtime, unless on average it outlasts this share of an interval.
_MOST_OVERTIME = 0.01
_SERVERS = checks.Domain(
    0, Queue.MOST_SERVERS, "whole numbers of {} from 0 to 1e6", closed_high=True
)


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
    With exponential service, and exponential patience or none, the schedule is then solved exactly,
    and changed until no interval can lose a server. Otherwise it is simulated, and an interval
    gains servers while it clearly falls short.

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
        A seed, which makes a simulated result repeatable.
    mean_services : array_like, optional
        The mean service time of each interval's arrivals. `service` is scaled to it. The exact
        solution gives it to all who are in service then, which can move a share by about a point,
        and a mean wait by a tenth. A day on which it would matter more is simulated.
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
        The greatest share of the time that an interval's offered load may keep a server busy, such
        as 0.85. A line that is left from before is not counted.
    shrinkage : float, default 0.0
        The share of paid time that goes to breaks and absence. It sets the number `rostered`.

    Returns
    -------
    Schedule
        The `servers` for each interval, and what each `achieved`.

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
        short to draw rare, long services that would move a mean wait. Also if an exact search is
        cut short.

    See Also
    --------
    servers : The same for a steady rate, and any law of arrivals.

    Notes
    -----
    When the servers are cut, nobody's service is interrupted, and no new one starts until fewer
    are busy than the schedule has. When arrivals stop, at a count of 0 or at the end, the servers
    stay until nobody is in line. They count in an empty interval's `servers` if the line lasts
    over 1% of it on average; less is overtime.

    The counts are taken as known, and an error in a forecast errs towards too few servers. A
    simulated schedule meets the target within its noise, and a smaller one might too. Long work
    shows its progress on a terminal.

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
    ... )
    >>> plan.servers.tolist()
    [14, 19, 28, 18]
    >>> bool((plan.achieved >= 0.8).all())
    True
    """
    day = Day.checked(
        counts,
        interval,
        service,
        mean_services=mean_services,
        start_empty=start_empty,
        labels=labels,
        patience=patience,
        room=room,
    )
    target = Target.checked(
        loses=day.loses,
        target_wait=target_wait,
        target_response=target_response,
        quantile=quantile,
        max_lost=max_lost,
        max_occupancy=max_occupancy,
        shrinkage=shrinkage,
    )
    generator, first = checks.generator(rng), day.first_staffing(target)
    if not (simulate and day.counts.any()):
        return _result(day, target, first, Outcome.unknown(len(day.counts)), "unchecked")
    (roster, outcome, method), doubts = _searched(day, target, first, generator)
    servers = np.where(
        outcome.backlog > _MOST_OVERTIME, day.on_duty(roster.servers), roster.servers
    )
    result = _result(day, target, Roster(servers, roster.reasons), outcome, method, first.servers)
    return Doubted(result, doubts).warned()


def _searched(
    day: Day, target: Target, first: Roster, generator: np.random.Generator
) -> Doubted[tuple[Roster, Outcome, str]]:
    if _chain.suits(day):
        with contextlib.suppress(Unsuited), progress.counter("intervals solved") as bar:
            (roster, outcome), doubts = descended(day, target, first, bar.update)
            return Doubted((roster, outcome, "exact"), doubts)
    with progress.counter("customers simulated") as bar:
        simulation = Simulation(
            day, target, generator, bar.update, ", or set simulate=False (--no-simulate)"
        )
        roster, outcome = simulation.mended(first)
        outcome, doubts = simulation.reviewed(roster.servers, outcome)
        return Doubted((roster, outcome, "simulation"), doubts)


def evaluate(
    counts: ArrayLike,
    interval: float,
    service: LawLike,
    *,
    servers: ArrayLike,
    target_wait: float | None = None,
    target_response: float | None = None,
    quantile: float | None = None,
    rng: Any = None,
    mean_services: ArrayLike | None = None,
    start_empty: bool = False,
    labels: Iterable[object] | None = None,
    patience: LawLike | float | None = None,
    room: int | None = None,
    max_lost: float | None = None,
    max_occupancy: float | None = None,
    shrinkage: float = 0.0,
) -> Schedule:
    """Find what a given roster achieves in each interval of a day.

    The model is that of `schedule`, and is solved or simulated as there. An interval may have too
    few servers for its load: its line is then carried into the next. No target is needed.

    Parameters
    ----------
    counts : array_like
        The expected number of arrivals in each interval, at least 0; up to 50,000 intervals.
    interval : float
        The length of every interval, in the unit of the service times.
    service : LawLike
        The law of the service times. Its variance must be finite.
    servers : int or array_like
        The servers at work in each interval, from 0 to a million, or one number for all.
    target_wait : float, optional
        The most that the mean wait should be or, with `quantile`, the wait to stay within.
    target_response : float, optional
        In place of `target_wait`: the same for the wait and the service together.
    quantile : float, optional
        The share who should stay within that time. The share who do is then `achieved`.
    rng : int or numpy.random.Generator, optional
        A seed, which makes a simulated result repeatable.
    mean_services : array_like, optional
        The mean service time of each interval's arrivals, as in `schedule`.
    start_empty : bool, default False
        Nobody is in service at the start. By default the queue has long been running as in the
        first interval, which must then have enough servers for its load.
    labels : iterable, optional
        A name for each interval.
    patience : LawLike or float, optional
        How long a customer stays in line before giving up: a law, or a number for a fixed timeout.
    room : int, optional
        The places to wait, from 0 up.
    max_lost, max_occupancy : float, optional
        The greatest share of arrivals that should be lost, and the greatest `Schedule.occupancy`.
    shrinkage : float, default 0.0
        The share of paid time that goes to breaks and absence. It sets only `rostered`.

    Returns
    -------
    Schedule
        Each interval's waits and losses, and whether it `meets` the targets.

    Raises
    ------
    ValueError
        If an argument is out of range, the arrays differ in length or labels, a steady start would
        be overloaded, the last arrivals before a close have no server, or there are more than 10
        million arrivals to simulate.
    TypeError
        If `service` is not a law, or a number not a number.

    Warns
    -----
    AccuracyWarning
        Where `schedule` would, for a simulation.

    Examples
    --------
    The third half-hour has too few agents, and its line holds up the fourth:

    >>> import extremal as ex
    >>> plan = ex.sizing.evaluate(
    ...     counts=[100, 160, 240, 120],
    ...     interval=1800,
    ...     service=ex.laws.exponential(mean=180),
    ...     servers=[14, 20, 24, 16],
    ...     target_wait=20,
    ...     quantile=0.8,
    ... )
    >>> plan.achieved.round(2).tolist(), plan.meets.tolist()
    ([0.89, 0.88, 0.49, 0.52], [True, True, False, False])
    """
    counts, servers = paired(counts=counts, servers=servers)
    day = Day.checked(
        counts,
        interval,
        service,
        mean_services=mean_services,
        start_empty=start_empty,
        labels=labels,
        patience=patience,
        room=room,
    )
    target = Target.checked(
        loses=day.loses,
        required=False,
        target_wait=target_wait,
        target_response=target_response,
        quantile=quantile,
        max_lost=max_lost,
        max_occupancy=max_occupancy,
        shrinkage=shrinkage,
    )
    roster = Roster(_checked_servers(day, servers), [])
    (outcome, method), doubts = _evaluated(day, target, roster.servers, checks.generator(rng))
    return Doubted(_result(day, target, roster, outcome, method), doubts).warned()


def _checked_servers(day: Day, servers: Any) -> NDArray[np.int64]:
    given, size = checks.array("servers", servers, _SERVERS), len(day.counts)
    if (broken := given != np.floor(given)).any():
        first = np.argmax(broken)
        raise _SERVERS.error("servers", given.flat[first], checks.index_text(first, given.shape))
    if given.shape not in ((), (size,)):
        raise ValueError(f"{size:,} counts have servers of shape {given.shape}: need one each")
    counts = np.broadcast_to(given, size).astype(np.int64)
    if (stranded := (counts == 0) & day.closes).any():
        raise ValueError(
            f"servers is 0 at {day.name(stranded.argmax())}, after which arrivals stop: need at "
            "least 1, to serve those who came"
        )
    load = day.counts[0] * day.means[0] / day.interval
    if not (day.start_empty or not load or (counts[0] > (0 if day.loses else load))):
        raise ValueError(
            f"the first interval has {counts[0]:,} servers for a load of {load:.6g}, so it cannot "
            "long have been so: need more, or set start_empty (--start-empty)"
        )
    return counts


def _evaluated(
    day: Day, target: Target, servers: NDArray[np.int64], generator: np.random.Generator
) -> Doubted[tuple[Outcome, str]]:
    if not day.counts.any():
        return Doubted((Outcome.unknown(len(servers)), "unchecked"))
    if _chain.suits(day, searching=False):
        with contextlib.suppress(Unsuited), progress.counter("intervals solved") as bar:
            return Doubted((Chain(day, target, bar.update).outcome(servers), "exact"))
    with progress.counter("customers simulated") as bar:
        simulation = Simulation(day, target, generator, bar.update, "")
        outcome, doubts = simulation.reviewed(servers, simulation.outcome(servers))
        return Doubted((outcome, "simulation"), doubts)


def _result(
    day: Day,
    target: Target,
    roster: Roster,
    outcome: Outcome,
    method: str,
    first: NDArray[np.int64] | None = None,
) -> Schedule:
    limited = outcome.limited + target.floor(day.service, day.stretches)
    missed = day.missed(target, roster.servers, outcome).values()
    return Schedule(
        servers=roster.servers,
        achieved=target.achieved(limited, outcome.lost),
        half_width=outcome.half_width if target.timed else outcome.lost_half_width,
        meets=~np.any([np.zeros(len(limited), bool), *missed], axis=0),
        mean_wait=outcome.mean_wait,
        mean_response=outcome.mean_wait + day.means,
        prob_wait=outcome.prob_wait,
        prob_abandon=outcome.prob_abandon,
        prob_blocked=outcome.prob_blocked,
        mean_time_in_line=outcome.mean_time_in_line,
        decided_by=tuple(roster.reasons),
        added=roster.servers - (roster.servers if first is None else first),
        method=method,
        counts=day.counts,
        offered_load=day.loads,
        labels=day.names,
        interval=day.interval,
        **losses_of(day.steady(1.0)),
        **target.arguments,
    )
