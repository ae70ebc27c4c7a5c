"""The bounds, from exact arguments."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .._lib import checks
from ..bounds import MOST_SERVERS
from ._numbers import Digits, Exact, check_digits, context, exact, log10, result, to_mpf
from ._reduced import cheapest_route, guard_digits

_MAX_SECONDS = 30


def read_queue(
    rho: Exact, ca2: Exact, cs2: Exact, arrival_rate: Exact
) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    return (
        exact("rho", rho),
        exact("ca2", ca2),
        exact("cs2", cs2),
        exact("arrival_rate", arrival_rate),
    )


def _service_term(rho: Fraction, cs2: Fraction) -> Fraction:
    return rho * rho * cs2 / (2 * (1 - rho))


def _reduced_queue_matters(rho: Fraction, ca2: Fraction, digits: int) -> bool:
    # Its share of the wait is under delta, which is under exp(2 - 1 / rho).
    return ca2 > 0 and rho * (2 + 3 * (digits + 5)) > 1


def seconds_needed(rho: Fraction, ca2: Fraction, digits: int) -> float:
    return cheapest_route(rho, ca2, digits)[0] if _reduced_queue_matters(rho, ca2, digits) else 0.0


def most_digits(seconds: Callable[[int], float], budget: float, digits: int) -> int:
    """`digits`, or as many fewer as the budget allows."""
    if seconds(digits) <= budget:
        return digits
    return bisect.bisect_right(range(1, digits), budget, key=seconds)


def check_reach(rho: Fraction, ca2: Fraction, digits: int) -> None:
    reach = most_digits(lambda count: seconds_needed(rho, ca2, count), _MAX_SECONDS, digits)
    if reach < digits:
        raise ValueError(
            f"digits is {digits}: at rho = {float(rho)}, ca2 = {float(ca2)} tight_upper can give "
            f'{reach} digits; a short decimal, given as a string such as "0.99", allows more'
        )


def tight_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute the conjectured bound, which real queues can exceed a little.

    `proven_upper` and Daley's bound are guarantees.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range, or these digits would take over about half a minute.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.tight_upper(rho="0.99", ca2=4, cs2=4, digits=30))
    394.533188766492133563545277573
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    digits = check_digits(digits)
    check_reach(rho, ca2, digits)
    reduced = 0
    if _reduced_queue_matters(rho, ca2, digits):
        reduced = cheapest_route(rho, ca2, digits)[1](rho, ca2, digits)
    mp = context(digits + 10)
    wait = to_mpf(mp, rho * ca2 + _service_term(rho, cs2)) + reduced
    return result(wait / to_mpf(mp, rate), digits)


def _proven_root(mp: Any, rho: Fraction, ca2: Fraction) -> Any:
    """The a of docs/methods/proven.md."""
    b = 1 + ca2
    drift, variance, q = b * (1 - rho), rho * rho * b * ca2, to_mpf(mp, ca2 / b)

    def equation(n: int) -> tuple[Any, Any, Any]:
        """A, B and C in A a**2 + 2 B a + C = 0, which holds if b - a is from n to n + 1 loads."""
        tail, offset = q**n, rho * (b + n) - b
        return (
            tail,
            tail * to_mpf(mp, offset) + to_mpf(mp, drift),
            tail * to_mpf(mp, offset**2 + variance) - to_mpf(mp, variance + drift**2),
        )

    def is_past(n: int) -> bool:
        (square, linear, constant), a = equation(n), to_mpf(mp, b - rho * n)
        return bool((square * a + 2 * linear) * a + constant < 0)

    last = bisect.bisect_left(range(1, math.floor(b / rho) + 1), True, key=is_past)
    square, linear, constant = equation(last)
    return -constant / (linear + mp.sqrt(linear**2 - square * constant))


def proven_upper(
    rho: Exact,
    ca2: Exact,
    cs2: Exact,
    *,
    arrival_rate: Exact = 1,
    servers: int = 1,
    digits: int = 50,
) -> Digits:
    """Compute the least proven upper bound, for one server or several.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    servers : int, default 1
        The number of servers, from 1 to 1e9. `rho` is the load of each.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.proven_upper(rho="0.9", ca2=4, cs2=4, digits=20))
    34.824448250396210557
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    servers, digits = checks.integer("servers", servers, 1, MOST_SERVERS), check_digits(digits)
    return pool_wait(rho, ca2, cs2, rate, servers, digits)


