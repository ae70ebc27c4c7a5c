"""Erlang's B, C and A formulas, and the service level."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ._broadcast import Ufunc

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_erlang_b = Ufunc("erlang_b")
_erlang_c = Ufunc("erlang_c")
_erlang_a = Ufunc("erlang_a")
_service_level = Ufunc("service_level")


def erlang_b(
    servers: ArrayLike, offered_load: ArrayLike, *, out: NDArray[Any] | None = None
) -> Any:
    """Find the share of customers who are turned away, where there is no room to wait.

    This is Erlang's B formula. A customer who finds every server busy is lost, as a call is when
    every line is taken. It holds whatever the law of the service times.

    Parameters
    ----------
    servers : float or array_like
        The number of servers, from 0 to 1e15. A fraction gives a smooth curve between whole ones.
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs. It may exceed `servers`.
    out : numpy.ndarray, optional
        An array of float64 to hold the result.

    Returns
    -------
    float or array
        The share of arrivals, with a relative error under 1e-12. It is 1 with no servers.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    servers_for_blocking : The fewest servers that keep it under a limit.
    load_for_blocking : The highest load that does.

    Examples
    --------
    Guests ask for one of 4 rooms at the rate of 1.2 a day, and stay 2 days on average.

    >>> import extremal as ex
    >>> round(ex.special.erlang_b(servers=4, offered_load=1.2 * 2), 6)
    0.138706
    >>> ex.special.erlang_b(servers=[4, 5, 6], offered_load=2.4).round(3)
    array([0.139, 0.062, 0.024])
    """
    return _erlang_b(out, servers, offered_load)


def erlang_c(
    servers: ArrayLike, offered_load: ArrayLike, *, out: NDArray[Any] | None = None
) -> Any:
    """Find the share of customers who must wait, where all wait as long as it takes.

    This is Erlang's C formula, for exponential service times and one line. Under full load, the
    mean wait is this share over ``servers - offered_load``, in mean service times.

    Parameters
    ----------
    servers : float or array_like
        The number of servers, from 0 to 1e15. A fraction gives a smooth curve between whole ones.
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs. It may exceed `servers`.
    out : numpy.ndarray, optional
        An array of float64 to hold the result.

    Returns
    -------
    float or array
        The share of arrivals, with a relative error under 1e-12. It is 1 if the load is at least
        `servers`, since the line then grows without end.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    service_level : The share who wait no longer than a given time.

    Examples
    --------
    Calls of 5 minutes each reach 14 agents at the rate of 2 a minute.

    >>> import extremal as ex
    >>> round(ex.special.erlang_c(servers=14, offered_load=2 * 5), 6)
    0.174132
    """
    return _erlang_c(out, servers, offered_load)


def erlang_a(
    servers: ArrayLike,
    offered_load: ArrayLike,
    patience: ArrayLike,
    *,
    out: NDArray[Any] | None = None,
) -> Any:
    """Find the share of customers who give up before they are served.

    This is the Erlang A model, with exponential service times and one line, first come, first
    served. The line settles at any load. The mean time in line, of all who arrive, is this share
    times `patience`.

    Parameters
    ----------
    servers : float or array_like
        The number of servers, from 0 to 1e15. A fraction gives a smooth curve between whole ones.
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs. It may exceed `servers`.
    patience : float or array_like
        The mean time that a customer will wait before giving up, in mean service times. Each
        customer's own limit is exponential. 0 gives `erlang_b`. inf gives the limit of a long
        patience: the share of the load that is beyond the servers, if any.
    out : numpy.ndarray, optional
        An array of float64 to hold the result.

    Returns
    -------
    float or array
        The share of arrivals, with a relative error under 1e-12. It is 1 with no servers.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    service_level : The share who are served in time.

    Examples
    --------
    Calls of 180 s each reach 20 agents at the rate of 6 a minute. Callers hold for 120 s on
    average before they hang up.

    >>> import extremal as ex
    >>> round(ex.special.erlang_a(servers=20, offered_load=6 / 60 * 180, patience=120 / 180), 7)
    0.0571474
    """
    return _erlang_a(out, servers, offered_load, patience)


def service_level(
    servers: ArrayLike,
    offered_load: ArrayLike,
    within: ArrayLike,
    patience: ArrayLike = math.inf,
    *,
    out: NDArray[Any] | None = None,
) -> Any:
    """Find the share of customers whose service starts within a given time.

    Every arrival counts, so one who gives up has missed the target, however soon that was.
    Service times are exponential, and there is one line, first come, first served.

    Parameters
    ----------
    servers : float or array_like
        The number of servers, from 0 to 1e15. A fraction gives a smooth curve between whole ones.
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs. It may exceed `servers`.
    within : float or array_like
        The longest wait that counts as in time, in mean service times: 0 or more, or inf.
    patience : float or array_like, default inf
        The mean time that a customer will wait before giving up, in mean service times. Each
        customer's own limit is exponential. With inf nobody gives up, and with 0 nobody waits.
    out : numpy.ndarray, optional
        An array of float64 to hold the result.

    Returns
    -------
    float or array
        The share of arrivals, with an absolute error under 1e-12. If nobody gives up and the load
        is at least `servers`, it is 0, since the line then grows without end.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    servers_for_service_level : The fewest servers that reach a level.

    Examples
    --------
    Of calls that take 240 s each and offer 72 erlangs, 79 agents answer 82% within 20 s. They
    answer more if callers hang up after 120 s on average, as that shortens the line.

    >>> import extremal as ex
    >>> round(ex.special.service_level(servers=79, offered_load=72, within=20 / 240), 4)
    0.8226
    >>> round(ex.special.service_level(79, 72, within=20 / 240, patience=120 / 240), 4)
    0.9493
    """
    return _service_level(out, servers, offered_load, within, patience)
