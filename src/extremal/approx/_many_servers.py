"""The mean wait at several servers, from two moments.

It is the wait at one server that is as fast as all of them together, times a factor for the chance
that all are busy. Times are in mean service times, and the laws are those of `laws.fit`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from .._lib import labels
from .._lib.types import FloatArray
from ..bounds.formulas import proven_upper, tight_lower
from ..special import unchecked_erlang_c
from ._arrays import checked, finite

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Constants(NamedTuple):
    # How far variable service drowns the effect of regular arrivals, at one server.
    drowning: float
    drowning_power: float
    # How fast the service times' scv fades as servers are spare, if it is under 1 or over.
    low_fading: float
    high_fading: float
    high_fading_squared: float
    # How bursts of arrivals change that.
    low_fading_by_bursts: float
    high_fading_by_bursts: float
    # How they change the peakedness from its limit, at few servers and at light loads.
    peak_at_few_servers: float
    peak_at_light_load: float


# From `python bench/many_servers_estimate.py --fit`.
FITTED = Constants(
    drowning=0.576,
    drowning_power=0.777,
    low_fading=0.329,
    high_fading=0.34,
    high_fading_squared=0.219,
    low_fading_by_bursts=-0.652,
    high_fading_by_bursts=0.451,
    peak_at_few_servers=-0.405,
    peak_at_light_load=0.246,
)

# The fit saw no lighter load, and its correction for one must not run away.
_LIGHTEST_FITTED = 0.2
# Stands in for a load or a variability of 0, which the formulas divide by.
_TINY = 1e-100
# Newton's method climbs to the root from below, and arrives in so many steps from any start.
_NEWTON_STEPS = 12
# These narrow a root from within a factor of 1e9 to within a relative 1e-10.
_BISECTIONS = 38
# Past this exponent the chance of waiting underflows.
_MOST_DECAY = 1e3
# Under this argument a series replaces a difference that cancels.
_SMALL = 1e-3


@labels.elementwise("rho", "ca2", "cs2", "servers", "arrival_rate")
@np.errstate(all="ignore")
def many_server_wait(
    rho: ArrayLike,
    ca2: ArrayLike,
    cs2: ArrayLike,
    *,
    servers: ArrayLike,
    arrival_rate: ArrayLike = 1.0,
) -> Any:
    """Approximate the mean wait in one line before several servers, from two moments.

    It is exact for Poisson arrivals if the service times are exponential or there is one server,
    and right for any laws as the load nears 1. Elsewhere two moments do not settle the wait, and
    this aims at the laws of `extremal.laws.fit`. It is no bound: `extremal.proven_upper` is one.
    Arrays broadcast, pandas and xarray objects are paired by label, and masks are kept.

    Parameters
    ----------
    rho : array_like
        The load of each server: the arrival rate times the mean service time, over `servers`,
        with 0 <= rho < 1.
    ca2 : array_like
        The scv of the gaps between arrivals: their variance over their squared mean, from 0 to
        1e9.
    cs2 : array_like
        The scv of the service times, 0 or more.
    servers : array_like
        The number of identical servers, a whole number from 1 to 1e9.
    arrival_rate : array_like, default 1.0
        Arrivals a unit of time, at all the servers together, above 0. It sets the unit of the
        result.

    Returns
    -------
    float or ndarray
        The approximate mean wait before service. For the laws of `fit`, with scvs up to 16, it is
        typically within 2%, and within half where one customer in ten waits. As fewer wait, its
        relative error has no limit: it can be a factor of 3 at a load of 0.1, of 14 at 0.05, and
        of millions where hardly anyone waits.

    Raises
    ------
    ValueError
        If an argument is out of range, the shapes or labels do not match, or the result
        overflows.

    Examples
    --------
    Ten calls a minute, of three minutes each with an scv of 2, and 33 or 36 agents:

    >>> import extremal as ex
    >>> ex.approx.many_server_wait(
    ...     rho=[30 / 33, 30 / 36], ca2=1, cs2=2, servers=[33, 36], arrival_rate=10
    ... ).round(1)
    array([0.7, 0.1])
    """
    load, arrival, service, count, rate = checked(
        rho=rho, ca2=ca2, cs2=cs2, servers=servers, arrival_rate=arrival_rate
    )
    wait = in_service_times(np.maximum(load, _TINY), arrival, service, count, FITTED)
    # In mean gaps between arrivals. A load lighter than the stand-in waits less in proportion.
    wait = wait * count * load * np.minimum(load / _TINY, 1)
    least = np.where(count == 1, tight_lower(load, arrival, service), 0)
    return finite(np.clip(wait, least, proven_upper(load, arrival, service, servers=count)) / rate)


def in_service_times(
    rho: FloatArray, ca2: FloatArray, cs2: FloatArray, servers: FloatArray, constants: Constants
) -> FloatArray:
    felt_cs2 = _felt_cs2(rho, ca2, cs2, servers, constants)
    regular = _regular_arrivals(rho, np.minimum(ca2, 1), felt_cs2, constants)
    bursty = _bursty_arrivals(rho, np.maximum(ca2, 1), felt_cs2)
    pooled = np.where(ca2 < 1, regular, bursty) / servers
    # Peaked arrivals fill the servers as Poisson arrivals fill fewer.
    fewer = 1 + (servers - 1) / np.maximum(_peakedness(rho, ca2, cs2, servers, constants), _TINY)
    return np.asarray(pooled * unchecked_erlang_c(fewer, fewer * rho) / rho)


def _burstiness(ca2: FloatArray) -> FloatArray:
    """From -1 for regular arrivals, through 0 for Poisson's, toward 1."""
    return (ca2 - 1) / (ca2 + 1)


