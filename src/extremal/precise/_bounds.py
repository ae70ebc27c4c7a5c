"""The bounds, from exact arguments."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ._numbers import Digits, Exact, check_digits, context, exact, log10, result, to_mpf
from ._reduced import cheapest_route

_MAX_SECONDS = 30


def _read(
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
    """The conjectured bound, which real queues can exceed a little; Daley's is the proven one.

    >>> print(tight_upper("0.99", 4, 4, digits=30))
    394.533188766492133563545277573
    """
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    digits = check_digits(digits)
    check_reach(rho, ca2, digits)
    reduced = 0
    if _reduced_queue_matters(rho, ca2, digits):
        reduced = cheapest_route(rho, ca2, digits)[1](rho, ca2, digits)
    mp = context(digits + 10)
    wait = to_mpf(mp, rho * ca2 + _service_term(rho, cs2)) + reduced
    return result(wait / to_mpf(mp, rate), digits)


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
    """The root in [0, 1) of delta = exp(-(1 - delta) / rho)."""
    digits = check_digits(digits)
    return result(_delta(exact("rho", rho), digits)[1], digits)


def new_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Chen and Whitt's closed form, which is not proven."""
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    digits = check_digits(digits)
    mp, root = _delta(rho, digits)
    wait = to_mpf(mp, rho * ca2 / rate) / (1 - root) + to_mpf(mp, _service_term(rho, cs2) / rate)
    return result(wait, digits)


def daley_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Daley's proven upper bound."""
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    wait = rho * (2 - rho) * ca2 / (2 * (1 - rho)) + _service_term(rho, cs2)
    return result(wait / rate, check_digits(digits))


def kingman_upper(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """Kingman's proven upper bound."""
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    return result((ca2 / (2 * (1 - rho)) + _service_term(rho, cs2)) / rate, check_digits(digits))


def tight_lower(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """The proven tight lower bound."""
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    wait = rho * max((1 + cs2) * rho - 1, Fraction(0)) / (2 * (1 - rho))
    return result(wait / rate, check_digits(digits))


def heavy_traffic(
    rho: Exact, ca2: Exact, cs2: Exact, *, arrival_rate: Exact = 1, digits: int = 50
) -> Digits:
    """The heavy-traffic approximation."""
    rho, ca2, cs2, rate = _read(rho, ca2, cs2, arrival_rate)
    return result(_service_term(rho, ca2 + cs2) / rate, check_digits(digits))
