"""The methods of solution, and the queues that each takes. See docs/methods/exact.md."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ..laws import (
    Discrete,
    Gamma,
    Hyperexponential,
    Queue,
    count_phases,
    is_atomic,
    is_exponential,
)
from ._atoms import Spitzer
from ._axis import Axis
from ._closed import ExponentialService, PoissonArrivals, is_invertible
from ._first_good import FirstGood
from ._leaving import LeavingWait
from ._servers import PhaseWait, poisson_arrivals, renewal_arrivals
from ._solver import LIGHT_LOAD, Solver
from ._tilted import Tilted
from ._transforms import gaps_of, has_transform
from ._wait import Unsolvable, Wait

# Takacs's formula needs the gaps' transform at each count of servers.
_MOST_TAKACS_SERVERS = 10_000
# The phase-type method has a matrix of this order for each server: up to 20 s of work in all.
_MOST_STATES = 800
# Under this load, evenly spaced arrivals put sharp peaks on the axis.
_RESONANT_LOAD = 0.04


class _Kind(Enum):
    IN_TURN = "one server, or constant service, with which the servers take turns and act as one"
    POOL = "several servers"
    LEAVING = "customers who can give up or be turned away"


class _Traits:
    """What the choice of a route depends on. A trait that takes work is found only if asked."""

    def __init__(self, queue: Queue) -> None:
        self.queue, self.grid = queue, Solver(queue)
        self._laws = queue.arrival, queue.service
        shortest, longest = queue.service._support
        self.kind = _Kind.POOL
        if queue.loses and not queue.never_waits:
            self.kind = _Kind.LEAVING
        elif queue.servers == 1 or shortest == longest or queue.never_waits:
            self.kind = _Kind.IN_TURN
        self.poisson, self.exponential_service = map(is_exponential, self._laws)

    @cached_property
    def states(self) -> float:
        """The order of the phase-type method's matrices, which is infinite for other laws."""
        gap, service = map(count_phases, self._laws)
        if gap is None or service is None:
            return math.inf
        # Past the limit, the count itself could take minutes.
        servers, service = min(self.queue.servers, _MOST_STATES), min(service, _MOST_STATES)
        # Poisson arrivals count as two phases, as the work is then set by the servers' states.
        return max(gap, 2) * math.comb(servers + service - 1, servers)

    @property
    def off_lattice(self) -> bool:
        """Whether both laws are atoms, with no common step that a grid could take."""
        return all(isinstance(law, Discrete) for law in self._laws) and not self.grid.lattice

    @cached_property
    def has_density(self) -> bool:
        """Whether one law has a density, and the other a density or finitely many atoms."""
        atomic = [law for law in self._laws if is_atomic(law)]
        return len(atomic) < 2 and all(isinstance(law, Discrete) for law in atomic)

    @cached_property
    def quickest(self) -> type[Wait] | None:
        """Of the three methods that take any density, the one that is likely to be quickest."""
        arrival, rho = self.queue.arrival, self.queue.rho
        if not self.has_density:
            return None
        if all(isinstance(law, Gamma | Hyperexponential) for law in self._laws):
            return Tilted
        if not all(map(is_invertible, self._laws)):
            return Solver if rho > LIGHT_LOAD else Axis
        resonant = rho < _RESONANT_LOAD and (arrival.scv < rho or is_atomic(arrival))
        return Solver if resonant else Axis


class _Route(NamedTuple):
    kind: _Kind
    applies: Callable[[_Traits], bool]
    method: Callable[[_Traits], Wait]


