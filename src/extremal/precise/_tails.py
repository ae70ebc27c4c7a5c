"""The bounds on the tail and the percentiles, from exact arguments."""

from __future__ import annotations

import math
from fractions import Fraction

from .._lib import checks
from ..bounds import MOST_SERVERS, tails
from ._bounds import read_queue
from ._numbers import Digits, Exact, check_digits, exact, is_infinite, log10, result
from ._pool import Pool, TailBounds

_FINITE = checks.Domain(-math.inf, math.inf, "a finite {}", closed_low=False)


def tail_upper(
    x: Exact,
    rho: Exact,
    ca2: Exact,
    cs2: Exact,
    *,
    arrival_rate: Exact = 1,
    max_service: Exact = math.inf,
    servers: int = 1,
    response: bool = False,
    digits: int = 50,
) -> Digits:
    """Bound the chance of waiting longer than `x`, as `extremal.tail_upper` does.

    Parameters
    ----------
    x : str, int, float, Fraction or Decimal
        A finite wait before service, or a response time, in the unit of `arrival_rate`.
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    max_service : str, int, float, Fraction or Decimal, default inf
        A time that no service exceeds, in that unit: at least the mean times 1 + cs2.
    servers : int, default 1
        The number of servers, from 1 to 1e9. `rho` is the load of each.
    response : bool, default False
        Whether to bound the response time, which is the wait plus the service, and not the wait.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        A bound on the share who take longer. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range, or the moments make `max_service` impossible.
    TypeError
        If an argument is not a single number, or `response` is not True or False.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.tail_upper(x=9, rho="0.8", ca2=1, cs2=1, max_service=8, digits=20))
    0.1739303998170889034
    """
    pool = _read_pool(rho, ca2, cs2, arrival_rate, max_service, servers)
    gaps, digits = exact("x", x, domain=_FINITE) * pool.rate, check_digits(digits)
    # An exponent's whole digits are lost.
    bounds = TailBounds(pool, digits + math.ceil(log10(1 + abs(gaps))))
    tail = bounds.response_tail if tails.is_response(response) else bounds.wait_tail
    return result(tail(gaps), digits)


def quantile_upper(
    q: Exact,
    rho: Exact,
    ca2: Exact,
    cs2: Exact,
    *,
    arrival_rate: Exact = 1,
    max_service: Exact = math.inf,
    servers: int = 1,
    response: bool = False,
    digits: int = 50,
) -> Digits:
    """Bound a percentile of the wait, as `extremal.quantile_upper` does.

    Parameters
    ----------
    q : str, int, float, Fraction or Decimal
        A share of the customers, 0 <= q <= 1.
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    max_service : str, int, float, Fraction or Decimal, default inf
        A time that no service exceeds, in that unit: at least the mean times 1 + cs2.
    servers : int, default 1
        The number of servers, from 1 to 1e9. `rho` is the load of each.
    response : bool, default False
        Whether to bound the response time, which is the wait plus the service, and not the wait.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        A time that at least this share stay within. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range, or the moments make `max_service` impossible.
    TypeError
        If an argument is not a single number, or `response` is not True or False.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.quantile_upper(q="0.99", rho="0.8", ca2=1, cs2=1, digits=20))
    366.5914287900763082
    """
    pool = _read_pool(rho, ca2, cs2, arrival_rate, max_service, servers)
    level, digits = exact("q", q, domain=checks.CHANCE), check_digits(digits)
    # Both q and 1 - q must keep their digits beside 1.
    bounds = TailBounds(pool, digits - math.floor(log10(level * (1 - level) or Fraction(1))))
    quantile = bounds.response_quantile if tails.is_response(response) else bounds.wait_quantile
    return result(quantile(level) / bounds.real(pool.rate) if level else 0, digits)


def _read_pool(
    rho: Exact, ca2: Exact, cs2: Exact, arrival_rate: Exact, max_service: Exact, servers: int
) -> Pool:
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    servers = checks.integer("servers", servers, 1, MOST_SERVERS)
    if is_infinite(max_service):
        return Pool(rho, ca2, cs2, rate, servers, None)
    longest = exact("max_service", max_service, domain=tails.MAX_SERVICE) * rate
    mean = servers * rho
    shortest = mean * (1 + cs2)
    if longest < shortest * (1 - Fraction(tails.ROUNDING_SHORTFALL)):
        shown = (result(number, 15) for number in (mean / rate, cs2, shortest / rate))
        raise tails.too_short("", max_service, *shown)
    return Pool(rho, ca2, cs2, rate, servers, max(longest, shortest) if rho * cs2 else mean)
