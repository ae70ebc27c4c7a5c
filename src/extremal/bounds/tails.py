"""Proven bounds on the tail and the percentiles of the wait and of the response time."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import fill_decays, fill_tails
from .._lib import checks, labels
from .._lib.chunks import chunks
from ._broadcast import checked_queue, server_counts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._lib.types import FloatArray

MAX_SERVICE = checks.Domain(0, math.inf, "{} >= 0, or inf for no limit", closed_high=True)

# A max_service short of the least possible one by this share, as rounding leaves it, counts as
# that one. The error message's 13 digits are within it. _cython/tails.pxi has it too.
ROUNDING_SHORTFALL = 1e-12

_ARRAYS = (*checks.QUEUE_DOMAINS, "max_service", "servers")


@labels.elementwise("x", *_ARRAYS)
def tail_upper(
    x: ArrayLike,
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    max_service: ArrayLike = math.inf,
    servers: ArrayLike = 1,
    response: bool = False,
) -> Any:
    """Bound the chance of waiting longer than `x`, whatever the laws of the times.

    From means and variances alone the bound is ``m / (m + x)`` at one server and ``m / x`` at
    several, where m is `proven_upper`. It falls slowly, since a rare and very long service fits any
    variance. With `max_service` it is the lesser of that and an exponential bound [1]_, which is
    usually far lower. All are proven, for a first-come, first-served line with independent times.
    At several servers they are far too careful where few customers wait.

    Parameters
    ----------
    x : float or array_like
        A wait before service, or with `response` a response time, in the unit of `arrival_rate`.
    rho : float or array_like
        The load of each server: the arrival rate times the mean service time, over `servers`.
        0 <= rho < 1.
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
    servers : int or array_like, default 1
        The number of identical servers that share the line, from 1 to 1e9.
    response : bool, default False
        Whether to bound the response time, which is the wait plus the service, and not the wait.

    Returns
    -------
    float or array
        A bound on the long-run share who take longer, with a relative error under 1e-12. At several
        servers or with `response`, it is that close to the bound at a time within 1e-12 of `x`.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, the moments make `max_service` impossible, or shapes or
        labels do not match.
    TypeError
        If an argument is not made of real numbers, or `response` is not True or False.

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

    Eight workers get 1,500 requests a second, of 5 ms each and at most 50 ms. Under 0.06% take
    over 0.1 s to be answered.

    >>> pool = {"rho": 1500 * 0.005 / 8, "arrival_rate": 1500, "max_service": 0.05, "servers": 8}
    >>> round(ex.tail_upper(x=0.1, ca2=1, cs2=1, **pool, response=True), 4)
    0.0005
    """
    times = checks.array("x", x, checks.NOT_NAN)
    pool = _checked(rho, ca2, cs2, arrival_rate, max_service, servers, x=times)
    return checks.unwrapped(evaluate(times, *pool, inverse=False, response=is_response(response)))


@labels.elementwise("q", *_ARRAYS)
def quantile_upper(
    q: ArrayLike,
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    max_service: ArrayLike = math.inf,
    servers: ArrayLike = 1,
    response: bool = False,
) -> Any:
    """Bound a percentile of the wait, whatever the laws of the times.

    From means and variances alone the bound is `proven_upper` times ``q / (1 - q)`` at one server,
    and times ``1 / (1 - q)`` at several. That is high, since a rare and very long service fits any
    variance. With `max_service` it is the lesser of that and an exponential bound [1]_, which is
    usually far lower. All are proven, for a first-come, first-served line with independent times.
    At several servers they are far too careful where few customers wait.

    Parameters
    ----------
    q : float or array_like
        A share of the customers: 0.99 for the 99th percentile. 0 <= q <= 1.
    rho : float or array_like
        The load of each server: the arrival rate times the mean service time, over `servers`.
        0 <= rho < 1.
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
    servers : int or array_like, default 1
        The number of identical servers that share the line, from 1 to 1e9.
    response : bool, default False
        Whether to bound the response time, which is the wait plus the service, and not the wait.

    Returns
    -------
    float or array
        A wait before service, or a response time, that at least this share stay within. Its
        relative error is under 1e-12. It is 0 at q = 0, and infinite at q = 1 unless nobody can
        wait.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, the moments make `max_service` impossible, or shapes or
        labels do not match.
    TypeError
        If an argument is not made of real numbers, or `response` is not True or False.

    See Also
    --------
    tail_upper : Its inverse.
    max_load : The highest load that meets a target for a percentile.
    min_servers : The fewest servers that do.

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

    Eight workers get 1,500 requests a second, of 5 ms each and at most 50 ms. Of those, 99% are
    answered within 0.068 s.

    >>> pool = {"rho": 1500 * 0.005 / 8, "arrival_rate": 1500, "max_service": 0.05, "servers": 8}
    >>> round(ex.quantile_upper(q=0.99, ca2=1, cs2=1, **pool, response=True), 3)
    0.067
    """
    levels = checks.array("q", q, checks.CHANCE)
    pool = _checked(rho, ca2, cs2, arrival_rate, max_service, servers, q=levels)
    return checks.unwrapped(evaluate(levels, *pool, inverse=True, response=is_response(response)))


def evaluate(*arguments: Any, inverse: bool, response: bool) -> FloatArray:
    """`tail_upper` or its inverse, at valid arguments in the order of their signatures."""
    arrays = [np.asarray(each, float) for each in arguments]
    out = np.empty(np.broadcast(*arrays).shape)
    for chunk in chunks(*arrays, out=out):
        fill_tails(inverse, response, *chunk)
    return out


def is_response(response: object) -> bool:
    if not isinstance(response, bool | np.bool_):
        raise TypeError(f"response is {reprlib.repr(response)}: need True or False")
    return bool(response)


def _checked(*arguments: Any, **point: FloatArray) -> list[FloatArray]:
    given = dict(zip(_ARRAYS, arguments, strict=True))
    pool = checked_queue(given)
    pool["max_service"] = checks.array("max_service", given["max_service"], MAX_SERVICE)
    pool["servers"] = server_counts(given["servers"])
    checks.common_shape(point | pool)
    with np.errstate(over="ignore", under="ignore"):
        mean_service = pool["servers"] * pool["rho"] / pool["arrival_rate"]
    check_max_service(pool["max_service"], mean_service, pool["cs2"])
    return list(pool.values())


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
    decay = np.empty(np.broadcast(*arrays).shape)
    for chunk in chunks(*arrays, out=decay):
        fill_decays(*chunk)
    return decay
