"""The one description of a station, which solvers, simulators and sizing all take."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .._lib import checks, lattices
from ._base import Law
from ._discrete import Atomic
from ._factories import MEAN, TIME, deterministic
from ._scipy import as_law

# Means that differ only by rounding are equal.
_FULL_LOAD = 1 - 1e-15
_MOST_ROOM = 10**9


def arrival_law(name: str, law: Any) -> Law:
    law = as_law(name, law)
    checks.scalar(f"the mean of {name}", law.mean, MEAN)
    return law  # type: ignore[no-any-return]


def finite_variance(name: str, law: Law, reason: str) -> Law:
    if math.isinf(law.scv):
        raise ValueError(f"{name} is {law}: its variance is infinite, {reason}")
    return law


def service_law(name: str, law: Any) -> Law:
    reason = "and so is the mean wait at one server; need a finite one"
    return finite_variance(name, as_law(name, law), reason)


def _is_unlimited(value: Any) -> bool:
    return isinstance(value, float | np.floating) and value == math.inf


def patience_law(name: str, patience: Any) -> Law | None:
    """A number is a fixed timeout. None stands for customers who never give up."""
    if patience is None or _is_unlimited(patience):
        return None
    if isinstance(patience, numbers.Number):
        return deterministic(checks.scalar(name, patience, TIME))
    return as_law(name, patience)


def places(name: str, room: Any) -> int | None:
    """None stands for a line with no limit."""
    if room is None or _is_unlimited(room):
        return None
    return checks.integer(name, room, 0, _MOST_ROOM)


@dataclass(frozen=True)
class Queue:
    """One first-come, first-served line before identical servers.

    A customer who finds `room` others waiting is turned away, and one whose wait reaches its
    `patience` gives up.
    """

    arrival: Law
    service: Law
    servers: int = 1
    patience: Law | None = None
    room: int | None = None

    MOST_SERVERS: ClassVar[int] = 10**6
    MOST_SIMULATED_SERVERS: ClassVar[int] = 10**5

    @classmethod
    def checked(
        cls,
        arrival: Any,
        service: Any,
        servers: Any = 1,
        patience: Any = None,
        room: Any = None,
        *,
        most_servers: int = MOST_SERVERS,
    ) -> Queue:
        """From a user's arguments. A public function or a command calls this once."""
        room = places("room", room)
        return cls(
            arrival_law("arrival", arrival),
            # With no line, no wait can be made infinite by a heavy tail.
            (as_law if room == 0 else service_law)("service", service),
            checks.integer("servers", servers, 1, most_servers),
            patience_law("patience", patience),
            room,
        )

    def stable(self) -> Queue:
        """Itself, if it settles. Clockwork does at full load too."""
        if self.rho >= _FULL_LOAD and not (self.never_waits or self.loses):
            raise self._unstable(suggest_servers=True)
        return self

    def with_idle_time(self) -> Queue:
        """Itself, for a method that takes no `servers` and measures the idle times."""
        if self.rho >= _FULL_LOAD:
            raise self._unstable(suggest_servers=False)
        return self

    def with_servers(self, servers: int) -> Queue:
        return replace(self, servers=servers)

    def _unstable(self, suggest_servers: bool) -> ValueError:
        times = f"{self.servers:,} times " if self.servers > 1 else ""
        message = (
            f"rho is {self.rho:.12g}: the queue is unstable; need a mean service time "
            f"({self.service.mean:.12g}) under {times}the mean interarrival time "
            f"({self.arrival.mean:.12g})"
        )
        if suggest_servers and self.fewest_stable_servers <= self.MOST_SERVERS:
            enough = self.fewest_stable_servers
            message += f", or set servers to {enough} or more (--servers {enough} in a command)"
            message += (
                ". If customers give up or are turned away, set patience or room "
                "(--patience or --room)"
            )
        return ValueError(message)

    def __str__(self) -> str:
        servers = f", {self.servers:,} servers" if self.servers > 1 else ""
        return f"{self.arrival} arrivals, {self.service} service{servers}{self.leaving}"

    @property
    def leaving(self) -> str:
        """How customers are lost, to end a description."""
        patience = f", {self.patience} patience" if self.patience else ""
        return patience + ("" if self.room is None else f", room for {self.room:,} to wait")

    @property
    def loses(self) -> bool:
        """Whether customers can give up, or be turned away."""
        return self.patience is not None or self.room is not None

    @property
    def longest_wait(self) -> float:
        """Of those who are served."""
        if self.never_waits or self.room == 0:
            return 0.0
        return self.patience._support[1] if self.patience else math.inf

    @property
    def offered_load(self) -> float:
        """The mean number of busy servers, if nobody is lost."""
        return self.service.mean / self.arrival.mean

    @property
    def rho(self) -> float:
        """The load of each server."""
        return self.offered_load / self.servers

    @property
    def fewest_stable_servers(self) -> int:
        if self.loses:
            return 1
        if self.with_servers(count := max(round(self.offered_load), 1)).never_waits:
            return count
        count = math.floor(self.offered_load) + 1
        return count + (self.offered_load / count >= _FULL_LOAD)

    @property
    def slack(self) -> float:
        """The idle time per customer, summed over the servers."""
        return self.servers * self.arrival.mean - self.service.mean

    @property
    def never_waits(self) -> bool:
        return self.service._support[1] * _FULL_LOAD <= self.servers * self.arrival._support[0]

    def in_steps(self, most_steps: int) -> tuple[Queue, float] | None:
        """The same queue on the integers, and its step, if the laws share a lattice."""
        arrival, service = self.arrival, self.service
        if not (isinstance(arrival, Atomic) and isinstance(service, Atomic)):
            return None
        step = lattices.common_step(np.append(arrival._lattice, service._lattice), most_steps)
        if step is None:
            return None
        return replace(self, arrival=arrival._in_steps(step), service=service._in_steps(step)), step