def _felt_cs2(
    rho: FloatArray, ca2: FloatArray, cs2: FloatArray, servers: FloatArray, constants: Constants
) -> FloatArray:
    """With servers to spare, a line clears within one service time. Over so short a time the
    departures look like a Poisson process, whatever the service's law, so cs2 fades to 1."""
    spare = (np.sqrt(servers) - 1) * -np.log(rho)
    # That needs the servers to be out of step, which they are only as far as something varies.
    out_of_step = np.sqrt(np.minimum(ca2 + cs2, 1))
    low = spare * out_of_step * np.exp(constants.low_fading_by_bursts * _burstiness(ca2))
    high = spare * np.exp(constants.high_fading_by_bursts * _burstiness(ca2))
    fading = np.where(
        cs2 < 1,
        low * constants.low_fading,
        high * (constants.high_fading + high * constants.high_fading_squared),
    )
    return np.where(fading > 0, 2 * ((1 + cs2) / 2) ** (1 / (1 + fading)) - 1, cs2)


def _peakedness(
    rho: FloatArray, ca2: FloatArray, cs2: FloatArray, servers: FloatArray, constants: Constants
) -> FloatArray:
    """The variance over the mean of the number that would be busy with no limit on servers."""
    # Far above their mean, bursts count for less than their variance says, as at one server.
    felt_ca2 = np.where(ca2 > 1, -2 * np.log(rho) / _bursty_decay(rho, ca2) - 1, ca2)
    few = constants.peak_at_few_servers / np.sqrt(servers)
    light = constants.peak_at_light_load * -np.log(np.maximum(rho, _LIGHTEST_FITTED))
    return (1 + (felt_ca2 - 1) * _overlap(cs2)) * np.exp(_burstiness(ca2) * (few + light))


def _regular_arrivals(
    rho: FloatArray, ca2: FloatArray, cs2: FloatArray, constants: Constants
) -> FloatArray:
    """At one server: the heavy-traffic formula, times a power of what mends it at cs2 = 1."""
    heavy = rho / (1 - rho) / 2
    factor = np.minimum(1 / np.expm1(_regular_decay(rho, ca2)) / (heavy * (ca2 + 1)), 1)
    ratio = (ca2 + constants.drowning) / np.maximum(ca2 + constants.drowning * cs2, _TINY)
    return np.asarray(heavy * (ca2 + cs2) * factor ** (ratio**constants.drowning_power))


def _bursty_arrivals(rho: FloatArray, ca2: FloatArray, cs2: FloatArray) -> FloatArray:
    """At one server, exactly: for hyperexponential gaps the wait hangs on one real root."""
    # The gaps' two rates add up to 2, and this is their product. The root lies between the two.
    product = 2 / (1 + ca2)
    low, high = product, np.full_like(product, 2.0)
    for _ in range(_BISECTIONS):
        root = np.sqrt(low * high)
        outlasted = _outlasted(rho * root, cs2)
        left = rho * (1 - outlasted)
        under = root * (1 - (2 - product) * left) < product * (1 - left)
        low, high = np.where(under, root, low), np.where(under, high, root)
    return np.asarray((rho * (1 + cs2) + (ca2 - 1) * outlasted / (1 - left)) / (2 * (1 - rho)))


def _outlasted(rate: FloatArray, cs2: FloatArray) -> FloatArray:
    """The chance that what is left of a service outlasts an exponential time of this rate."""
    scv = np.maximum(cs2, _TINY)
    gamma = 1 + np.expm1(-np.log1p(scv * rate) / scv) / rate
    # Exact for hyperexponential service, and for any other as the rate nears 0.
    rational = rate * (1 + rate) / (2 / (1 + cs2) + rate * (2 + rate))
    return np.where((cs2 < 1) & (rate > _SMALL), gamma, rational)


def _overlap(cs2: FloatArray) -> FloatArray:
    """The mean of the shorter of two service times."""
    shape = 1 / np.clip(cs2, _TINY, 1)
    gamma = 1 - 1 / (np.sqrt(np.pi) * scipy.special.poch(shape + 0.5, 0.5))
    return np.where(cs2 < 1, gamma, 0.25 + 0.5 / (1 + cs2))


def _bursty_decay(rho: FloatArray, ca2: FloatArray) -> FloatArray:
    """-log P(W > 0) at one exponential server. The chance is the root of a quadratic."""
    mixing, skew = 2 * (1 - rho) / (1 + ca2), 2 * rho - 1
    root = np.sqrt(skew**2 + 4 * rho * mixing)
    waits = 2 * rho * (2 - mixing) / (1 + 2 * rho + root)
    spared = np.where(skew > 0, 2 * rho * mixing / (root + skew), (root - skew) / 2)
    return np.asarray(np.log1p(spared / waits))


def _regular_decay(rho: FloatArray, ca2: FloatArray) -> FloatArray:
    """The same for gamma gaps: the u with ca2 u - g(ca2 u) + g(u) = -log(rho)."""

    def g(x: FloatArray) -> FloatArray:
        return np.where(x < _SMALL, x / 2 - x * x / 24, np.log(-x / np.expm1(-x)))

    def slope(x: FloatArray) -> FloatArray:
        return np.where(x < _SMALL, 1 / 2 - x / 12, 1 / x - 1 / np.expm1(x))

    target = -np.log(rho)
    u = 2 * target / (1 + ca2)
    for _ in range(_NEWTON_STEPS):
        short = target - (ca2 * u - g(ca2 * u) + g(u))
        u = np.minimum(u + short / (ca2 * (1 - slope(ca2 * u)) + slope(u)), _MOST_DECAY)
    return np.asarray(u)
