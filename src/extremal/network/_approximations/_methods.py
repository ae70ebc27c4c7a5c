"""The table of methods, and which of them take a network."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._lib import checks
from ..._lib.doubts import Doubted
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from .._model import MAX_STATIONS, Flows
from . import _mva, _robust_closed, _scaled_closed, _two_moments
from ._rqna import rqna
from ._spectral import spectral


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


def fitting_methods(flows: Flows) -> list[str]:
    return [name for name, method in _METHODS.items() if not _misfit(method, flows)]


def estimate(method: str, flows: Flows) -> Doubted[tuple[float, FloatArray]]:
    """The throughput from outside, or at a closed network's first station, and the mean waits."""
    found = _METHODS[method].solver(flows)
    if isinstance(found, Doubted):
        return found
    return Doubted(found if flows.population else (float(flows.outside_rate.sum()), found))


def chosen_method(method: str | None, flows: Flows, fitting: list[str]) -> str:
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
