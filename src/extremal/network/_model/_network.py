"""A network, checked when it is made."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._lib import checks
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import Law, LawLike, Queue, arrival_law, finite_variance
from . import _linear
from ._routing import MAX_STATIONS, Names, labelled_items, reachable, read_routing

MAX_POPULATION = 1_000_000
# Solving for the throughputs rounds them by about this much, so a load as near to 1 is 1.
_FULL_LOAD = 1 - 1e-13
# The solvers square throughputs and their ratios, which must then still fit in a float.
_LEAST_SHARE, _MOST_RATE = 1e-100, 1e200


@dataclass(frozen=True)
class Flows:
    """The stations that customers reach, as the solvers need them.

    `rate` is the throughput if the network is open, and else the visits for each visit to the
    first station. `outside_rate` and `outside_scv` are 0 and 1 where nothing comes from outside.
    An MMPP's `outside_scv` is its index of dispersion over long times. `load` is of each server.
    """

    names: tuple[str, ...]
    services: tuple[Law, ...]
    arrivals: dict[int, Law | MMPP]
    population: int
    routing: Any
    leaving: FloatArray
    rate: FloatArray
    mean_service: FloatArray
    cs2: FloatArray
    outside_rate: FloatArray
    outside_scv: FloatArray
    servers: NDArray[np.int64]

    @property
    def load(self) -> FloatArray:
        return self.rate * self.mean_service / self.servers

    @property
    def slowdown(self) -> float:
        """At most about how far feedback and variability stretch an open network's time scales."""
        laps = 1 + self.rate.max() / self.outside_rate.sum()
        return float(laps * (1 + self.cs2.max() + self.outside_scv.max()))


class Network:
    """Stations, each with one first-come, first-served queue, and random routing between them.

    In an open network customers come from outside and leave again. In a closed one a fixed
    number go round for ever. Use one unit of time throughout: results are in that unit.

    Parameters
    ----------
    services : list or dict of LawLike
        The law of each station's service times, from `extremal.laws` or `scipy.stats`. The keys
        of a dict, or the labels of a pandas Series, name the stations. There may be 10,000.
    routing : array_like, sparse matrix, dict or pandas.DataFrame
        ``routing[i][j]`` is the chance of going from station i to station j; the rest of a row
        leaves. In a dict, ``{"web": {"db": 0.5}, "db": "web"}``, a lone station has the chance 1.
        A data frame goes by its labels, from its index to its columns. There may be 200,000 links.
    arrivals : dict, optional
        For an open network: by station, the law of the times between arrivals from outside, or
        an `extremal.dispersion.MMPP`. The sources are independent.
    population : int, optional
        For a closed network: the number of customers, from 1 to 1,000,000.
    names : list of str, optional
        The names of the stations, if `services` is a list. By default "0", "1" and so on.
    servers : list or dict of int, optional
        How many identical servers share each station's queue, from 1 to 1,000,000. A station
        that a dict or a Series leaves out has one, and by default they all do.

    Raises
    ------
    ValueError
        If a station of an open network has a load of 1 or more, or no way out; if a closed one
        loses customers, or has two stations with no way between them; if a law's variance is
        infinite; or if there are both `arrivals` and a `population`, or neither.
    TypeError
        If an argument is of the wrong kind.

    Notes
    -----
    Wherever a station is meant, a string is its name and a whole number its position. That
    goes for the labels of a Series too, and with `names`, a Series of laws is matched to those.
    Stations with no names take the order of a data frame's index.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.network.Network(
    ...     services={"web": ex.laws.exponential(mean=0.3), "db": ex.laws.erlang(k=2, mean=1.5)},
    ...     routing={"web": {"db": 0.5}, "db": "web"},
    ...     arrivals={"web": ex.laws.exponential(mean=1)},
    ...     servers={"db": 2},
    ... )
    <open network of 2 stations and 2 links>
    """

    def __init__(
        self,
        services: Iterable[LawLike] | Mapping[str, LawLike],
        routing: Any,
        arrivals: Mapping[Any, LawLike | MMPP] | None = None,
        *,
        population: int | None = None,
        names: Sequence[str] | None = None,
        servers: Iterable[int] | Mapping[Any, int] | None = None,
    ) -> None:
        laws, stations = _read_services(services, names)
        self._names, self._services = stations.names, laws
        self._servers = _read_servers(servers, stations)
        self._routing, leaving = read_routing(routing, stations)
        if (arrivals is None) == (population is None):
            raise ValueError(
                "need either arrivals, for an open network, or a population, for a closed one"
            )
        self._arrivals = {} if arrivals is None else _read_arrivals(arrivals, stations)
        size = len(laws)
        outside = np.array([np.zeros(size), np.ones(size)])
        for position, law in self._arrivals.items():
            if isinstance(law, MMPP):
                outside[:, position] = law.rate, law._limit
            else:
                outside[:, position] = 1 / law.mean, law.scv
        if population is None:
            self._visited = _check_open(self._routing, outside[0] > 0, leaving, stations)
        else:
            population = checks.integer("population", population, 1, MAX_POPULATION)
            _check_closed(self._routing, leaving, stations)
            self._visited = np.arange(size)
        kept = self._visited
        links = self._routing[kept][:, kept]
        self._flows = Flows(
            names=tuple(self._names[position] for position in kept),
            services=tuple(laws[position] for position in kept),
            arrivals={
                int(kept.searchsorted(at)): law for at, law in sorted(self._arrivals.items())
            },
            population=population or 0,
            routing=links,
            leaving=leaving[kept],
            rate=_visits(links) if population else _linear.settle(links.T, outside[0, kept]),
            mean_service=np.array([laws[position].mean for position in kept]),
            cs2=np.array([laws[position].scv for position in kept]),
            outside_rate=outside[0, kept],
            outside_scv=outside[1, kept],
            servers=np.array(self._servers, np.int64)[kept],
        )
        _check_rates(self._flows)

    @property
    def names(self) -> tuple[str, ...]:
        """The stations' names: "0", "1" and so on, unless others were given."""
        return self._names

    @property
    def services(self) -> tuple[Law, ...]:
        """Each station's law of service times."""
        return self._services

    @property
    def servers(self) -> tuple[int, ...]:
        """Each station's number of servers."""
        return self._servers

    @property
    def arrivals(self) -> Mapping[int, Law | MMPP]:
        """The sources of arrivals from outside, by the position of their station."""
        return MappingProxyType(self._arrivals)

    @property
    def population(self) -> int | None:
        """The number of customers, or None if the network is open."""
        return self._flows.population or None

    @property
    def routing(self) -> Any:
        """A copy of the routing, as a SciPy sparse array."""
        return self._routing.copy()

    def __repr__(self) -> str:
        kind = "closed" if self.population else "open"
        customers = f", with {self.population:,} customers" if self.population else ""
        size = f"{len(self._names):,} stations and {self._routing.nnz:,} links"
        return f"<{kind} network of {size}{customers}>"


