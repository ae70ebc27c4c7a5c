"""Bounds on the mean steady-state wait before service in the GI/GI/1 queue, and in pools."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .._core import Formula, Kernel, scalar_pool_upper
from ._broadcast import apply, apply_integral, apply_pool

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TIGHT_UPPER = Kernel(Formula.TIGHT_UPPER, apply_integral)

_tight_upper = _TIGHT_UPPER.evaluate
_proven_upper = Kernel(Formula.PROVEN_UPPER, apply).evaluate
_new_upper = Kernel(Formula.NEW_UPPER, apply).evaluate
_daley_upper = Kernel(Formula.DALEY_UPPER, apply).evaluate
_kingman_upper = Kernel(Formula.KINGMAN_UPPER, apply).evaluate
_tight_lower = Kernel(Formula.TIGHT_LOWER, apply).evaluate
_heavy_traffic = Kernel(Formula.HEAVY_TRAFFIC, apply).evaluate
_delta = Kernel(Formula.DELTA, apply).evaluate


def proven_upper(
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    servers: ArrayLike = 1,
) -> Any:
    """Bound the mean wait from above, whatever the laws of the times.

    This is the guarantee to use. No first-come, first-served queue with independent times and
    these means and variances has a longer mean wait in the long run. With one server it is never
    above `daley_upper`, and at most 12.5% above `tight_upper`, which real queues approach.

    With several servers it is the least of three bounds. One deals the customers to the servers in
    turn [1]_, and two keep every server busy. It is close near full load, and far too careful where
    few customers wait. With Poisson arrivals, exponential service and 8 servers, it is 1.1 times
    the true wait at a load of 0.99, 2.5 times at 0.9, and 4.5 times at 0.8.

    Parameters
    ----------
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
    servers : int or array_like, default 1
        The number of identical servers that share the line, from 1 to 1e9.

    Returns
    -------
    float or array
        A bound on the mean wait before service, with a relative error under 1e-13.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    See Also
    --------
    quantile_upper : The guarantee for a percentile.
    max_load : The highest load that meets a target.
    min_servers : The fewest servers that meet a target.

    References
    ----------
    .. [1] R. W. Wolff (1977). An upper bound for multi-channel queues. Journal of Applied
       Probability 14, 884-888.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.proven_upper(rho=0.5, ca2=4, cs2=0), 4)
    2.5223

    Forty requests a second, of 20 ms each, wait on average at most 0.1 s:

    >>> round(ex.proven_upper(rho=40 * 0.02, ca2=1, cs2=1, arrival_rate=40), 4)
    0.0926
    >>> ex.proven_upper(rho=[0.8, 0.4], ca2=1, cs2=1, arrival_rate=40, servers=[1, 2]).round(4)
    array([0.0926, 0.0175])
    """
    if type(servers) is int and servers == 1:
        return _proven_upper(rho, ca2, cs2, arrival_rate)
    wait = scalar_pool_upper(rho, ca2, cs2, arrival_rate, servers)
    return wait if wait < math.inf else apply_pool(rho, ca2, cs2, arrival_rate, servers=servers)


def tight_upper(
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    arrival_rate: ArrayLike = 1.0,
    workers: int = 1,
) -> Any:
    """Compute Chen and Whitt's conjectured tight upper bound on the mean wait [1]_.

    This is the wait that two-point interarrival and service laws approach. It is no guarantee:
    real queues can exceed it by a few percent. `proven_upper` and Daley's bound are guarantees.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.
    workers : int, default 1
        Threads for a large array, from 1 to 1,024. The result does not depend on it.

    Returns
    -------
    float or array
        The conjectured worst mean wait before service, with a relative error under 1e-12.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    References
    ----------
    .. [1] Y. Chen and W. Whitt (2019). Online supplement to "Algorithms for the Upper Bound
       Mean Waiting Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.tight_upper(rho=0.99, ca2=4, cs2=4), 6)
    394.533189

    Each pair of `rho` and `ca2` takes one integral, which all values of `cs2` share:

    >>> ex.tight_upper(rho=[[0.5], [0.75]], ca2=0.5, cs2=[0, 4]).round(3)
    array([[0.289, 1.289],
           [0.75 , 5.25 ]])
    """
    if type(workers) is int and workers == 1:
        return _tight_upper(rho, ca2, cs2, arrival_rate)
    return apply_integral(_TIGHT_UPPER, rho, ca2, cs2, arrival_rate, workers=workers)


def new_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """Compute Chen and Whitt's closed form above their tight bound [1]_.

    It is ``rho ca2 / (1 - delta) + rho^2 cs2 / (2 (1 - rho))``, over the arrival rate. It is not
    proven, but no queue is known to exceed it.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    float or array
        A likely bound on the mean wait before service, with a relative error under 1e-14.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    References
    ----------
    .. [1] Y. Chen and W. Whitt (2019). Online supplement to "Algorithms for the Upper Bound
       Mean Waiting Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.new_upper(rho=0.99, ca2=4, cs2=4), 6)
    394.684433
    """
    return _new_upper(rho, ca2, cs2, arrival_rate)


def daley_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """Compute Daley's proven upper bound on the mean wait [1]_.

    It is ``(rho (2 - rho) ca2 + rho^2 cs2) / (2 (1 - rho))``, over the arrival rate.
    `proven_upper` is never above it.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    float or array
        A bound on the mean wait before service, with a relative error under 1e-14.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    References
    ----------
    .. [1] D. J. Daley (1977). Inequalities for moments of tails of random variables, with
       queueing applications. Z. Wahrscheinlichkeitstheorie verw. Gebiete 41, 139-143.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.daley_upper(rho=0.5, ca2=4, cs2=4)
    4.0
    """
    return _daley_upper(rho, ca2, cs2, arrival_rate)


def kingman_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """Compute Kingman's proven upper bound on the mean wait [1]_.

    It is ``(ca2 + rho^2 cs2) / (2 (1 - rho))``, over the arrival rate, and never below Daley's.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    float or array
        A bound on the mean wait before service, with a relative error under 1e-14.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    References
    ----------
    .. [1] J. F. C. Kingman (1962). Some inequalities for the queue GI/G/1. Biometrika 49,
       315-324.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.kingman_upper(rho=0.5, ca2=4, cs2=4)
    5.0
    """
    return _kingman_upper(rho, ca2, cs2, arrival_rate)


def tight_lower(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """Compute the proven tight lower bound on the mean wait, as given in [1]_.

    It is ``rho max((1 + cs2) rho - 1, 0) / (2 (1 - rho))``, over the arrival rate. It does not
    depend on `ca2`.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    float or array
        The least mean wait before service, with a relative error under 1e-14.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    References
    ----------
    .. [1] Y. Chen and W. Whitt (2019). Online supplement to "Algorithms for the Upper Bound
       Mean Waiting Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> ex.tight_lower(rho=0.5, ca2=4, cs2=4)
    0.75
    """
    return _tight_lower(rho, ca2, cs2, arrival_rate)


def heavy_traffic(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """Estimate the mean wait by the heavy-traffic formula.

    It is ``rho^2 (ca2 + cs2) / (2 (1 - rho))``, over the arrival rate. It is not a bound, and is
    exact for Poisson arrivals.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    arrival_rate : float or array_like, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    float or array
        The estimate of the mean wait before service. Rounding moves it by under 1e-14 of itself.
        The arguments broadcast, and pandas, xarray and masked arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If an argument is out of range, shapes or labels do not match, or the wait overflows.
    TypeError
        If an argument is not made of real numbers.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.heavy_traffic(rho=0.5, ca2=4, cs2=4)
    2.0
    """
    return _heavy_traffic(rho, ca2, cs2, arrival_rate)


def delta(rho: ArrayLike) -> Any:
    """Find the root in [0, 1) of ``delta = exp(-(1 - delta) / rho)``.

    It is the chance of waiting when arrivals are evenly spaced and service is exponential, and
    the constant in `new_upper`.

    Parameters
    ----------
    rho : float or array_like
        The load: the arrival rate times the mean service time. 0 <= rho < 1.

    Returns
    -------
    float or array
        The root, with the shape and any labels or mask of `rho`. The relative error is under
        1e-14, until it underflows near rho = 0.0014.

    Raises
    ------
    ValueError
        If `rho` is out of range.
    TypeError
        If `rho` is not made of real numbers.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.delta(rho=0.5), 6)
    0.203188
    """
    return _delta(rho, 0.0, 0.0, 1.0)
