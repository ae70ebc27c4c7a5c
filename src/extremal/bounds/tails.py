"""Proven bounds on the tail and the percentiles of the wait, at one server."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import fill_decays
from .._lib import checks, labels
from .._lib.chunks import chunks
from ._broadcast import checked_queue
from .formulas import proven_upper

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._lib.types import FloatArray

MAX_SERVICE = checks.Domain(0, math.inf, "{} >= 0, or inf for no limit", closed_high=True)

# A max_service short of the least possible one by this share, as rounding leaves it, counts as
# that one. The error message's 13 digits are within it.
ROUNDING_SHORTFALL = 1e-12

_ARRAYS = (*checks.QUEUE_DOMAINS, "max_service")


@labels.elementwise("x", *_ARRAYS)
def tail_upper(
    x: ArrayLike,
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    max_service: ArrayLike = math.inf,
) -> Any:
    """Bound the chance of waiting longer than `x`, whatever the laws of the times.

    From means and variances alone the bound is ``m / (m + x)``, where m is `proven_upper`. It falls
    slowly, since a rare and very long service fits any variance. With `max_service` it is the
    lesser of that and an exponential bound [1]_, which is usually far lower. Both are proven, for
    one first-come, first-served server with independent times.

    Parameters
    ----------
    x : float or array_like
        A wait before service, in the unit of `arrival_rate`.
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.
    max_service : float or array_like, default inf
        A time that no service exceeds, such as a timeout, in the unit of `arrival_rate`. It must
        be at least the mean service time times 1 + cs2: no law with these moments stops sooner.

    Returns
    -------
    float or array
        A bound on the long-run share who wait longer, with a relative error under 1e-12.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, the moments make `max_service` impossible, or shapes or
        labels do not match.
    TypeError
        If an argument is not made of real numbers.

    See Also
    --------
    quantile_upper : Its inverse.

    References
    ----------
    .. [1] J. F. C. Kingman (1964). A martingale inequality in the theory of queues.
       Proceedings of the Cambridge Philosophical Society 60, 359-361.

    Examples
    --------
    Of 40 requests a second that take 20 ms each, at most 16% wait over half a second. With a
    timeout of 0.2 s, at most 2.1% do.

    >>> import extremal as ex
    >>> round(ex.tail_upper(x=0.5, rho=0.8, ca2=1, cs2=1, arrival_rate=40), 4)
    0.1562
    >>> round(ex.tail_upper(x=0.5, rho=0.8, ca2=1, cs2=1, arrival_rate=40, max_service=0.2), 4)
    0.0205
    """
    waits = checks.array("x", x, checks.NOT_NAN)
    queue = _checked(rho, ca2, cs2, arrival_rate, max_service, x=waits)
    mean, decay = _mean_and_decay(**queue)
    # The NaNs of 0 / 0 and 0 * inf are all passed over.
    with np.errstate(all="ignore"):
        gaps = np.maximum(waits, 0.0) * queue["arrival_rate"]
        means = np.where(np.isinf(gaps), waits / mean * queue["arrival_rate"], gaps / mean)
        tail = np.fmin(1 / (1 + means), np.exp(-decay * gaps))
    return checks.unwrapped(np.where(waits < 0, 1.0, np.where(mean > 0, tail, 0.0)))


@labels.elementwise("q", *_ARRAYS)
def quantile_upper(
    q: ArrayLike,
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    max_service: ArrayLike = math.inf,
) -> Any:
    """Bound a percentile of the wait, whatever the laws of the times.

    From means and variances alone the bound is ``q / (1 - q)`` times `proven_upper`. That is high,
    since a rare and very long service fits any variance. With `max_service` it is the lesser of
    that and an exponential bound [1]_, which is usually far lower. Both are proven, for one
    first-come, first-served server with independent times.

    Parameters
    ----------
    q : float or array_like
        A share of the customers: 0.99 for the 99th percentile. 0 <= q <= 1.
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.
    max_service : float or array_like, default inf
        A time that no service exceeds, such as a timeout, in the unit of `arrival_rate`. It must
        be at least the mean service time times 1 + cs2: no law with these moments stops sooner.

    Returns
    -------
    float or array
        A wait before service that at least this share stay within, with a relative error under
        1e-12. It is infinite at q = 1, unless nobody can wait.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, the moments make `max_service` impossible, or shapes or
        labels do not match.
    TypeError
        If an argument is not made of real numbers.

    See Also
    --------
    tail_upper : Its inverse.
    max_load : The highest load that meets a target for a percentile.

    References
    ----------
    .. [1] J. F. C. Kingman (1964). A martingale inequality in the theory of queues.
       Proceedings of the Cambridge Philosophical Society 60, 359-361.

    Examples
    --------
    Of 40 requests a second that take 20 ms each, 99% wait at most 9.2 s. With a timeout of
    0.2 s, they wait at most 0.6 s.

    >>> import extremal as ex
    >>> round(ex.quantile_upper(q=0.99, rho=0.8, ca2=1, cs2=1, arrival_rate=40), 2)
    9.16
    >>> round(ex.quantile_upper(q=0.99, rho=0.8, ca2=1, cs2=1, arrival_rate=40, max_service=0.2), 2)
    0.59
    """
    levels = checks.array("q", q, checks.CHANCE)
    queue = _checked(rho, ca2, cs2, arrival_rate, max_service, q=levels)
    mean, decay = _mean_and_decay(**queue)
    with np.errstate(all="ignore"):
        gaps = np.fmin(mean * (levels / (1 - levels)), -np.log1p(-levels) / decay)
        return checks.unwrapped(np.where(mean > 0, np.abs(gaps), 0.0) / queue["arrival_rate"])


def _checked(*arguments: Any, **point: FloatArray) -> dict[str, FloatArray]:
    given = dict(zip(_ARRAYS, arguments, strict=True))
    queue = checked_queue(given)
    queue["max_service"] = checks.array("max_service", given["max_service"], MAX_SERVICE)
    checks.common_shape(point | queue)
    with np.errstate(over="ignore", under="ignore"):
        mean_service = queue["rho"] / queue["arrival_rate"]
    check_max_service(queue["max_service"], mean_service, queue["cs2"])
    return queue


def check_max_service(max_service: ArrayLike, mean_service: ArrayLike, cs2: ArrayLike) -> None:
    """Of the laws with these moments, the one that stops soonest has its lower point at 0."""
    longest, mean, scv = np.broadcast_arrays(max_service, mean_service, cs2)
    with np.errstate(over="ignore", under="ignore"):
        least = mean * (1 + scv)
        impossible = longest < least * (1 - ROUNDING_SHORTFALL)
    if impossible.any():
        first = np.argmax(impossible)
        found = (values.flat[first] for values in (longest, mean, scv, least))
        raise too_short(checks.index_text(first, longest.shape), *found)


def too_short(index: str, max_service: Any, mean: Any, cs2: Any, least: Any) -> ValueError:
    return ValueError(
        f"max_service{index} is {max_service}: service times with a mean of {mean:.6g} and "
        f"cs2 = {cs2:.6g} must sometimes reach the mean times 1 + cs2; need at least {least:.13g}"
    )


def decay_rate(rho: Any, ca2: Any, cs2: Any, arrival_rate: Any, max_service: Any) -> FloatArray:
    """The least rate at which a wait's tail can fall, for each mean interarrival time."""
    arrays = [np.asarray(each, float) for each in (rho, ca2, cs2, arrival_rate, max_service)]
    decay = np.zeros(np.broadcast(*arrays).shape)
    if np.isfinite(max_service).any():
        for chunk in chunks(*arrays, out=decay):
            fill_decays(*chunk)
    return decay


def _mean_and_decay(
    rho: FloatArray,
    ca2: FloatArray,
    cs2: FloatArray,
    arrival_rate: FloatArray,
    max_service: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Both in mean interarrival times. The mean is 0 just where nobody can wait."""
    decay = decay_rate(rho, ca2, cs2, arrival_rate, max_service)
    nobody_waits = (rho == 0) | ((ca2 == 0) & (cs2 == 0)) | (decay == math.inf)
    # A mean that underflows must not pass for no wait.
    mean = np.maximum(proven_upper(rho, ca2, cs2), sys.float_info.min)
    return np.where(nobody_waits, 0.0, mean), decay
