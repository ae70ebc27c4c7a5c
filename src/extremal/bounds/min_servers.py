"""The fewest servers that are proven to meet a target."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from ._broadcast import MOST_SERVERS
from ._target import ARGUMENTS, LEAST_LOAD, bisect, checked_target, least_target

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._lib.types import FloatArray

__all__ = ["min_servers"]


def min_servers(
    *,
    arrival_rate: ArrayLike,
    mean_service: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    target_wait: ArrayLike | None = None,
    target_response: ArrayLike | None = None,
    quantile: ArrayLike | None = None,
    max_service: ArrayLike = math.inf,
) -> Any:
    """Find the fewest servers that are proven to meet a target, whatever the laws of the times.

    The servers share one first-come, first-served line. The count is the least at which
    `proven_upper`, or `quantile_upper` for a percentile, is within the target. It is close to what
    the worst laws need if the target lets most customers wait. For a target well under one service
    time it is far too careful: use `extremal.sizing.servers` there, which takes the laws.

    Parameters
    ----------
    arrival_rate : float or array_like
        Arrivals per unit of time, above 0. Every time is in that unit.
    mean_service : float or array_like
        The mean service time, above 0.
    ca2 : float or array_like
        The variance of the times between arrivals, over their squared mean: 0 for clockwork,
        1 for independent users, and more for bursts. 0 <= ca2 <= 1e9.
    cs2 : float or array_like
        The same for the service times. cs2 >= 0.
    target_wait : float or array_like, optional
        The longest acceptable wait before service, 0 or more: the mean wait, or that of `quantile`.
    target_response : float or array_like, optional
        In place of `target_wait`, the same for the response time: the wait plus the service.
    quantile : float or array_like, optional
        The share of customers, from 0 to 1, who must be within the target.
    max_service : float or array_like, default inf
        With `quantile`, a time that no service exceeds, such as a timeout. It usually saves many
        servers. It must be at least ``mean_service * (1 + cs2)``.

    Returns
    -------
    int or array of int
        The number of servers, from 1 to 1e9. The arguments broadcast, and pandas, xarray and masked
        arrays keep their labels or mask.

    Raises
    ------
    ValueError
        If no count meets the target, and then the message gives the least target that one does.
        Also if an argument is out of range or does not go with the others, or shapes or labels do
        not match.
    TypeError
        If there is no target, or an argument is not made of real numbers.

    See Also
    --------
    max_load : The highest load that a given number of servers can take.

    Examples
    --------
    Requests take 5 ms and are cut off at 50 ms, and 99% must be answered within 100 ms. The workers
    for three rates a second:

    >>> import extremal as ex
    >>> service = {"mean_service": 0.005, "max_service": 0.05, "ca2": 1, "cs2": 1}
    >>> rates = [150, 1500, 15_000]
    >>> ex.min_servers(arrival_rate=rates, **service, target_response=0.1, quantile=0.99).tolist()
    [2, 8, 76]
    """
    counts = _fewest(
        arrival_rate, mean_service, ca2, cs2, target_wait, target_response, quantile, max_service
    )
    # Putting labels back makes floats.
    return counts.astype(np.int64) if labels.is_labelled(counts) or counts.ndim else int(counts)


@labels.elementwise("arrival_rate", *ARGUMENTS)
def _fewest(
    arrival_rate: Any,
    mean_service: Any,
    ca2: Any,
    cs2: Any,
    target_wait: Any,
    target_response: Any,
    quantile: Any,
    max_service: Any,
) -> Any:
    rate = checks.array("arrival_rate", arrival_rate, checks.POSITIVE)
    target = checked_target(
        target_wait,
        target_response,
        mean_service,
        ca2,
        cs2,
        quantile,
        max_service,
        arrival_rate=rate,
    )
    with np.errstate(over="ignore", under="ignore"):
        # A load that underflows must not pass for no service.
        rate = np.maximum(rate, LEAST_LOAD / target.mean_service)
        work = np.asarray(rate * target.mean_service)
    if (work >= MOST_SERVERS).any():
        first = np.argmax(work >= MOST_SERVERS)
        raise ValueError(
            f"arrival_rate * mean_service{checks.index_text(first, work.shape)} is "
            f"{work.flat[first]}: need less than 1e9, which is the most servers"
        )

    def reached(servers: Any) -> FloatArray:
        stable = work < servers
        time = least_target(
            np.where(stable, work / servers, 0.0),
            target.ca2,
            target.cs2,
            arrival_rate=rate,
            servers=servers,
            quantile=target.quantile,
            max_service=target.max_service,
            response=target.response,
        )
        return np.where(stable, time, math.inf)

    # One server has bounds of its own, which can beat those of many. From two on they only fall.
    alone, most = reached(1), np.full(work.shape, MOST_SERVERS, np.int64)
    target.refuse_unmet(
        np.minimum(alone, reached(most)), "no number of servers up to 1e9 is proven to meet it"
    )
    enough = np.where(alone <= target.time, 1, most)
    return bisect(lambda servers: reached(servers) <= target.time, enough, np.int64(1))
