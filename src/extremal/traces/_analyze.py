"""Measures a trace, replays it, and tests it."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _logs, laws, sim
from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from .._logs import LogDoubt
from ..laws import LawLike, Queue
from . import _assumptions, _findings, _long_run, _patience, _replay, _shuffles
from ._analysis import Analysis
from ._closed_hours import closed_hours
from ._line import Leaving, Line, Stays, rounding
from ._long_run import Moments
from ._size_command import size_command
from ._trace import Trace, parsed, read_trace

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_QUANTILES = 0.5, 0.9, 0.95, 0.99
_LOAD = checks.Domain(1e-9, 1e9, "1e-9 <= {} <= 1e9", closed_high=True)
# The squares of shorter times, in seconds, could underflow.
_SHORTEST_MEAN = 1e-50


def analyze(
    data: Any = None,
    *,
    servers: int = 1,
    where: str | Sequence[str] | None = None,
    service_law: LawLike | str | None = None,
    every: float | str | datetime.timedelta | None = None,
    year: int | None = None,
    load: float | None = None,
    quantiles: ArrayLike = _QUANTILES,
    abandoned: Any = None,
    patience: LawLike | float | str | None = None,
    room: int | None = None,
    **options: Any,
) -> Analysis:
    """Measure a log of requests, replay it, bound its mean wait, and test what the bounds assume.

    Parameters
    ----------
    data : path, open file, data frame or Trace, optional
        The log, as for `read`, or its result. Leave it out to give the columns as arrays.
    servers : int, default 1
        How many identical servers share one first-come, first-served line, from 1 to 100,000.
    where : str or list of str, optional
        Conditions that a row must all meet, such as ``"status=200"`` and ``"path!~^/health"``.
    service_law : law or str, optional
        For a log with arrivals only, the law of the service times, such as ``"exponential:0.2"``.
        The load and the long-run waits use the law itself, and the replay one draw from it.
    every : float, str or timedelta, optional
        Also report on each period of this length: seconds, or text such as ``"1h"``. There may be
        up to 10,000 periods.
    year : int, optional
        The year of the earliest date, for dates that have none.
    load : float, optional
        Rescale the service times so that each server has this load, from 1e-9 to 1e9. It is for
        sizes such as tokens or bytes, and for asking what a faster server would do.
    quantiles : array_like, default (0.5, 0.9, 0.95, 0.99)
        The shares of requests, from 0 to 1, for which to give the wait and the response time that
        they stay within.
    abandoned : str, list of str or array_like of bool, optional
        The rows of customers who gave up waiting: conditions as for `where`, such as
        ``"outcome=HANG"``, or with no `data`, True or False for each. If `wait`, `start` or `end`
        says when they left, the result has their law of patience.
    patience : law, float or str, optional
        How long a request stays in line in the replay, always in seconds: a fixed timeout, or a
        law such as ``"exponential:120"``. By default it is the law estimated from `abandoned`, and
        with none, or with ``math.inf``, nobody gives up.
    room : int, optional
        The places to wait in the replay. A request that finds them all taken is turned away.
    **options
        The other arguments of `read`, which describes each. `arrivals`, `service`, `start`, `end`
        and `wait` name the columns, and `gaps` says that the arrivals are differences.
        `arrival_unit`, `service_unit`, `date_order`, `timezone`, `decimal`, `encoding` and `sheet`
        settle what a file leaves open. `skip_bad_rows` leaves out unreadable rows, and `rng` seeds
        the draws of services and of patience.

    Returns
    -------
    Analysis
        The moments, the waits and the tests' verdicts. Printed, it is a report.

    Raises
    ------
    ValueError
        If the log cannot be read, as for `read`; every service time is 0; or an argument is out
        of range.
    TypeError
        If `data` is a `Trace` and there are arguments for reading it.

    Warns
    -----
    AccuracyWarning
        If the bounds do not apply, the replay contradicts the log's own waits, a unit is in doubt,
        the timestamps are coarse or have long pauses, there are under 100 requests, or the log
        does not say when those who gave up left.

    Examples
    --------
    >>> import extremal as ex
    >>> times = ex.laws.exponential(mean=1).sample(100_000, rng=1).cumsum()
    >>> sizes = ex.laws.exponential(mean=300).sample(100_000, rng=2)
    >>> log = ex.traces.analyze(arrivals=times, service=sizes, load=0.5)
    >>> log.independent, round(log.mean_wait, 1)
    (True, 0.5)
    """
    named = {"where": where, "service_law": service_law, "year": year, "abandoned": abandoned}
    options |= {name: value for name, value in named.items() if value is not None}
    result, doubts = run_analysis(
        data,
        servers=servers,
        every=every,
        load=load,
        quantiles=quantiles,
        patience=patience,
        room=room,
        **options,
    )
    return Doubted(result, [*doubts, *map(LogDoubt, result.findings[:1])]).warned()


def run_analysis(
    data: Any,
    *,
    servers: int,
    every: float | str | datetime.timedelta | None,
    load: float | None,
    quantiles: ArrayLike = _QUANTILES,
    patience: LawLike | float | str | None = None,
    room: int | None = None,
    rng: Any = 0,
    **options: Any,
) -> Doubted[Analysis]:
    """`analyze`, for the command. The verdict is among the findings, and not among the doubts."""
    levels = checks.array("quantiles", quantiles, checks.CHANCE).ravel()
    servers = checks.integer("`servers`", servers, 1, Queue.MOST_SIMULATED_SERVERS)
    load = None if load is None else checks.scalar("`load`", load, _LOAD)
    every = None if every is None else _logs.duration("`every`", every)
    law = laws.patience_law("`patience`", parsed("`patience`", patience))
    room = laws.places("`room`", room)
    if isinstance(data, Trace) and options:
        raise TypeError(f"data is a Trace, which is read already: need no {', '.join(options)}")
    trace, of_reading = (
        Doubted(data) if isinstance(data, Trace) else read_trace(data, rng=rng, **options)
    )
    starts = None if every is None else _replay.period_starts(trace._clock, trace.times[-1], every)
    gaps = np.diff(trace.times)
    trace, moments = _measured(trace, gaps, servers, load)
    estimate, of_patience = _observed_patience(trace, is_needed=patience is None)
    if estimate and patience is None:
        law = estimate.law
    trace, leaving = trace._with_patience(law, rng), Leaving(law, room)
    result, failures, doubts = _examined(trace, gaps, moments, levels, starts, leaving)
    doubts = [*of_patience, *doubts]
    result = dataclasses.replace(
        result,
        every=every,
        warnings=(*trace.warnings, *map(str, doubts)),
        observed_patience=estimate,
    )
    found, command = result._figures(), None
    if estimate and trace.times_in_line is not None:
        command = size_command(found, estimate, trace.times_in_line[trace.abandoned])
    findings = _findings.findings(
        found,
        failures,
        trace._shown_unit,
        assumed=_findings.any_assumed(trace._columns),
        rescaled=trace._rescaled,
        excused=_may_differ_from_the_log(result),
    )
    result = dataclasses.replace(result, findings=findings, size_command=command)
    return Doubted(result, [*of_reading, *doubts])


def _observed_patience(trace: Trace, is_needed: bool) -> Doubted[_patience.Patience | None]:
    if trace.abandoned is None or not trace.abandoned.any():
        return Doubted(None)
    if trace.times_in_line is not None:
        return Doubted(
            _patience.estimate(trace.times_in_line, trace.abandoned),
            _patience.doubts(trace.times_in_line, trace.abandoned),
        )
    cause = (
        f"{trace._leavers_source}, so their patience is not known, and nobody gives up in the "
        "replay, whose waits are too long: set `wait` to a column of everyone's time in line, or "
        "`patience` to a timeout or a law in seconds, such as exponential:120"
    )
    return Doubted(None, [LogDoubt(cause)] * is_needed)


def _may_differ_from_the_log(result: Analysis) -> bool:
    """Whether the replay asks what would happen with other losses, or differs only by its draws."""
    trace, estimate, observed = result.trace, result.observed_patience, result.observed_mean_wait
    if result.room is not None or result.patience is not (estimate and estimate.law):
        return True
    if not estimate or observed is None:
        return bool(result.observed_prob_abandon)
    # Those who left delayed nobody, so the others alone should wait just as they did.
    times, services = trace.times[trace._served], trace.services[trace._served]
    alone = sim.waits(np.diff(times), services, servers=result.servers)
    return _findings.agree(observed, float(alone.mean()), result.mean_service)


def _scv(values: FloatArray, mean: float) -> float:
    deviations = (part - mean for part in _long_run.in_parts(values))
    return sum(float(part @ part) for part in deviations) / (len(values) - 1) / mean**2


def _measured(
    trace: Trace, gaps: FloatArray, servers: int, load: float | None
) -> tuple[Trace, Moments]:
    """The trace at the `load`, and its moments."""
    rate, law = len(gaps) / float(trace.times[-1]), trace._law
    services = trace.services[trace._served]
    mean = law.mean * trace._law_scale if law else float(services.mean())
    if not (mean > _SHORTEST_MEAN and trace.services.any()):
        raise ValueError("every service time is 0: need some work to wait for")
    cs2, rho = law.scv if law else _scv(services, mean), rate * mean / servers
    moments = Moments(
        rho=load or rho, ca2=_scv(gaps, 1 / rate), cs2=cs2, rate=rate, servers=servers
    )
    return trace._scaled(load / rho) if load else trace, moments


def _examined(
    trace: Trace,
    gaps: FloatArray,
    moments: Moments,
    levels: FloatArray,
    starts: FloatArray | None,
    leaving: Leaving,
) -> tuple[Analysis, list[str], list[Doubt]]:
    """The figures, the tests that failed, and the doubts about the data."""
    rho, ca2, cs2, rate, servers = moments
    mean, unit = rho * servers / rate, trace._shown_unit
    stable, testable = rho < _long_run.OVERLOADED, len(trace.times) >= _assumptions.FEWEST_REQUESTS
    steady: dict[str, Any] = dict.fromkeys(
        (*_long_run.BOUNDS, "exact_mean_wait", "robust_mean_wait")
    )
    estimates = []
    # NumPy releases the GIL, so a second thread shortens the time of a long trace.
    with ThreadPoolExecutor(1) as helper:
        flaws = helper.submit(_assumptions.flaws, gaps, mean)
        tests = testable and helper.submit(_assumptions.failures, gaps, trace.services, unit)
        queue, scale = _long_run.queue_of(trace, gaps, servers, leaving)
        line = Line(queue, trace.times, gaps, trace._limits)
        replay = helper.submit(_replayed, line, trace, rho, levels, starts)
        leavers = queue.loses or trace.abandoned is not None
        # The bounds, the robust estimate and the shuffles' margins know nothing of leavers.
        bounded = stable and not leavers
        if bounded:
            longest = trace._law._support[1] * scale if trace._law else float(trace.services.max())
            steady |= _long_run.bounds(*moments) | _long_run.guarantees(moments, longest, levels)
        if stable or queue.loses:
            estimates.append(_long_run.independent(queue, scale))
        if bounded and testable:
            estimates.append(_long_run.robust(trace.times, trace.services, moments))
    for estimate in estimates:
        steady |= estimate.value
    dependence, change = tests.result() if tests else ([], [])
    if closed := testable and closed_hours(trace.times, gaps):
        steady["open_rho"] = rho * closed.open_rate / rate
        change.insert(0, _findings.closed(closed, steady["open_rho"]))
    replayed, expected = replay.result()["replay_mean_wait"], steady.get("independent_mean_wait")
    if bounded and testable and not dependence:
        copies = _shuffles.beyond_chance(queue, gaps, trace.services, replayed, expected)
        dependence += [_findings.order_matters(copies, replayed, unit)] if copies else []
    doubts: list[Doubt] = list(map(LogDoubt, flaws.result()))
    doubts += (doubt for estimate in estimates for doubt in estimate.doubts)
    of_units = _findings.unit_doubts(
        trace._columns,
        trace.times,
        trace.services,
        rho=rho,
        unit=trace._service_unit,
        rescaled=trace._rescaled,
        from_arrays=trace._from_arrays,
        leavers=leavers,
    )
    doubts += map(LogDoubt, of_units)
    if not testable:
        cause = f"{len(trace.times)} requests are too few to test, and every figure is rough"
        doubts.append(Doubt(cause))
    result = Analysis(
        requests=len(trace.times),
        skipped_rows=trace.skipped_rows,
        filtered_rows=trace.filtered_rows,
        duration=float(trace.times[-1]),
        arrival_rate=rate,
        mean_service=mean,
        servers=servers,
        rho=rho,
        ca2=ca2,
        cs2=cs2,
        **steady,
        **replay.result(),
        observed_servers=trace.observed_servers,
        independent=not dependence if testable else None,
        stationary=not change if testable else None,
        findings=(),
        warnings=(),
        trace=trace,
        patience=leaving.patience,
        room=leaving.room,
    )
    return result, [*dependence, *change], doubts


def _replayed(
    line: Line, trace: Trace, rho: float, levels: FloatArray, starts: FloatArray | None
) -> dict[str, Any]:
    """The attributes that come from the requests as they came."""
    servers, services = line.queue.servers, trace.services
    stays, logged = line.replay(services, servers), _as_logged(trace)
    noise = rounding(trace.times[-1], float(services.mean()))
    found: dict[str, Any] = {}
    if starts is not None:
        found["periods"] = _replay.periods(
            starts, trace._clock, trace.times, services, servers, stays, logged, levels
        )
    replay = _replay.figures(stays, services, levels, noise)
    found |= {f"replay_{name}": value for name, value in replay.items()}
    if logged:
        observed = _replay.figures(
            logged, None if trace._law else trace._own_services, levels, noise
        )
        del observed["prob_blocked"]
        if trace.abandoned is None:
            del observed["prob_abandon"]
        if trace.observed_waits is None:
            del observed["prob_wait"]
        found |= {f"observed_{name}": value for name, value in observed.items()}
    if max(servers, trace.observed_servers or 1) > 1:
        found["neighbours"] = _replay.neighbours(
            line, services, levels, rho, replay, trace.observed_servers
        )
    return found


def _as_logged(trace: Trace) -> Stays | None:
    """A copy of what the log itself says, if it has its own waits or its leavers."""
    times = trace.observed_waits if trace.times_in_line is None else trace.times_in_line
    if times is None and trace.abandoned is None:
        return None
    return Stays(
        np.full(len(trace.times), np.nan) if times is None else times.copy(), trace.abandoned
    )
