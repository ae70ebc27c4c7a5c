"""Chooses the methods for a queue, and takes each answer from the first that is good enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._lib.types import FloatArray
from ..laws import Discrete, Gamma, Hyperexponential, Queue, is_atomic, is_exponential
from . import _servers
from ._atoms import Spitzer
from ._axis import Axis
from ._closed import ExponentialService, PoissonArrivals, is_invertible
from ._grid import TooLarge
from ._inversion import FARTHEST, NEAREST
from ._solver import LIGHT_LOAD, Solver
from ._tilted import Tilted
from ._transforms import gaps_of, has_transform
from ._wait import TAIL_ATOL, TAIL_RTOL, UNKNOWN, Wait, unknown_tails

# Over 1 - rho, no later method would improve on this relative error.
_ROUNDING = 1e-13
# Under this load, evenly spaced arrivals put sharp peaks on the axis.
_RESONANT_LOAD = 0.04
# Two answers contradict each other if they are so many times their errors apart.
_CONTRADICTION = 10


def _takes_turns(queue: Queue) -> bool:
    """Whether one server's wait is the queue's. With constant service, servers take turns."""
    low, high = queue.service._support
    return queue.servers == 1 or low == high or queue.never_waits


def solvable(queue: Queue) -> bool:
    """Whether `solve` has a method for this stable queue."""
    return _takes_turns(queue) or not _servers.obstacle(queue)


def wait_in(queue: Queue) -> Wait:
    """The wait in a stable queue."""
    return _FirstGood(queue) if _takes_turns(queue) else _servers.many_servers(queue)


def _methods(queue: Queue) -> Iterator[Wait]:
    """Those that apply, quickest first. None does any work until it is asked."""
    arrival, service, grid = queue.arrival, queue.service, Solver(queue)
    if is_exponential(service) and has_transform(arrival):
        yield ExponentialService(gaps_of(queue), service.mean)
    if is_exponential(arrival) and queue.servers == 1:
        yield PoissonArrivals(queue)
    if is_atomic(arrival) and is_atomic(service):
        if isinstance(arrival, Discrete) and isinstance(service, Discrete) and not grid.lattice:
            yield Spitzer(arrival, service, queue.servers)
    elif all(isinstance(law, Discrete) or not is_atomic(law) for law in (arrival, service)):
        axis, tilted = Axis(queue), Tilted(queue)
        if all(isinstance(law, Gamma | Hyperexponential) for law in (arrival, service)):
            yield from (tilted, axis, grid)
        elif _suits_the_grid(queue):
            yield from (tilted, grid, axis)
        else:
            yield from (axis, tilted, grid)
        return
    yield grid


def _suits_the_grid(queue: Queue) -> bool:
    """Whether the grid is likely to be quicker than the axis."""
    arrival = queue.arrival
    if not (is_invertible(arrival) and is_invertible(queue.service)):
        return queue.rho > LIGHT_LOAD
    return queue.rho < _RESONANT_LOAD and (arrival.scv < queue.rho or is_atomic(arrival))


def _improves(new: tuple[Any, Any], old: tuple[Any, Any]) -> Any:
    """A method at its limits may understate its error, so it must not contradict an earlier one."""
    return (new[1] < old[1]) & (abs(new[0] - old[0]) <= _CONTRADICTION * (new[1] + old[1]))


class _FirstGood(Wait):
    def __init__(self, queue: Queue) -> None:
        self.queue = queue

    def __reduce__(self) -> tuple[Any, ...]:
        return _FirstGood, (self.queue,)

    @cached_property
    def _methods(self) -> list[Wait]:
        return list(_methods(self.queue))

    def _refusal(self) -> ValueError:
        queue = self.queue
        if math.isfinite(queue.arrival.scv) and queue.servers == 1:
            return TooLarge("use sim.minh_sorli")
        if has_transform(queue.arrival):
            share, _ = ExponentialService(gaps_of(queue), queue.service.mean).share
            if share < 1 / FARTHEST:
                return ValueError(
                    f"the waits for {queue} run past {FARTHEST:g} service times, too long to "
                    "solve or to simulate: need a lower load"
                )
        return TooLarge("use sim.lindley")

    def _best(
        self, ask: Callable[[Wait], tuple[float, float]], rtol: float, atol: float, scale: float
    ) -> tuple[float, float]:
        """An error over both the value and `scale` is not even a rough answer."""
        best, rtol = UNKNOWN, max(rtol, _ROUNDING / (1 - self.queue.rho))
        for method in self._methods:
            # Where only the absolute tolerance is met, the one quick method may still add digits.
            if best[1] <= rtol * best[0] + atol and not isinstance(method, Tilted):
                continue
            try:
                found = ask(method)
            except TooLarge:
                continue
            if _improves(found, best):
                best = found
            if best[1] <= rtol * best[0]:
                break
        if best[1] > max(best[0], scale):
            raise self._refusal()
        return best

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        return self._best(
            lambda method: method.moment(k, rtol), rtol, 0.0, self.queue.service.mean**k
        )

    @cached_property
    def _prob_wait(self) -> tuple[float, float]:
        return self._best(lambda method: method.prob_wait(), TAIL_RTOL, TAIL_ATOL, 0.5)

    def prob_wait(self) -> tuple[float, float]:
        return self._prob_wait

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        nearest = 2 * NEAREST * self.queue.service.mean
        tiny, x = x < nearest, np.maximum(x, nearest)
        (values, errors), open_ = unknown_tails(x), np.arange(len(x))
        for method in self._methods:
            found, doubts = method.sf(x[open_])
            better = _improves((found, doubts), (values[open_], errors[open_]))
            values[open_[better]], errors[open_[better]] = found[better], doubts[better]
            open_ = np.flatnonzero(errors > TAIL_RTOL * values + TAIL_ATOL)
            if not open_.size:
                break
        if np.isinf(errors).any():
            raise self._refusal()
        if tiny.any():  # the tail there lies between this one and P(W > 0)
            errors[tiny] += abs(self._prob_wait[0] - values[tiny]) + self._prob_wait[1]
        return values, errors

    def quantile(self, tail: float, scale: float) -> float:
        first = self._methods[0]
        if isinstance(first, ExponentialService | Solver) and math.isfinite(first.prob_wait()[1]):
            return first.quantile(tail, scale)
        return super().quantile(tail, scale)
