"""A pool of servers with Poisson arrivals, by the textbook formulas and enough digits."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ._gamma import lower_gamma, upper_gamma
from ._numbers import context, log10, to_mpf

_GUARD_DIGITS = 15
# Up to here, fewer digits would save little time.
_FEW_DIGITS = 50


def working_context(digits: int, servers: Fraction, load: Fraction, patience: Any = None) -> Any:
    """With the whole digits of the exponents, and those that the differences cancel."""
    stretch = max(patience or 1, 1)
    sizes = load * stretch, (servers * stretch) ** 2, 1 / servers
    lost = sum(math.ceil(log10(size)) for size in sizes if size > 1)
    return context(digits + _GUARD_DIGITS + lost)


def free_odds(mp: Any, servers: Any, load: Any) -> Any:
    """1 / B - 1."""
    return servers * mp.exp(load - servers * mp.log(load)) * upper_gamma(mp, servers, load)


def share_waiting(servers: Fraction, load: Fraction, digits: int, *, has_line: bool = True) -> Any:
    """Erlang's C, or without a line his B."""
    if not servers or (has_line and load >= servers):
        return Fraction(1)
    if not load:
        return Fraction(0)
    mp = working_context(digits, servers, load)
    busy = to_mpf(mp, servers / (servers - load)) if has_line else 1
    return busy / (busy + free_odds(mp, to_mpf(mp, servers), to_mpf(mp, load)))


def share_giving_up(
    servers: Fraction, load: Fraction, patience: Fraction | None, digits: int
) -> Any:
    """A patience of None is endless."""
    if not (servers and load) or patience == 0:
        return share_waiting(servers, load, digits, has_line=False)
    if patience is None:
        return max(Fraction(0), 1 - servers / load)
    mp = working_context(digits, servers, load, patience)
    a, y = to_mpf(mp, servers * patience), to_mpf(mp, load * patience)
    scale = a * mp.exp(y - a * mp.log(y))
    busy, served = scale * lower_gamma(mp, a, y), scale * lower_gamma(mp, a + 1, y) / y
    free = free_odds(mp, to_mpf(mp, servers), to_mpf(mp, load))
    return (busy - served) / (free + busy)


def share_in_time(
    servers: Fraction,
    load: Fraction,
    within: Fraction | None,
    patience: Fraction | None,
    digits: int,
) -> Any:
    """A time of None is endless."""
    if not servers or (patience is None and load >= servers):
        return Fraction(0)
    if not load or (patience is None and within is None):
        return Fraction(1)
    mp = working_context(digits, servers, load, patience)
    free = free_odds(mp, to_mpf(mp, servers), to_mpf(mp, load))
    if patience is None:
        assert within is not None
        busy = to_mpf(mp, servers / (servers - load))
        return (free - busy * mp.expm1(to_mpf(mp, (load - servers) * within))) / (free + busy)
    if not patience:
        return free / (free + 1)
    a, y = to_mpf(mp, servers * patience), to_mpf(mp, load * patience)
    later = mp.zero if within is None else y * mp.exp(-to_mpf(mp, within / patience))
    # Of the two differences, the one between the small tails does not cancel.
    if within == 0:
        served = mp.zero
    elif later > a + 1:
        served = upper_gamma(mp, a + 1, later) - upper_gamma(mp, a + 1, y)
    else:
        served = lower_gamma(mp, a + 1, y) - lower_gamma(mp, a + 1, later)
    scale = a * mp.exp(y - a * mp.log(y))
    return (free + scale * served / y) / (free + scale * lower_gamma(mp, a, y))


def load_at_blocking(servers: Fraction, blocking: Fraction, digits: int) -> Any:
    """Newton's method on the log of the odds, which is convex or else concave in log(load)."""
    if not blocking:
        return Fraction(0)
    # Each step doubles the digits, so only the last need them all.
    start = load_at_blocking(servers, blocking, digits // 2) if digits > _FEW_DIGITS else None
    limit = servers * blocking / (1 - blocking) + max(servers - 1, Fraction(0))
    mp = working_context(digits, servers, limit)
    count, odds, highest = (to_mpf(mp, value) for value in (servers, 1 / blocking - 1, limit))
    # Here load^servers / servers!, which is more than B, equals the blocking.
    lowest = mp.exp((mp.loggamma(count + 1) - mp.log1p(odds)) / count)
    load = start or (lowest if servers < 1 else highest if blocking**2 * servers > 1 else count)
    step = mp.inf
    while step**2 * (1 + count) * 10 ** (digits + _GUARD_DIGITS // 2) > 1:
        free = free_odds(mp, count, load)
        step = mp.log(free / odds) / (count / free + count - load)
        load = min(max(load * mp.exp(step), lowest), highest)
    return load
