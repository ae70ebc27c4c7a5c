"""The mean wait, workload and queue length, each from another (Whitt and You, 3.7-3.10).

Those with the workload need service times that are independent of the waits.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import checked, finite

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@np.errstate(all="ignore")
def workload_from_wait(
    wait: ArrayLike, rho: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """The mean unfinished work at a random time, by Brumelle's formula.

    >>> workload_from_wait(0.5, rho=0.5, cs2=1)
    0.5
    """
    waits, load, scv, rate = checked(wait=wait, rho=rho, cs2=cs2, arrival_rate=arrival_rate)
    return finite(load * (waits + load / rate * (1 + scv) / 2))


@np.errstate(all="ignore")
def wait_from_workload(
    workload: ArrayLike, rho: ArrayLike, cs2: ArrayLike, *, arrival_rate: ArrayLike = 1.0
) -> Any:
    """The inverse of `workload_from_wait`, or 0 where an approximate workload is too small."""
    work, load, scv, rate = checked(workload=workload, rho=rho, cs2=cs2, arrival_rate=arrival_rate)
    if np.any((load == 0) & (work > 0)):
        raise ValueError("rho is 0 with a positive workload: need rho > 0")
    return finite(np.maximum(np.where(load > 0, work / load, 0) - load / rate * (1 + scv) / 2, 0))


@np.errstate(all="ignore")
def queue_length_from_wait(wait: ArrayLike, *, arrival_rate: ArrayLike = 1.0) -> Any:
    """The mean number waiting, by Little's law. Add rho to count the customer in service."""
    waits, rate = checked(wait=wait, arrival_rate=arrival_rate)
    return finite(waits * rate)


@np.errstate(all="ignore")
def wait_from_queue_length(queue_length: ArrayLike, *, arrival_rate: ArrayLike = 1.0) -> Any:
    """The mean wait, from the mean number waiting."""
    lengths, rate = checked(queue_length=queue_length, arrival_rate=arrival_rate)
    return finite(lengths / rate)
