"""The highest load that meets a target for the wait."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from . import formulas, tails
from .table import BOUNDS
from .table import WAIT_COLUMNS as WAIT_COLUMNS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._lib.types import FloatArray

# Here every bound is at its limit for no load, and its terms are far from underflow.
_LEAST_LOAD = 2.0**-300


@labels.elementwise("target_wait", "mean_service", "ca2", "cs2", "quantile", "max_service")
def max_load(
    target_wait: ArrayLike,
    mean_service: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    bound: str = "daley_upper",
    quantile: ArrayLike | None = None,
    max_service: ArrayLike = math.inf,
) -> Any:
    """Find the highest load at which one server meets a target for the wait.

    The service time is fixed, and the arrival rate varies: it is the result over `mean_service`.
    Bursty arrivals wait at any load, so a target for the mean under ``ca2 * mean_service`` fails
    every upper bound.

    Parameters
    ----------
    target_wait : float or array_like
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
        "tight_upper", "heavy_traffic" or "tight_lower". A - may stand for the _.
    quantile : float or array_like, optional
        The share of customers, from 0 to 1, who must wait at most `target_wait`. The bound is
        then `quantile_upper`, so leave `bound` out.
    max_service : float or array_like, default inf
        With `quantile`, a time that no service exceeds, such as a timeout. It usually allows a far
        higher load. It must be at least ``mean_service * (1 + cs2)``.

    Returns
    -------
    float or array
        The load, under 1. The arguments broadcast, and pandas, xarray and masked arrays keep their
        labels or mask.

    Raises
    ------
    ValueError
        If no load meets the target, an argument is out of range or does not go with the others,
        or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.max_load(target_wait=16, mean_service=1, ca2=4, cs2=4), 12)
    0.75

    Requests take 20 ms and are cut off at 100 ms, and 99% must wait under 500 ms. The most
    requests a second:

    >>> service = {"mean_service": 0.02, "max_service": 0.1}
    >>> rho = ex.max_load(target_wait=0.5, ca2=1, cs2=1, quantile=0.99, **service)
    >>> round(rho / 0.02, 1)
    39.6
    """
    bound = checks.method("bound", bound, BOUNDS)
    arrays = {
        "target_wait": checks.array("target_wait", target_wait, checks.NON_NEGATIVE),
        "mean_service": checks.array("mean_service", mean_service, checks.POSITIVE),
        "ca2": checks.array("ca2", ca2, checks.ARRIVAL_SCV),
        "cs2": checks.array("cs2", cs2, checks.NON_NEGATIVE),
        "max_service": checks.array("max_service", max_service, tails.MAX_SERVICE),
    }
    if quantile is not None:
        arrays["quantile"] = checks.array("quantile", quantile, checks.CHANCE)
    low = np.full(checks.common_shape(arrays), _LEAST_LOAD)
    target, service, ca2, cs2, longest, *level = np.broadcast_arrays(*arrays.values())

    # Each `wait` is in mean service times, in which the arrival rate is the load.
    if level:
        wait = _quantile_wait(level[0], ca2, cs2, longest, service, bound)
        bound = "quantile_upper"
    elif np.isfinite(longest).any():
        raise ValueError(
            "max_service tightens only the bound on a quantile: need quantile, or no max_service"
        )
    else:
        wait = _mean_wait(bound, ca2, cs2)
    if bound == "kingman_upper":
        # This one falls before it rises. The others only rise: see docs/methods/bounds.md.
        low = np.maximum(low, np.sqrt(ca2) / np.maximum(np.sqrt(ca2) + np.sqrt(ca2 + cs2), low))

    with np.errstate(over="ignore", under="ignore"):
        _refuse_unmet(target, np.asarray(wait(low) * service), bound)
        return checks.unwrapped(_last_load(lambda rho: wait(rho) * service <= target, low))


def _mean_wait(bound: str, ca2: FloatArray, cs2: FloatArray) -> Callable[[FloatArray], Any]:
    formula = getattr(formulas, bound)
    return lambda rho: formula(rho, ca2, cs2, arrival_rate=rho)


def _quantile_wait(
    level: FloatArray,
    ca2: FloatArray,
    cs2: FloatArray,
    max_service: FloatArray,
    mean_service: FloatArray,
    bound: str,
) -> Callable[[FloatArray], Any]:
    if bound not in ("daley_upper", "proven_upper"):
        raise ValueError(f"bound is {bound!r}: a quantile uses quantile_upper, so leave bound out")
    tails.check_max_service(max_service, mean_service, cs2)
    with np.errstate(over="ignore"):
        longest = np.maximum(max_service / mean_service, 1 + cs2)
    return lambda rho: tails.quantile_upper(
        level, rho, ca2, cs2, arrival_rate=rho, max_service=longest
    )


def _refuse_unmet(target: FloatArray, least: FloatArray, bound: str) -> None:
    if not (least > target).any():
        return
    first = np.argmax(least > target)
    if math.isfinite(least.flat[first]):
        advice = f"need more than {checks.rounded(least.flat[first], '.6g', up=True)}"
    elif bound == "quantile_upper":
        advice = "need a quantile under 1, as no wait is the longest"
    else:
        advice = "need a smaller mean_service"
    raise ValueError(
        f"target_wait{checks.index_text(first, target.shape)} is {target.flat[first]}: no load "
        f"meets it by {bound}; {advice}"
    )


def _last_load(fits: Callable[[FloatArray], Any], low: FloatArray) -> FloatArray:
    """Positive floats are in the order of their bits, so this ends on the very last one."""
    met, missed = np.array(low).view(np.int64), np.ones(np.shape(low)).view(np.int64)
    while (missed - met > 1).any():
        middle = np.array(met + (missed - met) // 2)
        is_met = fits(middle.view(np.float64))
        met, missed = np.where(is_met, middle, met), np.where(is_met, missed, middle)
    return met.view(np.float64)
