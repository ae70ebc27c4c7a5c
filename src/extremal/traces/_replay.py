"""The waits of a trace as it came: whole, at other numbers of servers, and in each period."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._lib.summary import fields
from .._lib.types import FloatArray
from .._logs import Clock
from ._line import Line, Stays, rounding

MOST_PERIODS = 10_000
_NEIGHBOURS_EACH_SIDE = 2
# Timestamps are rounded, so a time at the start of a period may fall this many seconds short of it.
_EDGE = 5e-7


class Waits(NamedTuple):
    mean: float
    prob: float
    quantiles: dict[float, float]
    longest: float


def summarize(waits: FloatArray, levels: FloatArray, noise: float) -> Waits:
    """Sorts `waits` in place, and takes those up to `noise` for 0.

    NaN is passed over, and some wait must be known.
    """
    waits.sort()
    waits = waits[: waits.searchsorted(np.nan)]
    served_at_once = int(waits.searchsorted(noise, "right"))
    waits[:served_at_once] = 0
    ranks = levels * (len(waits) - 1)
    below = waits[ranks.astype(int)]
    values = below + ranks % 1 * (waits[np.ceil(ranks).astype(int)] - below)
    return Waits(
        mean=float(waits.mean()),
        prob=(len(waits) - served_at_once) / len(waits),
        quantiles=dict(zip(levels.tolist(), values.tolist(), strict=True)),
        longest=float(waits[-1]),
    )


def figures(
    stays: Stays, services: FloatArray | None, levels: FloatArray, noise: float
) -> dict[str, Any]:
    """Under the names that `Replay` and `Period` share. The times may be sorted in place.

    With no `services` there are no response times.
    """
    served, count = stays.served, len(stays.times)
    waits = stays.times[served]
    abandoned, blocked = (0 if mask is None else int(mask.sum()) for mask in stays[1:])
    found: dict[str, Any] = {"mean_wait": None, "prob_wait": 0.0, "quantiles": {}}
    if not np.isnan(waits).all():
        if services is not None:
            response = summarize(waits + services[served], levels, 0.0)
            found |= {
                "mean_response": response.mean,
                "response_quantiles": response.quantiles,
                "max_response": response.longest,
            }
        wait = summarize(waits, levels, noise)
        found |= {
            "mean_wait": wait.mean,
            "prob_wait": wait.prob,
            "quantiles": wait.quantiles,
            "max_wait": wait.longest,
        }
    found["mean_time_in_line"] = found["mean_wait"]
    if abandoned or blocked:
        found["prob_wait"] = (found["prob_wait"] * len(waits) + abandoned) / count
    if abandoned:
        known = ~np.isnan(theirs := stays.times[stays.abandoned])
        total = (found["mean_wait"] or 0) * len(waits)
        found["mean_time_in_line"] = (
            (total + float(theirs[known].mean()) * abandoned) / (count - blocked)
            if known.any()
            else None
        )
    return found | {"prob_abandon": abandoned / count, "prob_blocked": blocked / count}


def _shared(found: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in found.items() if not name.startswith("max_")}


@dataclass(frozen=True)
class Replay:
    """The waits if the trace were served by some number of servers, first come, first served.

    Attributes
    ----------
    servers : int
        That number.
    rho : float
        The load of each server. From 1 on, unless requests are lost, the waits grow with the length
        of the trace.
    mean_wait : float
        The mean wait before service, in seconds.
    prob_wait : float
        The share of requests that wait.
    quantiles : dict of float to float
        For each share, the wait in seconds that so many requests stay within.
    mean_response : float
        The mean of the wait and the service together.
    response_quantiles : dict of float to float
        The quantiles of that.
    prob_abandon, prob_blocked : float
        The shares of requests that give up, and that are turned away. The waits and the response
        times are those of the rest.
    mean_time_in_line : float
        The mean time until service or giving up, of all who are not turned away.

    Examples
    --------
    >>> import extremal as ex
    >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
    >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:1.5", servers=3)
    >>> [each.servers for each in log.neighbours if each.quantiles[0.9] < 0.5]
    [4, 5]
    """

    servers: int
    rho: float
    mean_wait: float
    prob_wait: float
    quantiles: dict[float, float]
    _: KW_ONLY
    mean_response: float = math.nan
    response_quantiles: dict[float, float] = field(default_factory=dict)
    prob_abandon: float = 0.0
    prob_blocked: float = 0.0
    mean_time_in_line: float = math.nan

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in the types of JSON.

        Returns
        -------
        dict
            An entry of ``"neighbours"`` in the JSON of ``extremal analyze``.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
        >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:1.5", servers=3)
        >>> log.neighbours[0].to_dict()["servers"]
        1
        """
        return fields(self, " ".join(vars(self)))


def neighbours(
    line: Line,
    services: FloatArray,
    levels: FloatArray,
    rho: float,
    own: dict[str, Any],
    observed: int | None,
) -> tuple[Replay, ...]:
    """Replays at the counts around the queue's, whose `figures` are `own`, and at the log's."""
    noise, reach = rounding(float(line.gaps.sum()), float(services.mean())), _NEIGHBOURS_EACH_SIDE
    given = line.queue.servers

    def replay(servers: int) -> Replay:
        found = own
        if servers != given:
            found = figures(line.replay(services, servers), services, levels, noise)
        return Replay(servers=servers, rho=rho * (given / servers), **_shared(found))

    counts = {*range(max(given - reach, 1), given + reach + 1), observed or given}
    return tuple(map(replay, sorted(counts)))


