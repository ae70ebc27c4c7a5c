"""The incomplete gamma functions, at any size. mpmath's own give up where both arguments are large.

Each result loses digits to the size of its arguments, for which the caller must allow.
"""

from __future__ import annotations

import math
from typing import Any

# Where the integrand dies out within this share of y, one Taylor series about y covers it.
# Elsewhere the arguments are small, or far apart, and the power series is short.
_NARROW = 1 / 8


def lower_gamma(mp: Any, a: Any, y: Any) -> Any:
    """The integral of u^(a-1) e^-u from 0 to y."""
    if not y:
        return mp.zero
    if _reach(mp, a, y) < _NARROW:
        outer = _outer_integral(mp, a, y)
        return outer if y <= a else mp.gamma(a) - outer
    total = term = 1 / a
    count = 0
    while term > mp.eps * total:
        count += 1
        term *= y / (a + count)
        total += term
    return total * mp.exp(a * mp.log(y) - y)


def upper_gamma(mp: Any, a: Any, y: Any) -> Any:
    """The same from y on. A shape under 1 loses the digits of 1 / a."""
    if y <= a:
        return mp.gamma(a) - lower_gamma(mp, a, y)
    if _reach(mp, a, y) < _NARROW:
        return _outer_integral(mp, a, y)
    cancelled = mp.loggamma(a + 1) + y - (a - 1) * mp.log(y + 1)
    # More precision only lengthens the reach, so this takes the power series.
    with mp.extraprec(max(0, int(cancelled / math.log(2)))):
        return mp.gamma(a) - lower_gamma(mp, a, y)


def _reach(mp: Any, a: Any, y: Any) -> Any:
    """How far from y, as a share of it and away from a, the integrand is lost to rounding."""
    # The bits as a natural exponent are 44% more than is needed, which covers the cubic term.
    slope = abs(a - y)
    return 2 * mp.prec / (slope + mp.sqrt(slope**2 + 2 * a * mp.prec))


def _outer_integral(mp: Any, a: Any, y: Any) -> Any:
    """The integral from y away from a.

    With u = y (1 + t), the integrand w(t) has (1 + t) w' = (a - 1 - y - y t) w, which gives each
    Taylor coefficient from the two before.
    """
    step, tolerance = _reach(mp, a, y) * (-1 if y <= a else 1), +mp.eps
    # The terms grow to about exp(prec) before they cancel.
    with mp.workprec(3 * mp.prec):
        slope, curve = a - 1 - y, y * step
        before, term, total, count = mp.zero, mp.one, mp.one, 0
        while abs(before) + abs(term) > tolerance / mp.prec:
            before, term = term, ((slope - count) * term - curve * before) * step / (count + 1)
            count += 1
            total += term / (count + 1)
    return total * abs(step) * mp.exp(a * mp.log(y) - y)
