"""The three indices, from whatever describes the arrivals."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.doubts import Doubt
from .._lib.types import FloatArray
from ..laws import MEAN, TIME, Law, LawLike, arrival_law, finite_variance, service_law
from . import _estimate
from ._index import Index
from ._mmpp import MMPP
from ._renewal import renewal_index

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_STAMP = checks.Domain(-1e100, 1e100, "a finite time for {}")
# Half of independent gaps are shorter than the one before, and few of a log's rows are late.
_MOST_SHARE_BACKWARD = 0.25


def idc(arrivals: LawLike | MMPP | ArrayLike) -> Index:
    """Find the index of dispersion for counts.

    At a time t it is the variance over the mean of the number of arrivals in a window of that
    length. It is 1 for a Poisson process, and higher for bursts. For independent gaps it runs
    from 1 to their scv.

    Parameters
    ----------
    arrivals : LawLike, MMPP or array_like
        The law of independent gaps between arrivals, with a finite variance; a model of bursts;
        or at least 100 arrival times. Date-times count in seconds.

    Returns
    -------
    Index
        A function of the length of the window.

    Raises
    ------
    ValueError
        If a law has an infinite variance, or the times are too few, all equal, NaN or masked.

    Warns
    -----
    AccuracyWarning
        If over a quarter of the times are earlier than the one before, which suggests that they
        are gaps. Times are always sorted first.

    References
    ----------
    .. [1] W. Whitt and W. You, "Supplement on Robust Queueing Approximations for the GI/GI/1
       Queue and Series of These Queues", 2018.

    Examples
    --------
    >>> import extremal as ex
    >>> index = ex.dispersion.idc(ex.laws.hyperexponential(mean=1, scv=8))
    >>> index([0, 10, float("inf")]).round(3)
    array([1.   , 5.191, 8.   ])
    """
    model = _model(arrivals)
    if isinstance(model, MMPP):
        return Index("counts", repr(model), model.rate, model._limit, model._counts)
    if model is not None:
        return Index("counts", repr(model), 1 / model.mean, model.scv, renewal_index(model))
    return _window_index("counts", *_record(arrivals, None))


def idw(arrivals: LawLike | MMPP | ArrayLike, services: LawLike | ArrayLike) -> Index:
    """Find the index of dispersion for work.

    At a time t it is the variance of the service time that arrives in a window of that length,
    over its mean times the mean service time. For independent service times it is `idc` plus
    their scv.

    Parameters
    ----------
    arrivals : LawLike, MMPP or array_like
        The law of independent gaps between arrivals, with a finite variance; a model of bursts;
        or at least 100 arrival times. Date-times count in seconds.
    services : LawLike or array_like
        The law of independent service times, or one service time for each arrival time. Two
        pandas or xarray objects are paired by label.

    Returns
    -------
    Index
        A function of the length of the window.

    Raises
    ------
    ValueError
        If a law has an infinite variance, or the times are too few, all equal, NaN or masked, or
        the lengths or labels differ.
    TypeError
        If `services` are times and `arrivals` are not.

    Warns
    -----
    AccuracyWarning
        If over a quarter of the times are earlier than the one before, which suggests that they
        are gaps. Times are always sorted first.

    References
    ----------
    .. [1] W. Whitt and W. You, e-companion to "Using Robust Queueing to Expose the Impact of
       Dependence in Single-Server Queues", 2018.

    Examples
    --------
    >>> import extremal as ex
    >>> index = ex.dispersion.idw(ex.laws.exponential(mean=1), ex.laws.erlang(k=4, mean=0.8))
    >>> index(10)
    1.25
    """
    if not _is_law(services):
        return _window_index("work", *_record(arrivals, services))
    return _shifted(idc(arrivals), "work", service_law("services", services).scv)


def idi(arrivals: LawLike | MMPP | ArrayLike, services: LawLike | ArrayLike | None = None) -> Index:
    """Find the index of dispersion for intervals.

    At a count k it is the variance of the sum of k successive gaps, over k squared mean gaps. It
    starts at the gaps' scv, and stays there if they are independent.

    Parameters
    ----------
    arrivals : LawLike, MMPP or array_like
        The law of independent gaps between arrivals, with a finite variance; a model of bursts;
        or at least 100 arrival times. Date-times count in seconds.
    services : LawLike or array_like, optional
        The law of independent service times, or one service time for each arrival time. Two
        pandas or xarray objects are paired by label. With these the index is for increments: the
        sum is of k service times less the gaps that follow them (Whitt and You's EC.25).

    Returns
    -------
    Index
        A function of the number of customers.

    Raises
    ------
    ValueError
        If a law has an infinite variance, or the times are too few, all equal, NaN or masked, or
        the lengths or labels differ.
    TypeError
        If `services` are times and `arrivals` are not.

    Warns
    -----
    AccuracyWarning
        If over a quarter of the times are earlier than the one before, which suggests that they
        are gaps. Times are always sorted first.

    References
    ----------
    .. [1] W. Whitt and W. You, e-companion to "Using Robust Queueing to Expose the Impact of
       Dependence in Single-Server Queues", 2018.

    Examples
    --------
    >>> import extremal as ex
    >>> bursts = ex.dispersion.MMPP(rates=[0.5, 5], generator=[[0, 0.05], [0.4, 0]])
    >>> ex.dispersion.idi(bursts)([1, 1000]).round(1)
    array([2.4, 9.8])
    """
    if _is_law(services):
        index = idi(arrivals)
        return _shifted(
            index, "increments", service_law("services", services).variance * index.rate**2
        )
    model = _model(arrivals) if services is None else None
    if isinstance(model, MMPP):
        return Index("intervals", repr(model), model.rate, model._limit, model._intervals)
    if model is not None:
        constant = partial(np.full_like, fill_value=model.scv)
        return Index("intervals", repr(model), 1 / model.mean, model.scv, constant)
    times, work = _record(arrivals, services)
    rate = float((len(times) - 1) / (times[-1] - times[0]))
    steps = rate * (np.diff(times) if work is None else np.diff(times) - work[:-1])
    lags, values = _estimate.lag_curve(steps, 1, len(times) / _estimate.WINDOWS)
    kind = "intervals" if work is None else "increments"
    return _estimated(kind, len(times), rate, lags, values, 1.0)


def _is_law(source: Any) -> bool:
    return isinstance(source, Law) or (hasattr(source, "support") and callable(source.support))


def _model(arrivals: Any) -> Law | MMPP | None:
    if _is_law(arrivals):
        law = arrival_law("arrivals", arrivals)
        return finite_variance("arrivals", law, "so its index has no limit")
    return arrivals if isinstance(arrivals, MMPP) else None


def _shifted(index: Index, kind: str, amount: float) -> Index:
    values = partial(_plus, index, amount)
    return replace(index, kind=kind, limit=index.limit + amount, _finite_values=values)


def _plus(index: Index, amount: float, points: FloatArray) -> FloatArray:
    return index._values(points) + amount


def _record(arrivals: Any, services: Any) -> tuple[FloatArray, FloatArray | None]:
    """Arrival times in order, date-times as seconds, and any service times that go with them."""
    if _model(arrivals) is not None:
        raise TypeError("services is not a law, so arrivals must be timestamps, one for each")
    arrivals, services = labels.paired(arrivals=arrivals, services=services)
    checks.refuse_masked("arrivals", arrivals)
    if getattr(getattr(arrivals, "dtype", None), "tz", None):
        arrivals = arrivals.to_numpy("datetime64[ns]")
    stamps = np.asarray(arrivals)
    if stamps.dtype.kind in "Mmi" and stamps.ndim == 1 and stamps.size:
        # Subtract first: a float cannot hold nanoseconds since 1970.
        stamps = stamps - stamps[0]
        stamps = stamps / np.timedelta64(1, "s") if stamps.dtype.kind == "m" else stamps
    times = checks.flat_array("arrivals", stamps, _STAMP)
    if len(times) < _estimate.FEWEST_ARRIVALS:
        raise ValueError(
            f"arrivals has {len(times)} timestamps: need at least {_estimate.FEWEST_ARRIVALS}"
        )
    work = None if services is None else checks.flat_array("services", services, TIME)
    if work is not None and len(work) != len(times):
        raise ValueError(f"{len(times):,} arrivals have {len(work):,} services: need one each")
    if backward := np.count_nonzero(times[1:] < times[:-1]):
        if backward > len(times) * _MOST_SHARE_BACKWARD:
            Doubt(
                "the arrivals are far from sorted, and were sorted as timestamps",
                "if they are gaps, pass their cumulative sum",
            ).warn()
        order = np.argsort(times, kind="stable")
        times, work = times[order], None if work is None else work[order]
    checks.scalar("the time from the first arrival to the last", times[-1] - times[0], MEAN)
    return times, work


def _window_index(kind: str, times: FloatArray, work: FloatArray | None) -> Index:
    rate = float((len(times) - 1) / (times[-1] - times[0]))
    weights = None if work is None else work / checks.scalar("the mean service", work.mean(), MEAN)
    scaled = times - times[0]
    scaled *= rate
    windows, values = _estimate.window_curve(scaled, weights)
    # Equal timestamps may be a batch or may be rounding: nothing under the clock's step is known.
    gaps = np.diff(times)
    least = 0.0 if gaps.all() else float(np.min(gaps, where=gaps > 0, initial=math.inf))
    return _estimated(kind, len(times), rate, windows / rate, values, least)


def _estimated(
    kind: str, size: int, rate: float, points: FloatArray, values: FloatArray, least: float
) -> Index:
    curve: Any = partial(np.interp, xp=points, fp=values)
    span = min(least, float(points[-1])), float(points[-1])
    source = f"estimated from {size:,} arrivals"
    return Index(kind, source, rate, max(float(values[-1]), 0.0), curve, span)
