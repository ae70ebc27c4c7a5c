"""A first count of servers, from the same queue with exponential times."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import exact, laws
from .._lib.types import FloatArray
from ..laws import Law, Queue
from ..special import unchecked_erlang_c
from ._target import TIE, Target, fewest

# Stands in for an infinite scv, in rough estimates only.
_MOST_SCV = 100.0
# Services are sorted into cells that end at these shares of the target. The cells are finest at
# both ends, for services that are far shorter than it and for waits that are.
_NEAR_AN_END = np.geomspace(1e-9, 1 / 128, 64, endpoint=False)
_CELL_ENDS = np.r_[0, _NEAR_AN_END, np.arange(1, 128) / 128, 1 - _NEAR_AN_END[::-1], 1 + TIE]
_LEFT_TO_WAIT = np.r_[1, 1 - (_CELL_ENDS[1:] + _CELL_ENDS[:-1]) / 2].clip(0)


class Estimate(NamedTuple):
    servers: int
    decided_by: str


def variability(queue: Queue) -> float:
    """The mean of the two scvs."""
    service = queue.service.scv if math.isfinite(queue.service.scv) else _MOST_SCV
    return (min(queue.arrival.scv, _MOST_SCV) + service) / 2


def estimate_servers(queue: Queue, target: Target, stretch: float = 1.0) -> Estimate:
    """For services that are stretched so many times. It is exact for exponential laws' waits.

    If nobody is lost, the waits are stretched too, by the queue's `variability`.
    """
    load, mean = queue.offered_load * stretch, queue.service.mean * stretch
    if not load:
        return Estimate(1, "")
    allowed, spread = target.allowed(queue.service, stretch), variability(queue)
    times, chances = _times_to_wait(target, queue.service, stretch)

    def if_all_stay(count: int) -> tuple[float, float]:
        chance, scale = unchecked_erlang_c(count, load), spread * mean / (count - load)
        if target.quantile is None or not scale:
            return chance * scale, 0.0
        return chance * float(chances @ np.exp(-times / scale)), 0.0

    def if_some_leave(count: int) -> tuple[float, float]:
        # A mean service too short for a law leaves the servers all but idle.
        twin = replace(
            queue,
            arrival=laws.exponential(queue.arrival.mean),
            service=laws.exponential(min(max(mean, laws.MEAN.low), laws.MEAN.high)),
            servers=count,
        )
        wait = exact.solution_of(twin).value
        lost = wait.prob_abandon + wait.prob_blocked
        if target.quantile is None:
            return wait.mean, lost
        return float(chances @ (lost + (1 - lost) * wait._tails(times).value)), lost

    missed: dict[int, list[str]] = {}

    def meets(count: int) -> bool:
        figures = (if_some_leave if queue.loses else if_all_stay)(count)
        missed[count] = target.missed(allowed, target.figures(*figures, load / count))
        return not missed[count]

    stable = math.floor(load) + 1
    servers = fewest(meets, 1 if queue.loses else stable, stable + math.isqrt(stable))
    return Estimate(servers, ", ".join(missed.get(servers - 1, ["stability"] * (servers > 1))))


def _times_to_wait(target: Target, service: Law, stretch: float) -> tuple[FloatArray, FloatArray]:
    """How long a customer may wait, and the chance of each."""
    if not target.response or target.quantile is None:
        return np.array([target.time]), np.ones(1)
    chances = -np.diff(service.sf(_CELL_ENDS * target.time / stretch), prepend=1.0)
    return target.time * _LEFT_TO_WAIT, chances
