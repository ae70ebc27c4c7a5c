"""The functions that make laws."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .._lib import checks, labels
from .._lib.checks import Domain
from .._lib.types import FloatArray
from ._base import Law
from ._continuous import Gamma, Hyperexponential, Lognormal, Pareto, Uniform, Weibull
from ._discrete import Discrete, ExtremalService, Geometric

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Squares of times must neither overflow nor underflow.
TIME = Domain(0, 1e100, "0 <= {} <= 1e100", closed_high=True)
MEAN = Domain(1e-100, 1e100, "1e-100 <= {} <= 1e100", closed_high=True)
_SCV = checks.ARRIVAL_SCV
_HIGH_SCV = Domain(1, 1e9, "1 <= {} <= 1e9; below 1, use gamma or fit", closed_high=True)
_PARETO_SHAPE = Domain(1, 1e9, "1 < {} <= 1e9, for a finite mean", False, True)
WEIBULL_SHAPE = Domain(0.1, 1e6, "0.1 <= {} <= 1e6", closed_high=True)
# A spread under this is lost in rounding.
_LEAST_SCV = 1e-30
# Moments computed from data miss a limit that they meet by about this much, relatively.
_ROUNDING = 1e-12
# Chances that were typed to eight digits, or held as 32-bit floats, add up this well.
_TYPED = 1e-7
_MOST_SHOWN = 8


def _label(name: str, **arguments: float) -> str:
    return f"{name}({', '.join(f'{key}={value:.12g}' for key, value in arguments.items())})"


def _atoms(label: str, *pairs: tuple[float, float], kind: type[Discrete] = Discrete) -> Discrete:
    return kind._of(label, *np.array(pairs, dtype=float).T)


def deterministic(mean: float) -> Discrete:
    """Make the law of a time that never varies.

    Parameters
    ----------
    mean : float
        The time, from 0 to 1e100.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.deterministic(mean=2).scv
    0.0
    """
    mean = checks.scalar("mean", mean, TIME)
    return _atoms(_label("deterministic", mean=mean), (mean, 1))


def exponential(mean: float) -> Law:
    """Make the exponential law, whose scv is 1.

    As the gaps between arrivals it gives a Poisson process: customers who come independently of
    one another, at the rate 1 / `mean`.

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.laws.exponential(mean=2).sf(x=2), 4)
    0.3679
    """
    mean = checks.scalar("mean", mean, MEAN)
    return Gamma(_label("exponential", mean=mean), mean, 1.0, 1.0)


def erlang(k: int, mean: float) -> Law:
    """Make the law of a sum of k equal exponential phases, whose scv is 1/k.

    Parameters
    ----------
    k : int
        The number of phases, from 1 to 1e9.
    mean : float
        The mean of the whole sum, from 1e-100 to 1e100.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.erlang(k=4, mean=0.9).scv
    0.25
    """
    k, mean = checks.integer("k", k, 1, 10**9), checks.scalar("mean", mean, MEAN)
    return Gamma(_label("erlang", k=k, mean=mean), mean, 1 / k, float(k))


def hyperexponential(mean: float, scv: float) -> Law:
    """Make a mixture of two exponential laws: many short times, and a few long ones.

    Each of the two gives half of the mean. These are called balanced means.

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.
    scv : float
        The variance over the squared mean, from 1 to 1e9.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.laws.hyperexponential(mean=1, scv=4).ppf(q=0.99), 2)
    10.75
    """
    mean, scv = checks.scalar("mean", mean, MEAN), checks.scalar("scv", scv, _HIGH_SCV)
    label = _label("hyperexponential", mean=mean, scv=scv)
    # A law has the class of what it is, by which the solvers choose their routes.
    return Gamma(label, mean, 1.0, 1.0) if scv == 1 else Hyperexponential(label, mean, scv)


def gamma(mean: float, scv: float) -> Law:
    """Make the gamma law, whose shape is 1 / `scv`.

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.
    scv : float
        The variance over the squared mean, from 0 to 1e9. At 0 the time is constant.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.gamma(mean=2, scv=0.5).variance
    2.0
    """
    mean, scv = checks.scalar("mean", mean, MEAN), checks.scalar("scv", scv, _SCV)
    if scv < _LEAST_SCV:
        return deterministic(mean)
    return Gamma(_label("gamma", mean=mean, scv=scv), mean, scv, 1 / scv)


def lognormal(mean: float, scv: float) -> Law:
    """Make the law of a time whose logarithm is normal.

    Parameters
    ----------
    mean : float
        The mean of the time itself, not of its logarithm, from 1e-100 to 1e100.
    scv : float
        The variance over the squared mean, from 0 to 1e9. At 0 the time is constant.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.laws.lognormal(mean=2, scv=3).ppf(q=0.5), 9)
    1.0
    """
    mean, scv = checks.scalar("mean", mean, MEAN), checks.scalar("scv", scv, _SCV)
    if scv < _LEAST_SCV:
        return deterministic(mean)
    return Lognormal(_label("lognormal", mean=mean, scv=scv), mean, scv)


def uniform(low: float, high: float) -> Law:
    """Make the law of a time that is spread evenly over a range.

    Parameters
    ----------
    low, high : float
        The ends of the range, from 0 to 1e100.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an end is out of range, or `high` is under `low`.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.uniform(low=1, high=3).mean
    2.0
    """
    low, high = checks.scalar("low", low, TIME), checks.scalar("high", high, TIME)
    if high < low:
        raise ValueError(f"high is {high}: need at least low, which is {low}")
    if high == low:
        return deterministic(low)
    scv = ((high - low) / (high + low)) ** 2 / 3
    return Uniform(_label("uniform", low=low, high=high), (low + high) / 2, scv, low, high)


def pareto(mean: float, shape: float) -> Law:
    """Make Pareto's law, whose tail falls like a power.

    P(X > x) = (m / x)^shape above the least value, m = mean (1 - 1 / shape).

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.
    shape : float
        The power, above 1 and up to 1e9. Moments of this order and higher are infinite, so a
        service time with a finite mean wait needs a shape above 2.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.laws.pareto(mean=3, shape=3)
    >>> law.ppf(q=0), round(law.sf(x=4), 9)
    (2.0, 0.125)
    """
    mean, shape = checks.scalar("mean", mean, MEAN), checks.scalar("shape", shape, _PARETO_SHAPE)
    scv = 1 / (shape * (shape - 2)) if shape > 2 else math.inf
    return Pareto(_label("pareto", mean=mean, shape=shape), mean, scv, shape)


def weibull(mean: float, shape: float) -> Law:
    """Make Weibull's law.

    P(X > x) = exp(-(x / scale)^shape), with scale = mean / Gamma(1 + 1 / shape).

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.
    shape : float
        From 0.1 to 1e6. At 1 the law is exponential. Below that it varies more, and above it
        less.

    Returns
    -------
    Law
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.laws.weibull(mean=0.8, shape=0.5).scv, 9)
    5.0
    """
    mean, shape = checks.scalar("mean", mean, MEAN), checks.scalar("shape", shape, WEIBULL_SHAPE)
    label = _label("weibull", mean=mean, shape=shape)
    if shape == 1:
        return Gamma(label, mean, 1.0, 1.0)
    return Weibull(label, mean, _weibull_scv(shape), shape)


def _weibull_scv(shape: float) -> float:
    if shape < 8:
        return math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))
    # That difference cancels. The terms of its series fall fourfold or more.
    n = np.arange(2.0, 32.0)
    return math.expm1(np.sum(scipy.special.zeta(n) * (2**n - 2) / n * (-1 / shape) ** n))


def _flat(name: str, values: ArrayLike, domain: Domain) -> FloatArray:
    array = checks.flat_array(name, values, domain)
    if not array.size:
        raise ValueError(f"{name} is empty: need at least one number")
    return array


def discrete(values: ArrayLike, probabilities: ArrayLike) -> Discrete:
    """Make a law from its possible times and their chances.

    Parameters
    ----------
    values : array_like
        A flat list of times, from 0 to 1e100. Equal ones are merged.
    probabilities : array_like
        The chance of each. They add up to 1, within 1e-7. Two pandas or xarray objects are paired
        by label.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If a number is out of range or masked, the lengths or labels differ, or the chances do not
        add up to 1.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.discrete(values=[0, 5], probabilities=[0.8, 0.2]).mean
    1.0
    """
    values, probabilities = labels.paired(values=values, probabilities=probabilities)
    values = _flat("values", values, TIME)
    chances = _flat("probabilities", probabilities, checks.CHANCE)
    if len(values) != len(chances):
        raise ValueError(f"{len(values)} values have {len(chances)} probabilities: need one each")
    if abs(chances.sum() - 1) > _TYPED:
        raise ValueError(f"probabilities sum to {chances.sum():.9g}: need 1")
    if len(values) > _MOST_SHOWN:
        return Discrete._of(f"discrete({len(values):,} values)", values, chances)
    lists = ("[" + ", ".join(f"{x:.9g}" for x in column) + "]" for column in (values, chances))
    return Discrete._of(f"discrete({', '.join(lists)})", values, chances)


def empirical(samples: ArrayLike) -> Discrete:
    """Make the law that draws from measured times, each with equal chance.

    It keeps no order, so any correlation in the measurements is lost. Its variance has the
    divisor n.

    Parameters
    ----------
    samples : array_like
        A flat list of at least one time, each from 0 to 1e100.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If there are no samples, or one is out of range, NaN or masked.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.empirical(samples=[1, 2, 6]).mean
    3.0
    """
    samples = _flat("samples", samples, TIME)
    values, counts = np.unique(samples, return_counts=True)
    return Discrete._of(f"empirical({len(samples):,} samples)", values, counts.astype(float))


def fit(mean: float, scv: float) -> Law:
    """Make a usual law with a given mean and variability.

    Parameters
    ----------
    mean : float
        The mean time, from 1e-100 to 1e100.
    scv : float
        The variance over the squared mean, from 0 to 1e9. At 0 the time is constant.

    Returns
    -------
    Law
        Deterministic at an scv of 0, gamma below 1, exponential at 1, and hyperexponential above.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.fit(mean=2, scv=4)
    hyperexponential(mean=2, scv=4)
    """
    scv = checks.scalar("scv", scv, _SCV)
    if scv == 1:
        return exponential(mean)
    return gamma(mean, scv) if scv < 1 else hyperexponential(mean, scv)


def extremal_arrival(ca2: float) -> Discrete:
    """Make the gaps between arrivals in the extremal queue, Chen and Whitt's F0.

    The mean is 1, and a gap is either 0 or 1 + ca2: customers come in batches, at regular times.

    Parameters
    ----------
    ca2 : float
        The scv of the gaps between arrivals: their variance over their squared mean, from 0 to
        1e9.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, online supplement to "Algorithms for the Upper Bound Mean Waiting
       Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.extremal_arrival(ca2=4).values
    array([0., 5.])
    """
    ca2 = checks.scalar("ca2", ca2, _SCV)
    return _atoms(_label("extremal_arrival", ca2=ca2), (0, ca2), (1 + ca2, 1))


def extremal_service(rho: float, cs2: float, ms: float) -> Discrete:
    """Make the service times in the extremal queue, Chen and Whitt's G_u.

    The law has two points, and the upper one is rare. As `ms` grows, the mean wait under
    `extremal_arrival` approaches `extremal.tight_upper`.

    Parameters
    ----------
    rho : float
        The mean, which is the load at one arrival a unit of time, with 0 <= rho < 1.
    cs2 : float
        The variance over the squared mean, from 0 to 1e9.
    ms : float
        The upper point, as a multiple of the mean, from 1 + cs2 to 1e100.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If an argument is out of range.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, online supplement to "Algorithms for the Upper Bound Mean Waiting
       Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> ex.laws.extremal_service(rho=0.5, cs2=1, ms=11).values
    array([0.45, 5.5 ])
    """
    rho, cs2 = checks.scalar("rho", rho, checks.LOAD), checks.scalar("cs2", cs2, _SCV)
    ms = checks.scalar("ms", ms, MEAN)
    if ms < 1 + cs2:
        raise ValueError(f"ms is {ms}: need at least 1 + cs2, which is {1 + cs2}")
    label = _label("extremal_service", rho=rho, cs2=cs2, ms=ms)
    if cs2 == 0 or ms == 1:
        return _atoms(label, (rho, 1), kind=ExtremalService)
    usual = rho * (ms - (1 + cs2)) / (ms - 1)
    return _atoms(label, (usual, (ms - 1) ** 2), (rho * ms, cs2), kind=ExtremalService)


def extremal_mad(mean: float, mad: float, low: float, high: float) -> Discrete:
    """Make the worst law for a known mean, range and mean absolute deviation.

    It takes only the values `low`, `mean` and `high`. No law with these four figures gives a
    longer mean wait at one server, as the gaps between arrivals or as the service times. So
    `extremal.exact.solve` on two such laws gives the exact worst case.

    Parameters
    ----------
    mean : float
        The mean time, from `low` to `high`.
    mad : float
        The mean of abs(X - mean), from 0 to 2 (mean - low) (high - mean) / (high - low). It is
        not the median absolute deviation.
    low, high : float
        The shortest and the longest time possible, from 0 to 1e100.

    Returns
    -------
    Discrete
        The law.

    Raises
    ------
    ValueError
        If no law has these figures.

    References
    ----------
    .. [1] W. van Eekelen, D. den Hertog and J. S. H. van Leeuwaarden, "MAD Dispersion
       Measure Makes Extremal Queue Analysis Simple", INFORMS Journal on Computing 34(3), 2022,
       doi:10.1287/ijoc.2021.1130.

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.laws.extremal_mad(mean=1, mad=0.5, low=0, high=3)
    >>> law.values, law.probabilities
    (array([0., 1., 3.]), array([0.25 , 0.625, 0.125]))
    """
    low, high = checks.scalar("low", low, TIME), checks.scalar("high", high, TIME)
    mean, mad = checks.scalar("mean", mean, TIME), checks.scalar("mad", mad, TIME)
    if not low <= mean <= high:
        raise ValueError(f"mean is {mean}: need from low to high, which are {low} and {high}")
    label = _label("extremal_mad", mean=mean, mad=mad, low=low, high=high)
    if mad == 0:
        return _atoms(label, (mean, 1))
    below, above = mean - low, high - mean
    widest = 2 * below * above / (below + above or 1)
    if mad > widest * (1 + _ROUNDING):
        raise ValueError(
            f"mad is {mad}: need at most {widest!r}, the most that a law with this mean and "
            "range can have"
        )
    at_mean = 1 - mad / widest if mad < widest * (1 - _ROUNDING) else 0.0
    return _atoms(label, (low, mad / (2 * below)), (mean, at_mean), (high, mad / (2 * above)))


def reduced_queue(rho: float, ca2: float) -> tuple[Law, Law]:
    """Make the queue whose customers are the extremal queue's batches.

    This is Chen and Whitt's D(1/p)/RS(D(rho), p)/1, where p = 1 / (1 + ca2). Its mean wait is
    ``tight_upper(rho=rho, ca2=ca2, cs2=0)`` less rho * ca2, the wait within a batch.

    Parameters
    ----------
    rho : float
        The load: the mean service time over the mean gap between arrivals, with 0 <= rho < 1.
    ca2 : float
        The scv of the gaps between arrivals: their variance over their squared mean, from 0 to
        1e9.

    Returns
    -------
    tuple of Law
        The gaps, which are always 1 + ca2, and the service times: rho times a geometric count.

    Raises
    ------
    ValueError
        If an argument is out of range.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, online supplement to "Algorithms for the Upper Bound Mean Waiting
       Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> arrival, service = ex.laws.reduced_queue(rho=0.5, ca2=4)
    >>> arrival.mean, service.mean
    (5.0, 2.5)
    """
    rho, ca2, _ = checks.queue(rho, ca2, 0.0)
    if rho == 0 or ca2 == 0:
        return deterministic(1 + ca2), deterministic(rho)
    label = f"{_label('reduced_queue', rho=rho, ca2=ca2)}[1]"
    return deterministic(1 + ca2), Geometric(label, rho * (1 + ca2), ca2 / (1 + ca2), rho)