def mean_response_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact, servers: int, digits: int
) -> Digits:
    """`proven_upper` plus the mean service time."""
    wait = proven_upper(rho, ca2, cs2, arrival_rate=arrival_rate, servers=servers, digits=digits)
    service = servers * exact("rho", rho) / exact("arrival_rate", arrival_rate)
    return result(to_mpf(context(digits + 10), service) + wait, digits)


def pool_wait(
    rho: Fraction, ca2: Fraction, cs2: Fraction, rate: Fraction, servers: int, digits: int
) -> Digits:
    """The least of the three bounds."""
    in_turn = _single_wait(rho, ca2 / servers, cs2, rate / servers, digits)
    service, spare, residual = servers * rho / rate, servers * (1 - rho), (1 + cs2) / 2
    daley = ((2 - rho) * ca2 + rho * cs2) / (2 * spare)
    all_busy = result(
        service * (daley + residual * (spare + servers - 1) / (servers * spare)), digits
    )
    fast = _single_wait(rho, ca2, cs2, rate, digits)
    plus_residual = result(to_mpf(context(digits + 10), service * residual) + fast, digits)
    return min(in_turn, plus_residual, all_busy)


def _single_wait(
    rho: Fraction, ca2: Fraction, cs2: Fraction, rate: Fraction, digits: int
) -> Digits:
    # The share of the wait beyond this is under exp(-1 / (2 rho)).
    if ca2 == 0 or 2 * rho * math.ceil(math.log(10) * (digits + 5)) < 1:
        return result((rho * ca2 + _service_term(rho, cs2)) / rate, digits)
    # The theorem's own form, which cancels.
    mp = context(digits + guard_digits(rho, ca2))
    first = (ca2 + (1 - rho) ** 2) / (2 * (1 - rho)) + _service_term(rho, cs2)
    return result((to_mpf(mp, first) - _proven_root(mp, rho, ca2)) / to_mpf(mp, rate), digits)


def _delta(rho: Fraction, digits: int) -> tuple[Any, Any]:
    """A context, and delta in it with `digits` of both delta and 1 - delta."""
    if rho == 0:
        mp = context(digits + 10)
        return mp, mp.zero
    # Lambert's W loses half its digits at the branch point, which is rho = 1.
    mp = context(digits + 15 + math.ceil(-2 * log10(1 - rho) - log10(rho)))
    rate = to_mpf(mp, 1 / rho)
    return mp, -mp.lambertw(-rate * mp.exp(-rate)).real / rate


def delta(rho: Exact, *, digits: int = 50) -> Digits:
    """Find the root in [0, 1) of ``delta = exp(-(1 - delta) / rho)``.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The root. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.delta(rho="1/2", digits=20))
    0.20318786997997995384
    """
    digits = check_digits(digits)
    return result(_delta(exact("rho", rho), digits)[1], digits)


def new_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute Chen and Whitt's closed form, which is not proven.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.new_upper(rho="0.9", ca2=4, cs2=4, digits=20))
    34.843173919739370477
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    digits = check_digits(digits)
    mp, root = _delta(rho, digits)
    wait = to_mpf(mp, rho * ca2 / rate) / (1 - root) + to_mpf(mp, _service_term(rho, cs2) / rate)
    return result(wait, digits)


def daley_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute Daley's proven upper bound.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.daley_upper(rho="0.9", ca2=4, cs2=4, digits=20))
    36.0
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    wait = rho * (2 - rho) * ca2 / (2 * (1 - rho)) + _service_term(rho, cs2)
    return result(wait / rate, check_digits(digits))


def kingman_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute Kingman's proven upper bound.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.kingman_upper(rho="0.9", ca2=4, cs2=4, digits=20))
    36.2
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    return result((ca2 / (2 * (1 - rho)) + _service_term(rho, cs2)) / rate, check_digits(digits))


def tight_lower(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute the proven tight lower bound.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.tight_lower(rho="0.9", ca2=4, cs2=4, digits=20))
    15.75
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    wait = rho * max((1 + cs2) * rho - 1, Fraction(0)) / (2 * (1 - rho))
    return result(wait / rate, check_digits(digits))


def heavy_traffic(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Compute the heavy-traffic approximation, which is no bound.

    Parameters
    ----------
    rho : str, int, float, Fraction or Decimal
        The load, 0 <= rho < 1. Each number is read exactly, so "0.99" is not the float 0.99.
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The mean wait before service. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.heavy_traffic(rho="0.9", ca2=4, cs2=4, digits=20))
    32.4
    """
    rho, ca2, cs2, rate = read_queue(rho, ca2, cs2, arrival_rate)
    return result(_service_term(rho, ca2 + cs2) / rate, check_digits(digits))