def flows_of(network: Network) -> Flows:
    if not isinstance(network, Network):
        raise TypeError(f"network is {reprlib.repr(network)}: need a Network; load() reads a file")
    return network._flows


def series(
    arrival: LawLike | MMPP,
    services: Iterable[LawLike] | Mapping[str, LawLike],
    *,
    names: Sequence[str] | None = None,
    servers: Iterable[int] | Mapping[Any, int] | None = None,
) -> Network:
    """Make a line, in which every customer visits each station once, in order.

    Parameters
    ----------
    arrival : LawLike or extremal.dispersion.MMPP
        The law of the times between arrivals at the first station, or their process.
    services : list or dict of LawLike
        The law of each station's service times, in the same unit. A dict's keys name them.
    names : list of str, optional
        The names of the stations, if `services` is a list. By default "0", "1" and so on.
    servers : list or dict of int, optional
        How many servers each station has, from 1 to 1,000,000. By default, one.

    Returns
    -------
    Network
        An open network.

    Raises
    ------
    ValueError
        If a station has a load of 1 or more, or a law's variance is infinite.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> import extremal as ex
    >>> steps = {"wash": ex.laws.erlang(k=4, mean=0.7), "dry": ex.laws.deterministic(mean=1.5)}
    >>> ex.network.series(ex.laws.exponential(mean=1), steps, servers={"dry": 2}).servers
    (1, 2)
    """
    laws, stations = _read_services(services, names)
    onward = sparse.eye(len(laws), k=1)
    return Network(laws, onward, {0: arrival}, names=stations.names, servers=servers)


def _time_law(name: str, law: Any) -> Law:
    return finite_variance(name, arrival_law(name, law), "which a network does not allow")


def _read_services(services: Any, names: Sequence[str] | None) -> tuple[tuple[Law, ...], Names]:
    if isinstance(services, Mapping) and names is not None:
        raise ValueError("services is a dict, whose keys are the names: need no other names")
    if isinstance(services, Mapping):
        names, services = list(services), services.values()
    elif items := labelled_items(services):
        names, services = _by_label(items, names)
    if isinstance(services, str) or not isinstance(services, Iterable):
        raise TypeError(f"services is {reprlib.repr(services)}: need a list or a dict of laws")
    given = list(services)
    if not 1 <= len(given) <= MAX_STATIONS:
        raise ValueError(f"the network has {len(given):,} stations: need 1 to {MAX_STATIONS:,}")
    stations = Names(list(map(str, range(len(given))) if names is None else names))
    if len(stations.names) != len(given):
        raise ValueError(f"{len(given)} stations have {len(stations.names)} names: need one each")
    laws = (_time_law(f"the service at {stations.label(i)}", law) for i, law in enumerate(given))
    return tuple(laws), stations


