"""Functional robust queueing, whose envelope follows an index of dispersion."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from ..dispersion import Index
from ..laws import MEAN
from ._conversions import wait_from_workload, workload_from_wait
from ._peaks import highest

# The search spans this factor each way from the time scale of a Poisson-fed queue.
_REACH = 1e12
# Lighter loads would need windows shorter than the indices can resolve.
_LOAD = checks.Domain(1e-9, 1, "1e-9 <= {} < 1", too_high=checks.LOAD.too_high)
# A rate that is measured apart from the index may differ by this share. More suggests other units.
_RATE_RTOL = 0.1
# A peak at the clock's step itself is found only to within rounding.
_PLACE_RTOL = 1e-9

IndexLike: TypeAlias = Index | Callable[[Any], Any] | float


@dataclass(frozen=True, repr=False)
class FunctionalEstimate(Summary):
    """An approximate wait at one server, from `functional_rq` or `functional_rq_wait`.

    Attributes
    ----------
    rho : float
        The load: the share of the time that the server is busy.
    mean_wait : float
        The mean wait before service.
    mean_workload : float
        The time that the server would need to empty the queue, on average over time.
    mean_queue_length : float
        The mean number waiting, without the one in service.
    time_scale : float
        The length of the worst-case window. The queue feels the arrivals' variability over about
        this time.
    variability : float
        The ca2 + cs2 for which `extremal.heavy_traffic` gives the same wait.
    mean_response : float
        The mean of the wait and the service together.

    Examples
    --------
    >>> import extremal as ex
    >>> poisson = ex.dispersion.idc(ex.laws.exponential(mean=1))
    >>> estimate = ex.approx.functional_rq(poisson, arrival_rate=1, mean_service=0.8, cs2=0.5)
    >>> round(estimate.mean_wait, 6), round(estimate.variability, 6)
    (2.4, 1.5)
    """

    rho: float
    mean_wait: float
    mean_workload: float
    mean_queue_length: float
    time_scale: float
    variability: float
    mean_response: float = field(default=math.nan, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """Give the result in plain types, ready for JSON.

        Returns
        -------
        dict
            The attributes, by name.

        Examples
        --------
        >>> import extremal as ex
        >>> estimate = ex.approx.functional_rq(idc=1, arrival_rate=1, mean_service=0.5, cs2=1)
        >>> round(estimate.to_dict()["mean_wait"], 6)
        0.5
        """
        return fields(self, " ".join(vars(self)))

    def _title(self) -> str:
        return f"Functional robust queueing, an approximation: rho = {self.rho:.6g}"

    def _rows(self) -> dict[str, Any]:
        names = "mean_wait", "mean_workload", "mean_queue_length", "time_scale"
        return {name.replace("_", " "): f"{getattr(self, name):.6g}" for name in names}


def functional_rq(
    idc: IndexLike, arrival_rate: float, mean_service: float, cs2: float
) -> FunctionalEstimate:
    """Approximate the mean wait at one server when arrivals are correlated.

    This is Whitt and You's functional robust queueing, their equation 3.40. It is exact for
    Poisson arrivals, and its workload is right as the load nears 0 or 1.

    Parameters
    ----------
    idc : Index, callable or float
        The arrivals' index of dispersion for counts: from `extremal.dispersion.idc`, any function
        of time, or a constant. Give `extremal.dispersion.idw` if the service times are correlated
        too.
    arrival_rate : float
        Arrivals a unit of time, from 1e-100 to 1e100, in the unit of the index.
    mean_service : float
        The mean service time. The load, `arrival_rate` times this, is from 1e-9 to under 1.
    cs2 : float
        The scv of the service times: their variance over their squared mean, from 0 to 1e9.

    Returns
    -------
    FunctionalEstimate
        The mean wait, workload and queue length, and the time scale that sets them.

    Raises
    ------
    ValueError
        If an argument is out of range, the index is of the wrong kind, or it grows so fast that
        the wait is unbounded.
    TypeError
        If the index is no index, function or number.

    Warns
    -----
    AccuracyWarning
        If the index is for another arrival rate, or was estimated from a record that is too short
        or too coarse for this load.

    References
    ----------
    .. [1] W. Whitt and W. You, "Supplement on Robust Queueing Approximations for the GI/GI/1
       Queue and Series of These Queues", 2018.

    Examples
    --------
    >>> import extremal as ex
    >>> poisson = ex.dispersion.idc(ex.laws.exponential(mean=1))
    >>> estimate = ex.approx.functional_rq(poisson, arrival_rate=1, mean_service=0.8, cs2=0.5)
    >>> round(estimate.mean_wait, 9)
    2.4
    """
    rate, service, _, cs2 = _queue(arrival_rate, mean_service, cs2)
    index = _as_index("idc", idc, ("counts", "work"), rate)
    return robust_estimate(index, rate, service, cs2).warned()


def robust_estimate(
    index: Index, rate: float, service: float, cs2: float
) -> Doubted[FunctionalEstimate]:
    """`functional_rq`, for the rest of the package."""
    rho = rate * service
    own = 0.0 if index.kind == "work" else cs2

    def objective(time: FloatArray) -> FloatArray:
        return np.sqrt(2 * rho * service * time * (index._values(time) + own)) - (1 - rho) * time

    scale = rho * service * (1 + cs2) / (1 - rho) ** 2
    time, workload, doubts = _maximum(objective, scale / _REACH, scale * _REACH, index)
    wait = wait_from_workload(workload, rho, cs2, arrival_rate=rate)
    return Doubted(_estimate(rate, rho, wait, workload, time), doubts)


def functional_rq_wait(
    idi: IndexLike, arrival_rate: float, mean_service: float, cs2: float
) -> FunctionalEstimate:
    """Approximate the mean wait at one server from the correlation of the gaps.

    This is Whitt and You's equation EC.26, which takes the worst case over numbers of customers.
    With independent times the result is just under Kingman's bound: right in heavy traffic, and
    too high in light traffic, where `functional_rq` is better.

    Parameters
    ----------
    idi : Index, callable or float
        The arrivals' index of dispersion for intervals: from `extremal.dispersion.idi`, any
        function of a count, or a constant.
    arrival_rate : float
        Arrivals a unit of time, from 1e-100 to 1e100, in the unit of the index.
    mean_service : float
        The mean service time. The load, `arrival_rate` times this, is from 1e-9 to under 1.
    cs2 : float
        The scv of the service times: their variance over their squared mean, from 0 to 1e9.

    Returns
    -------
    FunctionalEstimate
        The mean wait, workload and queue length, and the time scale that sets them.

    Raises
    ------
    ValueError
        If an argument is out of range, the index is of the wrong kind, or it grows so fast that
        the wait is unbounded.
    TypeError
        If the index is no index, function or number.

    Warns
    -----
    AccuracyWarning
        If the index is for another arrival rate, or was estimated from a record that is too short
        or too coarse for this load.

    References
    ----------
    .. [1] W. Whitt and W. You, e-companion to "Using Robust Queueing to Expose the Impact of
       Dependence in Single-Server Queues", 2018.

    Examples
    --------
    >>> import extremal as ex
    >>> estimate = ex.approx.functional_rq_wait(idi=1, arrival_rate=1, mean_service=0.9, cs2=1)
    >>> round(estimate.mean_wait, 2)
    9.05
    """
    rate, _, rho, cs2 = _queue(arrival_rate, mean_service, cs2)
    index = _as_index("idi", idi, ("intervals", "increments"), rate)
    own = 0.0 if index.kind == "increments" else rho * rho * cs2

    def objective(count: FloatArray) -> FloatArray:
        count = np.rint(count)
        return np.sqrt(2 * count * (index._values(count) + own)) - (1 - rho) * count

    count, wait, doubts = _maximum(objective, 1.0, (1 + cs2) / (1 - rho) ** 2 * _REACH, index)
    workload = workload_from_wait(wait / rate, rho, cs2, arrival_rate=rate)
    estimate = _estimate(rate, rho, wait / rate, workload, round(count) / rate)
    return Doubted(estimate, doubts).warned()


def _queue(arrival_rate: float, mean_service: float, cs2: float) -> tuple[float, ...]:
    rate = checks.scalar("arrival_rate", arrival_rate, MEAN)
    service = checks.scalar("mean_service", mean_service, MEAN)
    rho = checks.scalar("arrival_rate * mean_service", rate * service, _LOAD)
    return rate, service, rho, checks.scalar("cs2", cs2, checks.ARRIVAL_SCV)


def _as_index(name: str, given: Any, kinds: tuple[str, str], rate: float) -> Index:
    if isinstance(given, Index):
        if given.kind not in kinds:
            raise ValueError(f"{name} is an index for {given.kind}: need one for {kinds[0]}")
        if given.kind != "intervals" and not math.isclose(given.rate, rate, rel_tol=_RATE_RTOL):
            Doubt(
                f"arrival_rate is {rate:.6g}, but the index describes arrivals at the rate "
                f"{given.rate:.6g}",
                "check that both have the same unit of time",
            ).warn()
        return given
    if isinstance(given, numbers.Real):
        constant = checks.scalar(name, given, checks.NON_NEGATIVE)
        return Index(kinds[0], name, rate, constant, lambda x: np.full_like(x, constant))
    if not callable(given) or hasattr(given, "rvs"):
        raise TypeError(
            f"{name} is {reprlib.repr(given)}: need dispersion.{name}(...), a function or a number"
        )

    def values(x: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            try:
                found = given(x)
                np.broadcast_to(found, x.shape)
            except (TypeError, ValueError):
                found = [given(float(point)) for point in x]
        found = np.broadcast_to(checks.as_floats(f"{name}(...)", found), x.shape)
        if not (valid := checks.NON_NEGATIVE.contains(found)).all():
            first = valid.argmin()
            raise ValueError(f"{name}({x[first]:.6g}) is {found[first]}: need a finite value >= 0")
        return found

    return Index(kinds[0], name, rate, math.nan, values)


def _maximum(
    objective: Callable[[FloatArray], FloatArray], low: float, high: float, index: Index
) -> tuple[float, float, list[Doubt]]:
    place, height = highest(objective, low, high)
    if place > high / 2:
        raise ValueError(
            "the index grows so fast that the wait is unbounded: need one that settles"
        )
    if height <= 0:
        return 0.0, 0.0, []
    least, most = index.valid_range
    if math.isfinite(most) and (place > most or objective(np.array([most]))[0] > 0):
        cause = (
            f"the record is too short for this load: the queue feels variability over windows "
            f"longer than {most:.3g}, the longest that the estimated index supports"
        )
    elif place < least * (1 - _PLACE_RTOL):
        cause = (
            f"the timestamps are too coarse for this load: the queue feels variability over "
            f"{place:.3g}, and the estimated index supports no less than {least:.3g}"
        )
    else:
        return place, height, []
    return place, height, [Doubt(cause)]


def _estimate(
    rate: float, rho: float, wait: float, workload: float, time: float
) -> FunctionalEstimate:
    length = rate * wait
    return FunctionalEstimate(
        rho=rho,
        mean_wait=wait,
        mean_response=wait + rho / rate,
        mean_workload=workload,
        mean_queue_length=length,
        time_scale=time,
        variability=2 * (1 - rho) * length / rho**2,
    )
