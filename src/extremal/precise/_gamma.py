"""The incomplete gamma functions, at any size. mpmath's own give up where both arguments are large.

Each result loses digits to the size of its arguments, for which the caller must allow.
"""

from __future__ import annotations

import math
from typing import Any

# Where the integrand dies out within this share of y, one Taylor series about y covers it.
# Elsewhere the arguments are small, or far apart, and a plain series is short.
_NARROW = 1 / 8


def lower_gamma(mp: Any, a: Any, y: Any) -> Any:
    """The integral of u^(a-1) e^-u from 0 to y."""
    if not y:
        return mp.zero
    if _reach(mp, a, y) < _NARROW:
        outer = _outer_integral(mp, a, y)
        return outer if y <= a else mp.gamma(a) - outer
    # In whole numbers, which are many times quicker.
    bits = mp.prec
    one, divisor, factor = 1 << bits, int(mp.ldexp(a, bits)), int(mp.ldexp(y, bits))
    total = term = one
    while term > total >> bits:
        divisor += one
        term = term * factor // divisor
        total += term
    return mp.ldexp(total, -bits) / a * mp.exp(a * mp.log(y) - y)


def upper_gamma(mp: Any, a: Any, y: Any) -> Any:
    """The same from y on. A shape under 1 loses the digits of 1 / a."""
    if y <= a:
        return mp.gamma(a) - lower_gamma(mp, a, y)
    if _reach(mp, a, y) < _NARROW:
        return _outer_integral(mp, a, y)
    if y > mp.prec:
        # Integration by parts. Its least term is about exp(-y), and bounds the error.
        total, term, count = mp.one, mp.one, 0
        while abs(term) > mp.eps:
            count += 1
            term *= (a - count) / y
            total += term
        return total * mp.exp((a - 1) * mp.log(y) - y)
    cancelled = y - a + (1 - a) * mp.log(y + 1) + a * mp.log(a + 1)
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
    step = _reach(mp, a, y) * (-1 if y <= a else 1)
    # The terms, and their errors, grow about exp(prec) times before they cancel.
    bits, negligible = 3 * mp.prec, 1 << 2 * mp.prec
    with mp.workprec(bits):
        parts = (a - 1 - y) * step, y * step**2, step
        slope, curve, decline = (int(mp.ldexp(part, bits)) for part in parts)
    before, term, total, count = 0, 1 << bits, 1 << bits, 1
    while abs(before) + abs(term) > negligible:
        before, term = term, ((slope * term - curve * before) >> bits) // count
        slope -= decline
        count += 1
        total += term // count
    return mp.ldexp(total, -bits) * abs(step) * mp.exp(a * mp.log(y) - y)
