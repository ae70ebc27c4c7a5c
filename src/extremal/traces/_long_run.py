"""The long-run waits that models give for a trace's times."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import approx, dispersion, laws
from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from .._solve_or_simulate import Question, Run, solve_or_simulate
from ..bounds import formulas, tails
from ..bounds.table import BOUNDS as BOUNDS
from ..laws import Law, Queue
from ._line import Leaving
from ._trace import Trace

# A load closer to 1 than this cannot be told from it.
OVERLOADED = 1 - 1e-12
# Far finer than the sampling error of any log.
_EXACT_RTOL = 1e-4
# An error under this share of a service time is the rounding of the log's own times.
_UNSEEN = 1e-9
# The lightest load that `approx.functional_rq` takes, with room for rounding.
_LIGHTEST_ROBUST = 2e-9
# A simulated run, and another if that proves too short.
_RUNS = Run(customers=50_000, warmup=12_500), Run(customers=1_000_000, warmup=250_000)
# A wait under this share of a service time is as good as none, however rough.
_NEGLIGIBLE = 1e-4
# Shorter samples are used as they are. In longer ones, values that agree to so many bits merge.
_FEWEST_MERGED, _BITS_KEPT = 5000, 12
_FLOAT_BITS = 52
# A law of patience is put in another unit by so many of its quantiles: far finer than a simulation.
_QUANTILES_KEPT = 1 << 16
_VALUES_AT_ONCE = 1 << 18


class Moments(NamedTuple):
    """`rho` is the load of each server."""

    rho: float
    ca2: float
    cs2: float
    rate: float
    servers: int


def bounds(rho: Any, ca2: float, cs2: float, rate: float, servers: int) -> dict[str, Any]:
    """Those that hold for so many servers."""
    if servers == 1:
        return {name: getattr(formulas, name)(rho, ca2, cs2, arrival_rate=rate) for name in BOUNDS}
    # Taking turns cannot shorten the mean wait, and gives each server a queue of its own.
    return {
        name: getattr(formulas, name)(rho, ca2 / servers, cs2, arrival_rate=rate / servers)
        for name in ("daley_upper", "kingman_upper")
    } | {"proven_upper": formulas.proven_upper(rho, ca2, cs2, arrival_rate=rate, servers=servers)}


def guarantees(moments: Moments, longest: float, levels: FloatArray) -> dict[str, Any]:
    """The proven percentiles, if no service is longer than the `longest` that was seen."""
    rho, ca2, cs2, rate, servers = moments
    # A sample's variance can be a little more than its range allows.
    longest = max(longest, rho * servers / rate * (1 + cs2))
    found: dict[str, Any] = {"max_service": longest}
    for name, response in (("proven_quantiles", False), ("proven_response_quantiles", True)):
        times = tails.quantile_upper(
            levels,
            rho,
            ca2,
            cs2,
            arrival_rate=rate,
            max_service=longest,
            servers=servers,
            response=response,
        )
        found[name] = dict(zip(levels.tolist(), times.tolist(), strict=True))
    return found


def in_parts(values: FloatArray) -> list[FloatArray]:
    """For a long trace, fresh memory costs more than the arithmetic."""
    return np.array_split(values, len(values) // _VALUES_AT_ONCE + 1)


def condensed(values: FloatArray) -> Law:
    """The empirical law, with values that nearly agree merged at their mean."""
    if len(values) < _FEWEST_MERGED:
        return laws.empirical(values)
    # Values far under the mean need no more bits than it has.
    floor, shift = values.mean() * 2.0**-_BITS_KEPT, _FLOAT_BITS - _BITS_KEPT
    low, high = np.array([floor, floor + values.max()]).view(np.int64) >> shift
    counts, sums = totals = np.zeros((2, high - low + 1))
    for part in in_parts(values):
        bins = ((part + floor).view(np.int64) >> shift) - low
        totals += [np.bincount(bins, weights, len(counts)) for weights in (None, part)]
    return laws.discrete(sums[counts > 0] / counts[counts > 0], counts[counts > 0] / len(values))


def queue_of(trace: Trace, gaps: FloatArray, servers: int, leaving: Leaving) -> tuple[Queue, float]:
    """The queue whose laws are the trace's own times, and the seconds in its unit of time."""
    patience, room = leaving
    if trace._law is None:
        service = condensed(trace.services[trace._served])
        return Queue(condensed(gaps), service, servers, patience, room), 1.0
    scale = trace._law_scale
    if patience and scale != 1:
        levels = (np.arange(_QUANTILES_KEPT) + 0.5) / _QUANTILES_KEPT
        times = patience.ppf(levels) / scale
        patience = condensed(times) if times.any() else patience
    return Queue(condensed(gaps / scale), trace._law, servers, patience, room), scale


def independent(queue: Queue, scale: float) -> Doubted[dict[str, float]]:
    """The mean wait if the times were drawn independently, from laws in units of `scale` s."""
    try:
        return _independent(queue, scale)
    except ValueError as error:
        if not queue.loses:
            raise
        # The simulator refuses a vast room, or a run in which nobody is served. The replay stands.
        cause = str(error).partition(": need")[0]
        return Doubted({}, [Doubt(f"there is no wait for independent times, as {cause}")])


def _independent(queue: Queue, scale: float) -> Doubted[dict[str, float]]:
    service, doubts = queue.service.mean, []
    for found, rough in solve_or_simulate(queue, Question(), _RUNS, rtol=_EXACT_RTOL, rng=0):
        wait, error = found.mean_wait * scale, found.mean_error * scale
        lost = (
            {
                "independent_prob_abandon": found.prob_abandon,
                "independent_prob_blocked": found.prob_blocked,
                "independent_lost_half_width": found.lost_error,
            }
            if queue.loses
            else {}
        )
        if found.run is None:
            if rough and found.mean_error > _UNSEEN * service:
                doubts.append(Doubt(f"the exact wait may be off by {error:.2g} s"))
            return Doubted({"exact_mean_wait": wait, "independent_mean_wait": wait} | lost, doubts)
        if not rough or found.mean_wait + found.mean_error < _NEGLIGIBLE * service:
            break
    else:
        cause = (
            "the simulated wait for independent times is rough: the load is too near 1, or long "
            "services are too rare, for a run of its length"
        )
        doubts.append(Doubt(cause))
    return Doubted({"independent_mean_wait": wait, "independent_half_width": error} | lost, doubts)


def robust(times: FloatArray, services: FloatArray, moments: Moments) -> Doubted[dict[str, float]]:
    rho, _, cs2, rate, servers = moments
    if servers > 1 or rho <= _LIGHTEST_ROBUST:
        return Doubted({})
    found, doubts = approx.robust_estimate(dispersion.idw(times, services), rate, rho / rate, cs2)
    return Doubted(
        {"robust_mean_wait": found.mean_wait},
        [Doubt(f"for the robust estimate, {doubt.cause}") for doubt in doubts],
    )
