"""The waits of given customers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _core, _sim
from .._lib import checks, labels
from .._lib.types import FloatArray
from ..laws import Queue

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_MOST_SERVERS = 10**9


def waits(interarrivals: ArrayLike, services: ArrayLike, *, servers: int = 1) -> FloatArray:
    """Replay given customers through one first-come, first-served line.

    Nothing is random, and the queue may be overloaded. All servers are idle at the start.

    Parameters
    ----------
    interarrivals : array_like
        The n - 1 gaps between the arrivals of n customers, each finite and at least 0.
    services : array_like
        Their n service times, in the same unit, each finite and at least 0.
    servers : int, default 1
        The number of identical servers, from 1 to 1e9.

    Returns
    -------
    numpy.ndarray
        Each customer's wait before service. The first is 0.

    Raises
    ------
    ValueError
        If a time is negative, not finite or masked, if the lengths do not fit, or if both
        arguments have pandas or xarray labels and those differ.
    TypeError
        If an argument is not numeric.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.sim.waits(interarrivals=[1, 1, 5], services=[3, 2, 1, 1])
    array([0., 2., 3., 0.])
    >>> ex.sim.waits(interarrivals=[1, 1, 5], services=[3, 2, 1, 1], servers=2)
    array([0., 0., 1., 0.])
    """
    servers = checks.integer("servers", servers, 1, _MOST_SERVERS)
    interarrivals, services = labels.paired(interarrivals=interarrivals, services=services)
    gaps, work = (
        np.require(checks.flat_array(name, times, checks.NON_NEGATIVE), None, ["C", "A"])
        for name, times in (("interarrivals", interarrivals), ("services", services))
    )
    if len(gaps) != len(work) - 1:
        raise ValueError(
            f"{len(work):,} services have {len(gaps):,} interarrivals: "
            "need n >= 1 services and the n - 1 gaps between their arrivals"
        )
    return _replayed(gaps, work, servers)


def replay(queue: Queue, gaps: FloatArray, work: FloatArray) -> FloatArray:
    """`waits` at the queue's station, for valid and contiguous times that stand for its laws."""
    assert len(gaps) == len(work) - 1
    assert not queue.loses
    return _replayed(gaps, work, queue.servers)


def _replayed(gaps: FloatArray, work: FloatArray, servers: int) -> FloatArray:
    result = np.empty(len(work))
    if servers == 1:
        _core.fill_waits(gaps, work, result)
    else:
        _sim.fill_waits(gaps, work, result, servers)
    if not math.isfinite(result[-1]):
        raise ValueError("the waits overflow a float: need a larger unit of time")
    return result


class Outcomes(NamedTuple):
    """Each customer's time in line, and how that ended."""

    times: FloatArray
    fates: NDArray[np.uint8]

    @property
    def served(self) -> NDArray[np.bool_]:
        return np.asarray(self.fates == 0)

    @property
    def abandoned(self) -> NDArray[np.bool_]:
        return np.asarray(self.fates == 1)

    @property
    def blocked(self) -> NDArray[np.bool_]:
        return np.asarray(self.fates == 2)


def waits_in_shifts(
    arrivals: FloatArray,
    services: FloatArray,
    run_ends: NDArray[np.int64],
    servers: NDArray[np.int64],
    interval: float,
    *,
    patience: FloatArray | None = None,
    room: int | None = None,
    rounding: float = 0.0,
) -> Outcomes:
    """With `servers[i]` on duty in the i-th interval, and the last count for ever.

    No service is interrupted. Each run starts empty, has rising arrival times, and ends before
    the customer that `run_ends` names. Times within `rounding` of each other are the same.
    """
    fits = len(arrivals) == len(services) == run_ends[-1] == run_ends.max()
    if not (fits and servers[-1] > 0 and math.isfinite(arrivals.sum() + services.sum())):
        raise ValueError("need finite times for each customer, and a server in the last interval")
    limits = np.broadcast_to(math.inf if patience is None else patience, len(arrivals))
    found = Outcomes(np.empty(len(arrivals)), np.empty(len(arrivals), np.uint8))
    places = -1 if room is None else room
    _sim.fill_waits_in_shifts(
        arrivals, services, limits, run_ends, servers, interval, places, rounding, *found
    )
    return found
