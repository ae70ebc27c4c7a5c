"""A trace's requests in line: how long each stays there, and whether it is served."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import sim
from .._lib.types import FloatArray
from ..laws import Law, Queue

# Timestamps are rounded, so a wait of 0 may come out at this share of a service time.
_HAIR = 1e-9
# Late in a long trace it may come out at more. But this share of a service time is a real wait.
_MOST_ROUNDING = 1e-3


def rounding(span: float, mean_service: float) -> float:
    """The longest wait that floats could make of none, in a trace that lasts `span`."""
    return min(max(_HAIR * mean_service, 4 * math.ulp(span)), _MOST_ROUNDING * mean_service)


class Leaving(NamedTuple):
    """Why a replay loses requests. The patience is in seconds."""

    patience: Law | None
    room: int | None


class Stays(NamedTuple):
    """Each request's time in line, or NaN if that is not known, and which were lost, if any."""

    times: FloatArray
    abandoned: NDArray[np.bool_] | None = None
    blocked: NDArray[np.bool_] | None = None

    def part(self, rows: slice) -> Stays:
        return Stays(self.times[rows].copy(), *(None if m is None else m[rows] for m in self[1:]))

    @property
    def served(self) -> NDArray[np.bool_] | slice:
        lost = [mask for mask in (self.abandoned, self.blocked) if mask is not None]
        return ~np.logical_or.reduce(lost) if lost else slice(None)


class Line(NamedTuple):
    """Arrivals at `times`, which are `gaps` apart, with their `limits` of patience."""

    queue: Queue
    times: FloatArray
    gaps: FloatArray
    limits: FloatArray | None

    def replay(self, services: FloatArray, servers: int) -> Stays:
        if not self.queue.loses:
            return Stays(sim.replay(self.queue.with_servers(servers), self.gaps, services))
        found = sim.waits_in_shifts(
            self.times,
            services,
            run_ends=np.array([len(services)], np.int64),
            servers=np.array([servers], np.int64),
            interval=math.inf,
            patience=self.limits,
            room=self.queue.room,
            rounding=rounding(self.times[-1], float(services.mean())),
        )
        return Stays(found.times, found.abandoned, found.blocked)
