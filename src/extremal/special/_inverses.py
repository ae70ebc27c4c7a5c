"""The servers, or the load, at which one of Erlang's formulas meets a target."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ._broadcast import Ufunc

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_servers_for_blocking = Ufunc("servers_for_blocking", counts=True)
_load_for_blocking = Ufunc("load_for_blocking")
_servers_for_service_level = Ufunc("servers_for_service_level", counts=True)


def servers_for_blocking(
    offered_load: ArrayLike, blocking: ArrayLike, *, out: NDArray[Any] | None = None
) -> Any:
    """Find the fewest servers that turn away at most a given share, with no room to wait.

    Parameters
    ----------
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs, from 0 to 1e14.
    blocking : float or array_like
        The greatest share of arrivals that may be turned away. 0 < blocking <= 1.
    out : numpy.ndarray, optional
        An array of int64 or float64 to hold the result.

    Returns
    -------
    int or array of int
        The least whole number at which `erlang_b` is at most `blocking`. At a load of 0 that is
        still 1, since a pool of none would turn away anyone who came.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    erlang_b : The share that is turned away.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.special.servers_for_blocking(offered_load=40, blocking=0.02)
    50
    """
    return _servers_for_blocking(out, offered_load, blocking)


def load_for_blocking(
    servers: ArrayLike, blocking: ArrayLike, *, out: NDArray[Any] | None = None
) -> Any:
    """Find the highest load at which at most a given share are turned away, with no room to wait.

    Parameters
    ----------
    servers : float or array_like
        The number of servers, above 0 and up to 1e15. It may be a fraction.
    blocking : float or array_like
        The greatest share of arrivals that may be turned away. 0 <= blocking < 1.
    out : numpy.ndarray, optional
        An array of float64 to hold the result.

    Returns
    -------
    float or array
        The arrival rate times the mean service time, in erlangs, with a relative error under
        1e-12. It is rounded so that `erlang_b` there is not above `blocking`.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, or shapes or labels do not match.
    TypeError
        If an argument is not made of real numbers, or `out` is not such an array.

    See Also
    --------
    erlang_b : The share that is turned away.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.special.load_for_blocking(servers=20, blocking=0.02), 6)
    13.181538
    """
    return _load_for_blocking(out, servers, blocking)


def servers_for_service_level(
    offered_load: ArrayLike,
    within: ArrayLike,
    level: ArrayLike,
    patience: ArrayLike = math.inf,
    *,
    out: NDArray[Any] | None = None,
) -> Any:
    """Find the fewest servers that start to serve a given share of customers in time.

    Every arrival counts, so one who gives up has missed the target. Service times are exponential,
    and there is one line, first come, first served.

    Parameters
    ----------
    offered_load : float or array_like
        The arrival rate times the mean service time, in erlangs, from 0 to 1e14.
    within : float or array_like
        The longest wait that counts as in time, in mean service times: 0 or more, or inf.
    level : float or array_like
        The least share of arrivals that must be served in time. 0 <= level < 1.
    patience : float or array_like, default inf
        The mean time that a customer will wait before giving up, in mean service times. Each
        customer's own limit is exponential. With inf nobody gives up, and with 0 nobody waits.
    out : numpy.ndarray, optional
        An array of int64 or float64 to hold the result.

    Returns
    -------
    int or array of int
        The least whole number at which `service_level` is at least `level`. At a load of 0 that is
        still 1, since a pool of none would serve nobody who came.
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
    extremal.sizing.servers : For other laws of the times, and other targets.

    Examples
    --------
    Calls take 240 s, and 80% must be answered within 20 s. Here are three half-hours.

    >>> import numpy as np
    >>> import extremal as ex
    >>> load = np.array([150, 540, 300]) / 1800 * 240
    >>> ex.special.servers_for_service_level(offered_load=load, within=20 / 240, level=0.8).tolist()
    [25, 79, 46]
    """
    return _servers_for_service_level(out, offered_load, within, level, patience)
