"""Chooses a method, and turns its waits into a result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._lib import checks
from ..dispersion import MMPP
from ._approximations import _mva, _robust_closed, _scaled_closed, _two_moments
from ._approximations._estimate import Estimate
from ._approximations._rqna import rqna
from ._approximations._spectral import spectral
from ._check._poor_stations import warn_if_poor
from ._model import MAX_STATIONS, Flows, Network, flows_of
from ._results import Solution, spread


class _Method(NamedTuple):
    """A solver and what it takes. `too_much` names any other limit that a network passes."""

    solver: Callable[[Flows], Any]
    closed: bool = False
    several_servers: bool = False
    modulated: bool = False
    most_stations: int = MAX_STATIONS
    too_much: Callable[[Flows], str] = lambda _: ""


# Each method takes up to ten seconds at its limits.
_MOST_MVA_STEPS, _MOST_MVA_PRODUCTS, _MOST_MVA_ENTRIES = 10**9, 10**9, 10**7
_MOST_MARIE_PRODUCTS = 4 * 10**6


def _past_mva(flows: Flows) -> str:
    if len(flows.names) * flows.population > _MOST_MVA_STEPS:
        return f"{_MOST_MVA_STEPS:.0e} stations times customers"
    products, entries = _mva.extra_work(flows)
    if products > _MOST_MVA_PRODUCTS or entries > _MOST_MVA_ENTRIES:
        return "about 10,000 servers in all, with so many stations and customers"
    return ""


def _past_marie(flows: Flows) -> str:
    if len(flows.names) * flows.population**2 > _MOST_MARIE_PRODUCTS:
        return f"{_MOST_MARIE_PRODUCTS:.0e} stations times customers squared"
    return ""


# Each kind from the most accurate to the least, as bench/network_accuracy.py measures them.
_METHODS = {
    "spectral": _Method(spectral, several_servers=True, modulated=True, most_stations=400),
    "qna": _Method(_two_moments.qna, several_servers=True),
    "rqna": _Method(rqna, modulated=True, most_stations=150),
    "asymptotic": _Method(_two_moments.asymptotic),
    "jackson": _Method(_two_moments.jackson, several_servers=True),
    "palmer": _Method(_two_moments.palmer),
    "bby": _Method(_two_moments.bby),
    "scaled-marie": _Method(
        _scaled_closed.scaled_marie,
        closed=True,
        several_servers=True,
        most_stations=400,
        too_much=_past_marie,
    ),
    "scaled-mva": _Method(
        _scaled_closed.scaled_mva, closed=True, several_servers=True, too_much=_past_mva
    ),
    "mva": _Method(_mva.mva, closed=True, several_servers=True, too_much=_past_mva),
    "rq-fpm-iterated": _Method(_robust_closed.rq_fpm_iterated, closed=True),
    "rq-fpm": _Method(_robust_closed.rq_fpm, closed=True),
}


def _misfit(method: _Method, flows: Flows) -> str:
    """Why a method does not take a network, or ""."""
    if method.closed != bool(flows.population):
        return f"is for {'closed' if method.closed else 'open'} networks"
    if not method.several_servers and (most := flows.servers.max()) > 1:
        name = flows.names[flows.servers.argmax()]
        return f"takes one server at a station, and station {name!r} has {most:,}"
    modulated = [at for at, source in flows.arrivals.items() if isinstance(source, MMPP)]
    if modulated and not method.modulated:
        return f"takes no MMPP source, and station {flows.names[modulated[0]]!r} has one"
    if len(flows.names) > method.most_stations:
        return f"takes at most {method.most_stations} stations"
    limit = method.too_much(flows)
    return limit and f"takes at most {limit}"


def methods(network: Network) -> list[str]:
    """List the methods that take a network.

    Parameters
    ----------
    network : Network
        The network to solve.

    Returns
    -------
    list of str
        Names for `solve`, from the most accurate on average to the least. The first is the
        default. The list is empty if only `simulate` takes the network.

    Raises
    ------
    TypeError
        If `network` is not a `Network`.

    Examples
    --------
    >>> import extremal as ex
    >>> desks = ex.network.series(
    ...     arrival=ex.laws.exponential(mean=1), services=[ex.laws.exponential(mean=2)], servers=[3]
    ... )
    >>> ex.network.methods(desks)
    ['spectral', 'qna', 'jackson']
    """
    flows = flows_of(network)
    return [name for name, method in _METHODS.items() if not _misfit(method, flows)]


def solve(network: Network, method: str | None = None) -> Solution:
    """Approximate each station's mean wait, from formulas.

    The default is exact if every law is exponential. Otherwise its waits are off by about 5% on
    average in an open network, and 10% in a closed one. It warns of the stations where it may be
    off by much more. To find them it runs a short seeded simulation, once for each network.

    Parameters
    ----------
    network : Network
        An open or a closed network.
    method : str, optional
        By default, the first of these that takes the network. A name may have - or _.

        For an open network:

        - "spectral" follows variability at every time scale. It takes 400 stations.
        - "qna" and "asymptotic" describe each flow by its rate and one scv.
        - "rqna" is Whitt and You's robust queueing analyzer. It takes 150 stations.
        - "jackson" treats every law as exponential.
        - "palmer" and "bby" are robust queueing with one number for variability.

        For a closed one:

        - "scaled-marie" is Marie's method, scaled for the variability of arrivals. It takes 400
          stations, and 4e6 stations times customers squared.
        - "scaled-mva" is "mva", scaled for the variability of arrivals and services.
        - "mva" treats every law as exponential. It takes 1e9 stations times customers.
        - "rq-fpm-iterated" and "rq-fpm" are Palmer's robust queueing.

        Several servers at a station need "spectral", "qna", "jackson", "scaled-marie",
        "scaled-mva" or "mva". An MMPP source needs "spectral" or "rqna".

    Returns
    -------
    Solution
        Each station's load, throughput, mean wait and mean queue length, in the unit of the
        network's laws, and the time in the network.

    Raises
    ------
    ValueError
        If the method is unknown or does not take this network, or if none does.
    TypeError
        If `network` is not a `Network`.

    Warns
    -----
    AccuracyWarning
        If the method is this network's default, and a station's wait may be off by over 30% of
        that wait plus a tenth of its mean service time. The other methods are not checked.

    See Also
    --------
    methods : The methods that take a network.
    simulate : Slower, and with confidence intervals.

    References
    ----------
    Marie, R. (1979). An approximate analytical method for general queueing networks.

    Whitt, W. (1983). The queueing network analyzer.

    Whitt, W. and You, W. (2022). A robust queueing network analyzer based on indices of dispersion.

    Examples
    --------
    >>> import extremal as ex
    >>> line = ex.network.series(
    ...     arrival=ex.laws.deterministic(mean=1), services=[ex.laws.exponential(mean=0.6)] * 2
    ... )
    >>> ex.network.solve(line).mean_wait.round(2)
    array([0.29, 0.48])
    >>> ex.network.solve(line, method="qna").mean_wait
    array([0.45 , 0.612])
    """
    flows, fitting = flows_of(network), methods(network)
    name = _chosen(method, flows, fitting)
    found = estimate(name, flows)
    passing, waits, _ = found
    throughput = passing * flows.rate if flows.population else flows.rate
    in_service, lengths = throughput * flows.mean_service, throughput * waits
    if not np.isfinite(lengths).all():
        raise ValueError(f"method {name} overflows a float here: need less extreme times")
    if name == fitting[0]:
        warn_if_poor(network, name, found)
    return Solution(
        method=name,
        names=network.names,
        population=network.population,
        load=spread(network, in_service / flows.servers),
        throughput=spread(network, throughput),
        mean_wait=spread(network, waits),
        mean_queue_length=spread(network, lengths),
        total_time=float((in_service + lengths).sum() / passing),
    )


def estimate(method: str, flows: Flows) -> Estimate:
    """A solver gives an estimate, or a closed network's throughput and waits, or only waits."""
    found = _METHODS[method].solver(flows)
    if isinstance(found, tuple):
        return Estimate(*found)
    return Estimate(float(flows.outside_rate.sum()), found)


def _chosen(method: str | None, flows: Flows, fitting: list[str]) -> str:
    if method is None and not fitting:
        nearest = "scaled-mva" if flows.population else "spectral"
        raise ValueError(
            f"no method takes this network, as {nearest} {_misfit(_METHODS[nearest], flows)}: "
            "need network.simulate"
        )
    if method is None:
        return fitting[0]
    known = isinstance(method, str) and method.replace("_", "-") in _METHODS
    name = checks.method("method", method, _METHODS if known else fitting or _METHODS)
    if reason := _misfit(_METHODS[name], flows):
        instead = f"one of {', '.join(fitting)}" if fitting else "network.simulate"
        raise ValueError(f"method {name} {reason}: need {instead}")
    return name