# In the order in which they are tried. A pool takes the first that applies. One server takes each
# answer from the first that is accurate enough, and the axis stands where it is quickest.
_ROUTES = (
    _Route(  # M/M/c/K with any patience, and M/G/c/c
        kind=_Kind.LEAVING,
        applies=lambda t: t.poisson and (t.exponential_service or not t.queue.longest_wait),
        method=lambda t: LeavingWait(t.queue),
    ),
    _Route(  # M/M/c, by Erlang's formula
        kind=_Kind.POOL,
        applies=lambda t: t.exponential_service and t.poisson,
        method=lambda t: poisson_arrivals(t.queue),
    ),
    _Route(  # GI/M/c, by Takacs's formula
        kind=_Kind.POOL,
        applies=lambda t: t.exponential_service and t.queue.servers <= _MOST_TAKACS_SERVERS,
        method=lambda t: renewal_arrivals(t.queue),
    ),
    _Route(  # PH/PH/c, by matrices
        kind=_Kind.POOL,
        applies=lambda t: not t.exponential_service and t.states <= _MOST_STATES,
        method=lambda t: PhaseWait(t.queue),
    ),
    _Route(  # GI/M/1, by one root
        kind=_Kind.IN_TURN,
        applies=lambda t: t.exponential_service and has_transform(t.queue.arrival),
        method=lambda t: ExponentialService(gaps_of(t.queue), t.queue.service.mean),
    ),
    _Route(  # M/G/1, by Pollaczek and Khinchine's formula
        kind=_Kind.IN_TURN,
        applies=lambda t: t.poisson and t.queue.servers == 1,
        method=lambda t: PoissonArrivals(t.queue),
    ),
    _Route(kind=_Kind.IN_TURN, applies=lambda t: t.off_lattice, method=lambda t: _spitzer(t.queue)),
    _Route(
        kind=_Kind.IN_TURN, applies=lambda t: t.quickest is Axis, method=lambda t: Axis(t.queue)
    ),
    _Route(kind=_Kind.IN_TURN, applies=lambda t: t.has_density, method=lambda t: Tilted(t.queue)),
    _Route(
        kind=_Kind.IN_TURN, applies=lambda t: t.quickest is Tilted, method=lambda t: Axis(t.queue)
    ),
    _Route(kind=_Kind.IN_TURN, applies=lambda t: True, method=lambda t: t.grid),
    _Route(
        kind=_Kind.IN_TURN, applies=lambda t: t.quickest is Solver, method=lambda t: Axis(t.queue)
    ),
)


def _spitzer(queue: Queue) -> Wait:
    assert isinstance(queue.arrival, Discrete) and isinstance(queue.service, Discrete)
    return Spitzer(queue.arrival, queue.service, queue.servers)


def _routes(traits: _Traits) -> list[_Route]:
    return [one for one in _ROUTES if one.kind is traits.kind and one.applies(traits)]


def _methods_in_turn(queue: Queue) -> list[Wait]:
    """None of them does any work until it is asked."""
    traits = _Traits(queue)
    return [route.method(traits) for route in _routes(traits)]


def wait_in(queue: Queue) -> Wait:
    """The wait in a stable queue."""
    traits = _Traits(queue)
    if traits.kind is _Kind.IN_TURN:
        return FirstGood(queue, _methods_in_turn)
    if routes := _routes(traits):
        return routes[0].method(traits)
    raise Unsolvable(
        f"there is no exact solution for {queue}: {_obstacle(traits)}. {_advice(queue)}"
    )


def _obstacle(traits: _Traits) -> str:
    if traits.kind is _Kind.LEAVING:
        return "need exponential arrivals, and exponential service unless room is 0"
    if traits.exponential_service:
        return f"need at most {_MOST_TAKACS_SERVERS:,} servers, or exponential arrivals"
    if traits.states < math.inf:
        return f"need fewer phases or servers, as these make more than {_MOST_STATES} states"
    return (
        "need exponential or deterministic service, or exponential, Erlang or "
        "hyperexponential laws on both sides"
    )


def _advice(queue: Queue) -> str:
    servers, most = queue.servers, Queue.MOST_SIMULATED_SERVERS
    if queue.loses:
        way = "call sim.lindley with the same arguments, or run extremal simulate"
        return f"To simulate it, {way}" if servers <= most else f"Up to {most:,} can be simulated"
    if servers > most:
        return f"For an estimate, call approx.many_server_wait(rho, ca2, cs2, servers={servers})"
    return (
        f"To simulate it, call sim.lindley(arrival, service, servers={servers}), or run "
        f"extremal simulate --servers {servers}"
    )