@dataclass(frozen=True)
class Period:
    """The requests that arrived in one period of a trace, and their waits in its whole replay.

    Periods begin at round times on the log's clock. The first and the last are cut to the trace.

    Attributes
    ----------
    label : str
        The round time, as the log's clock shows it.
    start : float
        When the period begins, in seconds since the first arrival.
    duration : float
        Its length in seconds.
    requests : int
        How many arrived in it.
    arrival_rate : float or None
        Requests a second. It is None if the period has no length.
    rho : float or None
        The load of each server: the work that arrived, over the servers' time.
    mean_wait : float or None
        The mean replayed wait in seconds, or None if nothing was served. It includes the
        backlog from earlier periods.
    prob_wait : float or None
        The share of requests that wait in the replay.
    quantiles : dict of float to float
        For each share, the replayed wait that so many requests stay within.
    observed_mean_wait : float or None
        The mean of the log's own waits, if it has them.
    observed_quantiles : dict of float to float
        Their quantiles.
    mean_response : float or None
        The mean of the replayed wait and the service together.
    response_quantiles : dict of float to float
        The quantiles of that.
    prob_abandon, prob_blocked : float or None
        The shares of requests that give up, and that are turned away. The waits and the response
        times are those of the rest.
    mean_time_in_line : float or None
        The mean time until service or giving up, of all who are not turned away.
    observed_prob_abandon : float or None
        The share that gave up in the log itself, if `abandoned` was given.

    Examples
    --------
    >>> import extremal as ex
    >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
    >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:0.5", every="30min")
    >>> [period.label for period in log.periods]
    ['0 s', '1800 s', '3600 s']
    """

    label: str
    start: float
    duration: float
    requests: int
    arrival_rate: float | None
    rho: float | None
    mean_wait: float | None
    prob_wait: float | None
    quantiles: dict[float, float]
    observed_mean_wait: float | None
    observed_quantiles: dict[float, float]
    _: KW_ONLY
    mean_response: float | None = None
    response_quantiles: dict[float, float] = field(default_factory=dict)
    prob_abandon: float | None = None
    prob_blocked: float | None = None
    mean_time_in_line: float | None = None
    observed_prob_abandon: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in the types of JSON.

        Returns
        -------
        dict
            An entry of ``"periods"`` in the JSON of ``extremal analyze``.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
        >>> log = ex.traces.analyze(arrivals=times, service_law="exponential:0.5", every="30min")
        >>> log.periods[1].to_dict()["duration"]
        1800.0
        """
        return fields(self, " ".join(vars(self)))


def period_starts(clock: Clock, duration: float, every: float) -> FloatArray:
    """In seconds since the first arrival, so the first is at most 0."""
    edge = min(_EDGE, _EDGE * every)
    past = clock.later(edge).past(every) - edge
    count = (duration + past + edge) / every
    if count >= MOST_PERIODS:
        enough = float(f"{1.1 * duration / MOST_PERIODS:.2g}")
        raise ValueError(
            f"`every` is {every:g} s, which makes more than {MOST_PERIODS:,} periods: "
            f"need a longer one, such as {enough:g}s"
        )
    return np.round(np.arange(math.floor(count) + 1) * every - past, 9)


def periods(
    starts: FloatArray,
    clock: Clock,
    times: FloatArray,
    services: FloatArray,
    servers: int,
    stays: Stays,
    logged: Stays | None,
    levels: FloatArray,
) -> tuple[Period, ...]:
    edges = np.append(starts, times[-1]).clip(0, times[-1]).tolist()
    slack = _EDGE * min(np.diff(starts).min(initial=1), 1)
    cuts = [*times.searchsorted(starts - slack), len(times)]
    noise = rounding(times[-1], float(services.mean()) / servers)
    found = []
    for i, start in enumerate(starts.tolist()):
        rows, duration = slice(cuts[i], cuts[i + 1]), edges[i + 1] - edges[i]
        count = int(cuts[i + 1] - cuts[i])
        replayed: dict[str, Any] = {"mean_wait": None, "prob_wait": None, "quantiles": {}}
        if count:
            replayed = figures(stays.part(rows), services[rows], levels, noise)
        observed = figures(logged.part(rows), None, levels, noise) if logged and count else {}
        marked = logged is not None and logged.abandoned is not None
        found.append(
            Period(
                label=clock.label(start),
                start=edges[i],
                duration=duration,
                requests=count,
                arrival_rate=count / duration if duration > slack else None,
                rho=float(services[rows].sum()) / servers / duration if duration > slack else None,
                **_shared(replayed),
                observed_mean_wait=observed.get("mean_wait"),
                observed_quantiles=observed.get("quantiles", {}),
                observed_prob_abandon=observed.get("prob_abandon") if marked else None,
            )
        )
    return tuple(found)
