"""The highest load that meets a target for the wait or the response time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from . import formulas
from ._broadcast import server_counts
from ._target import ARGUMENTS, LEAST_LOAD, Target, bisect, checked_target, least_target
from .table import BOUNDS
from .table import WAIT_COLUMNS as WAIT_COLUMNS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._lib.types import FloatArray

# More than a caller's own arithmetic on the load will move it.
_ROUNDINGS = 2e-15


@labels.elementwise(*ARGUMENTS, "servers")
def max_load(
    target_wait: ArrayLike | None = None,
    mean_service: ArrayLike | None = None,
    ca2: ArrayLike | None = None,
    cs2: ArrayLike | None = None,
    *,
    bound: str = "daley_upper",
    quantile: ArrayLike | None = None,
    max_service: ArrayLike = math.inf,
    servers: ArrayLike = 1,
    target_response: ArrayLike | None = None,
) -> Any:
    """Find the highest load that meets a target for the wait or the response time.

    The service time is fixed, and the arrival rate varies: it is the result times `servers`, over
    `mean_service`. Bursty arrivals wait at any load, so at one server a target for the mean wait
    under ``ca2 * mean_service`` fails every upper bound.

    Parameters
    ----------
    target_wait : float or array_like, optional
        The longest acceptable wait before service, 0 or more: the mean wait, or that of `quantile`.
    mean_service : float or array_like
        The mean service time, above 0, in the same unit.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    bound : str, default "daley_upper"
        The function that must keep the mean within the target: "proven_upper", which is the
        guarantee that allows the most, or "daley_upper", "kingman_upper", "new_upper",
        "tight_upper", "heavy_traffic" or "tight_lower". A - may stand for the _. The last four and
        "kingman_upper" are for one server only. With several servers or `target_response`,
        "daley_upper" gives way to "proven_upper".
    quantile : float or array_like, optional
        The share of customers, from 0 to 1, who must be within the target. The bound is
        then `quantile_upper`, so leave `bound` out.
    max_service : float or array_like, default inf
        With `quantile`, a time that no service exceeds, such as a timeout. It usually allows a far
        higher load. It must be at least ``mean_service * (1 + cs2)``.
    servers : int or array_like, default 1
        The number of identical servers that share the line, from 1 to 1e9.
    target_response : float or array_like, optional
        In place of `target_wait`, the same for the response time: the wait plus the service.

    Returns
    -------
    float or array
        The load of each server, under 1. The arguments broadcast, and pandas, xarray and masked
        arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If no load meets the target, and then the message gives the least target that one does.
        Also if an argument is out of range or does not go with the others, or shapes or labels do
        not match.
    TypeError
        If the target, `mean_service`, `ca2` or `cs2` is missing, or an argument is not made of real
        numbers.

    See Also
    --------
    min_servers : The fewest servers for a given arrival rate.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.max_load(target_wait=16, mean_service=1, ca2=4, cs2=4), 12)
    0.75

    Eight workers take 5 ms a request and are cut off at 50 ms, and 99% of requests must be answered
    within 100 ms. The most requests a second:

    >>> pool = {"servers": 8, "mean_service": 0.005, "max_service": 0.05, "ca2": 1, "cs2": 1}
    >>> rho = ex.max_load(target_response=0.1, quantile=0.99, **pool)
    >>> int(rho * 8 / 0.005)
    1545
    """
    bound, counts = checks.method("bound", bound, BOUNDS), server_counts(servers)
    target = checked_target(
        target_wait, target_response, mean_service, ca2, cs2, quantile, max_service, servers=counts
    )
    alone, several = (
        bound_in_use(bound, quantile=quantile is not None, response=target.response, pool=pool)
        for pool in (False, bool((counts > 1).any()))
    )

    def reached(rho: FloatArray) -> FloatArray:
        time = _in_service_times(several, target, rho, counts)
        if alone != several:
            time = np.where(counts == 1, _in_service_times(alone, target, rho, 1), time)
        return np.asarray(time * target.mean_service)

    low = np.full(target.time.shape, LEAST_LOAD)
    if bound == "kingman_upper":
        # This one falls before it rises. The others only rise: see docs/methods/bounds.md.
        root = np.sqrt(target.ca2)
        low = np.maximum(low, root / np.maximum(root + np.sqrt(target.ca2 + target.cs2), low))

    with np.errstate(over="ignore", under="ignore"):
        target.refuse_unmet(reached(low), f"no load meets it by {several}")
        # Positive floats are in the order of their bits, so this ends on the very last one.
        last = bisect(
            lambda bits: reached(bits.view(np.float64)) <= target.time,
            np.array(low).view(np.int64),
            np.ones(np.shape(low)).view(np.int64),
        )
        rho = last.view(np.float64)
        if quantile is not None:
            # The bound jumps at the last load at which nobody waits, and a pool's rate is rounded.
            rho = np.where((target.ca2 == 0) & (counts > 1), rho * (1 - _ROUNDINGS), rho)
    return checks.unwrapped(rho)


def bound_in_use(bound: str, *, quantile: bool, response: bool, pool: bool) -> str:
    """The function that `max_load` inverts. Daley's stays the default only where it was one."""
    if bound in ("daley_upper", "proven_upper"):
        return "quantile_upper" if quantile else "proven_upper" if response or pool else bound
    if quantile:
        raise ValueError(f"bound is {bound!r}: a quantile uses quantile_upper, so leave bound out")
    if pool:
        raise ValueError(f"bound is {bound!r}: it is for one server only, so leave bound out")
    return bound


def _in_service_times(bound: str, target: Target, rho: FloatArray, servers: Any) -> Any:
    """In this unit the arrival rate is the load of all the servers together."""
    if bound in WAIT_COLUMNS:
        wait = getattr(formulas, bound)(rho, target.ca2, target.cs2, arrival_rate=rho)
        return wait + 1 if target.response else wait
    return least_target(
        rho,
        target.ca2,
        target.cs2,
        arrival_rate=servers * rho,
        servers=servers,
        quantile=target.quantile,
        max_service=np.maximum(target.max_service / target.mean_service, 1 + target.cs2),
        response=target.response,
    )