def _by_label(items: list[tuple[Any, Any]], names: Sequence[str] | None) -> tuple[Any, list[Any]]:
    """The names and the laws of a Series. Its labels are names, or else positions."""
    found = [label for label, _ in items]
    if names is None and all(isinstance(label, str) for label in found):
        names = found
    stations = Names(list(map(str, range(len(items))) if names is None else names))
    try:
        positions = stations.find_each("services", found)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{error}; or list(services), to go by order and not by label") from None
    return stations.names, [items[place][1] for place in np.argsort(positions)]


def _by_station(role: str, items: list[tuple[Any, Any]], stations: Names) -> dict[int, Any]:
    positions = stations.find_each(role, (station for station, _ in items))
    return {position: value for position, (_, value) in zip(positions, items, strict=True)}


def _read_servers(servers: Any, stations: Names) -> tuple[int, ...]:
    size = len(stations.names)
    if servers is None:
        return (1,) * size
    checks.refuse_masked("servers", servers)
    if (items := labelled_items(servers)) is not None:
        given = _by_station("servers", items, stations)
        servers = [given.get(position, 1) for position in range(size)]
    unordered = isinstance(servers, str | bytes | Set) or not np.iterable(servers)
    if unordered or len(counts := list(servers)) != size:
        raise (TypeError if unordered else ValueError)(
            f"servers is {reprlib.repr(servers)}: need a list of {size:,} whole numbers, one for "
            f"each station, or a dict such as {{{stations.names[0]!r}: 2}}"
        )
    return tuple(
        checks.integer(f"servers at {stations.label(i)}", count, 1, Queue.MOST_SERVERS)
        for i, count in enumerate(counts)
    )


def _read_arrivals(arrivals: Any, stations: Names) -> dict[int, Law | MMPP]:
    if (items := labelled_items(arrivals)) is None:
        raise TypeError(f"arrivals is {reprlib.repr(arrivals)}: need a dict such as {{0: law}}")
    if not items:
        raise ValueError("arrivals is empty: need a law for at least one station")
    return {
        at: law if isinstance(law, MMPP) else _time_law(f"the arrival at {stations.label(at)}", law)
        for at, law in _by_station("arrivals", items, stations).items()
    }


def _check_open(routing: Any, entries: Any, leaving: FloatArray, stations: Names) -> Any:
    """Return the positions of the stations that customers reach."""
    trapped = ~reachable(routing.T, leaving > 0)
    if trapped.any():
        raise ValueError(
            f"{stations.label(trapped.argmax())} has no way out of the network: need routing "
            "chances that add up to less than 1, there or at a station after it"
        )
    return np.flatnonzero(reachable(routing, entries))


def _check_closed(routing: Any, leaving: FloatArray, stations: Names) -> None:
    if leaving.any():
        raise ValueError(
            f"the routing chances from {stations.label(leaving.argmax())} add up to "
            f"{1 - leaving.max():.10g}: a closed network needs 1"
        )
    first = np.arange(len(leaving)) == 0
    for links, order in ((routing, 1), (routing.T, -1)):
        if not (joined := reachable(links, first)).all():
            start, end = (stations.label(0), stations.label(joined.argmin()))[::order]
            raise ValueError(
                f"there is no way from {start} to {end}: a closed network needs one between "
                "any two stations"
            )


def _visits(routing: Any) -> FloatArray:
    first = (np.arange(routing.shape[0]) == 0).astype(float)
    return _linear.settle(_linear.scaled(routing.T, rows=1 - first), first)


def _check_rates(flows: Flows) -> None:
    usable = (flows.rate > _LEAST_SHARE * flows.rate.max()) & (flows.rate < _MOST_RATE)
    if not usable.all():
        raise ValueError(
            f"the visits to station {flows.names[usable.argmin()]!r} are out of a float's range: "
            "need stations whose throughputs are within a factor of 1e100"
        )
    overloaded = np.flatnonzero(flows.load >= _FULL_LOAD)
    if overloaded.size and not flows.population:
        worst = flows.load.argmax()
        others = f", as are {overloaded.size - 1} more" if overloaded.size > 1 else ""
        shared = f", at {flows.servers[worst]:,} servers" if flows.servers[worst] > 1 else ""
        enough = int(flows.load[worst] * flows.servers[worst] / _FULL_LOAD) + 1
        remedy = f", as with {enough:,} servers there" if enough <= Queue.MOST_SERVERS else ""
        raise ValueError(
            f"station {flows.names[worst]!r} is overloaded{others}: its load is "
            f"{flows.load[worst]:.6g} ({flows.rate[worst]:.6g} visits per unit of time, of "
            f"{flows.mean_service[worst]:.6g} each{shared}); need a load under 1{remedy}"
        )
