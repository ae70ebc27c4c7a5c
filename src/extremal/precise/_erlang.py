"""Erlang's formulas and their inverses, from exact arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..special import DOMAINS
from ._numbers import (
    Digits,
    Exact,
    check_digits,
    context,
    exact,
    is_infinite,
    log10,
    result,
    to_mpf,
)
from ._shares import load_at_blocking, share_giving_up, share_in_time, share_waiting

# These settle every comparison but a near tie.
_TRIAL_DIGITS = 15


def erlang_b(servers: Exact, offered_load: Exact, *, digits: int = 50) -> Digits:
    """Find the share who are turned away, as `extremal.special.erlang_b` does.

    Parameters
    ----------
    servers : str, int, float, Fraction or Decimal
        The number of servers, from 0 to 1e15. It may be a fraction.
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The share of arrivals. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.erlang_b(servers=4, offered_load="2.4", digits=18))
    0.138706052335848451
    """
    count, load = _read("erlang_b", servers, offered_load)
    digits = check_digits(digits)
    return result(share_waiting(count, load, digits, has_line=False), digits)


def erlang_c(servers: Exact, offered_load: Exact, *, digits: int = 50) -> Digits:
    """Find the share who must wait, as `extremal.special.erlang_c` does.

    Parameters
    ----------
    servers : str, int, float, Fraction or Decimal
        The number of servers, from 0 to 1e15. It may be a fraction.
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The share of arrivals. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.erlang_c(servers=4, offered_load="2.4", digits=18))
    0.287043189368770764
    """
    count, load = _read("erlang_c", servers, offered_load)
    digits = check_digits(digits)
    return result(share_waiting(count, load, digits), digits)


def erlang_a(servers: Exact, offered_load: Exact, patience: Exact, *, digits: int = 50) -> Digits:
    """Find the share who give up, as `extremal.special.erlang_a` does.

    Parameters
    ----------
    servers : str, int, float, Fraction or Decimal
        The number of servers, from 0 to 1e15. It may be a fraction.
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs.
    patience : str, int, float, Fraction or Decimal
        The mean time that a customer will wait before giving up, in mean service times, or inf.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The share of arrivals. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.erlang_a(servers=50, offered_load=48, patience=2, digits=12))
    0.0309122491622
    """
    count, load, mean = _read("erlang_a", servers, offered_load, patience)
    digits = check_digits(digits)
    return result(share_giving_up(count, load, mean, digits), digits)


def service_level(
    servers: Exact,
    offered_load: Exact,
    within: Exact,
    patience: Exact = math.inf,
    *,
    digits: int = 50,
) -> Digits:
    """Find the share who are served in time, as `extremal.special.service_level` does.

    Parameters
    ----------
    servers : str, int, float, Fraction or Decimal
        The number of servers, from 0 to 1e15. It may be a fraction.
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs.
    within : str, int, float, Fraction or Decimal
        The longest wait that counts as in time, in mean service times, or inf.
    patience : str, int, float, Fraction or Decimal, default inf
        The mean time that a customer will wait before giving up, in mean service times, or inf.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The share of all arrivals. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.service_level(50, 48, within="0.1", patience=2, digits=12))
    0.738621717938
    """
    count, load, time, mean = _read("service_level", servers, offered_load, within, patience)
    digits = check_digits(digits)
    return result(share_in_time(count, load, time, mean, digits), digits)


def servers_for_blocking(offered_load: Exact, blocking: Exact, *, digits: int = 50) -> int:
    """Find the fewest servers, as `extremal.special.servers_for_blocking` does.

    Parameters
    ----------
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs, from 0 to 1e14.
    blocking : str, int, float, Fraction or Decimal
        The greatest share of arrivals that may be turned away. 0 < blocking <= 1.
    digits : int, default 50
        A share that agrees with the target to so many digits meets it. From 1 to 1,000.

    Returns
    -------
    int
        The least number at which `erlang_b` is at most `blocking`.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.precise.servers_for_blocking(offered_load=40, blocking="0.02")
    50
    """
    load, most = _read("servers_for_blocking", offered_load, blocking)
    digits = check_digits(digits)
    limit = most * (1 + Fraction(1, 10**digits))

    def meets(count: Fraction) -> bool:
        return _side(partial(share_waiting, count, load, has_line=False), limit, digits) <= 0

    return _fewest(meets)


def load_for_blocking(servers: Exact, blocking: Exact, *, digits: int = 50) -> Digits:
    """Find the highest load, as `extremal.special.load_for_blocking` does.

    Parameters
    ----------
    servers : str, int, float, Fraction or Decimal
        The number of servers, above 0 and up to 1e15. It may be a fraction.
    blocking : str, int, float, Fraction or Decimal
        The greatest share of arrivals that may be turned away. 0 <= blocking < 1.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    mpmath.mpf
        The load at which `erlang_b` equals `blocking`. It prints with that many digits.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.load_for_blocking(servers=2, blocking="0.4", digits=20))
    2.0
    """
    count, most = _read("load_for_blocking", servers, blocking)
    digits = check_digits(digits)
    return result(load_at_blocking(count, most, digits), digits)


def servers_for_service_level(
    offered_load: Exact,
    within: Exact,
    level: Exact,
    patience: Exact = math.inf,
    *,
    digits: int = 50,
) -> int:
    """Find the fewest servers, as `extremal.special.servers_for_service_level` does.

    Parameters
    ----------
    offered_load : str, int, float, Fraction or Decimal
        The arrival rate times the mean service time, in erlangs, from 0 to 1e14.
    within : str, int, float, Fraction or Decimal
        The longest wait that counts as in time, in mean service times, or inf.
    level : str, int, float, Fraction or Decimal
        The least share of arrivals that must be served in time. 0 <= level < 1.
    patience : str, int, float, Fraction or Decimal, default inf
        The mean time that a customer will wait before giving up, in mean service times, or inf.
    digits : int, default 50
        A share that agrees with the target to so many digits meets it. From 1 to 1,000.

    Returns
    -------
    int
        The least number at which `service_level` is at least `level`.

    Raises
    ------
    ValueError
        If an argument is out of range.
    TypeError
        If an argument is not a single number.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.precise.servers_for_service_level(offered_load=72, within="20/240", level="0.8")
    79
    """
    load, time, least, mean = _read(
        "servers_for_service_level", offered_load, within, level, patience
    )
    # Near a level of 1, the digits are those of the share who are late.
    slack = min(least, 1 - least) / 10 ** check_digits(digits)
    working = check_digits(digits) + math.ceil(-log10(1 - least))

    def meets(count: Fraction) -> bool:
        return _side(partial(share_in_time, count, load, time, mean), least - slack, working) >= 0

    return _fewest(meets)


def _read(function: str, *arguments: Any) -> list[Any]:
    """Fractions, and None for an endless time."""
    return [
        None if domain.contains(math.inf) and is_infinite(value) else exact(name, value, "", domain)
        for (name, domain), value in zip(DOMAINS[function].items(), arguments, strict=True)
    ]


def _side(share_to: Callable[[int], Any], limit: Fraction, digits: int) -> int:
    """The sign of a share less its limit, given a function from digits to the share."""
    for tried in (min(digits, _TRIAL_DIGITS), digits):
        share = share_to(tried)
        bound = limit if isinstance(share, Fraction) else to_mpf(context(2 * digits + 10), limit)
        excess = share - bound
        if abs(excess) * 10**tried > bound:
            break
    return int(excess > 0) - int(excess < 0)


def _fewest(meets: Callable[[Fraction], bool]) -> int:
    failing, meeting = -1, 0
    while not meets(Fraction(meeting)):
        failing, meeting = meeting, 2 * meeting + 1
    while meeting - failing > 1:
        middle = (failing + meeting) // 2
        failing, meeting = (failing, middle) if meets(Fraction(middle)) else (middle, meeting)
    return meeting
