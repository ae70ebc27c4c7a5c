"""Takes each answer from the first of several methods that is good enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._lib.types import FloatArray
from ..laws import Discrete, Queue
from ._closed import ExponentialService, is_invertible
from ._grid import TooLarge
from ._inversion import FARTHEST, NEAREST
from ._solver import Solver
from ._tilted import Tilted
from ._transforms import gaps_of, has_transform
from ._wait import TAIL_ATOL, TAIL_RTOL, UNKNOWN, Wait, crossing, unknown_tails

# Over 1 - rho, no later method would improve on this relative error.
_ROUNDING = 1e-13
# Two answers contradict each other if they are so many times their errors apart.
_CONTRADICTION = 10
# Times this near, relatively, differ by rounding.
_SAME_TIME = 1e-15


def _improves(new: tuple[Any, Any], old: tuple[Any, Any]) -> Any:
    """A method at its limits may understate its error, so it must not contradict an earlier one."""
    return (new[1] < old[1]) & (abs(new[0] - old[0]) <= _CONTRADICTION * (new[1] + old[1]))


class FirstGood(Wait):
    """`choose` lists a queue's methods, quickest first. Their work is not pickled."""

    def __init__(self, queue: Queue, choose: Callable[[Queue], list[Wait]]) -> None:
        self.queue, self._choose = queue, choose
        self._last: tuple[Any, Any] = None, None

    def __reduce__(self) -> tuple[Any, ...]:
        return FirstGood, (self.queue, self._choose)

    @cached_property
    def _methods(self) -> list[Wait]:
        return self._choose(self.queue)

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

    def sf(self, x: FloatArray, response: bool = False) -> tuple[FloatArray, FloatArray]:
        if len(x) > 1:
            return self._tails(x, response)
        # A quantile is checked at the time that its search tried last.
        asked, found = self._last
        if asked != (x[0], response):
            self._last = _, found = (x[0], response), self._tails(x, response)
        return found[0].copy(), found[1].copy()

    def _tails(self, x: FloatArray, response: bool) -> tuple[FloatArray, FloatArray]:
        nearest = 2 * NEAREST * self.queue.service.mean
        tiny, asked, x = x < nearest, x, np.maximum(x, nearest)
        (values, errors), open_ = unknown_tails(x), np.arange(len(x))
        for method in self._methods:
            found, doubts = (method.response_sf if response else method.sf)(x[open_])
            better = _improves((found, doubts), (values[open_], errors[open_]))
            values[open_[better]], errors[open_[better]] = found[better], doubts[better]
            open_ = np.flatnonzero(errors > TAIL_RTOL * values + TAIL_ATOL)
            if not open_.size:
                break
        if np.isinf(errors).any():
            raise self._refusal()
        if tiny.any():  # the tail of those who wait lies between this one and P(W > 0)
            chance, error = self._prob_wait
            sf = self.queue.service._upper_moment
            before, after = ((1 - chance) * response * sf(0, at[tiny]) for at in (x, asked))
            errors[tiny] += abs(chance - (values[tiny] - before)) + error
            values[tiny] += after - before
        return values, errors

    @property
    def _direct(self) -> Wait | None:
        """The first method, if it finds quantiles with no search of the others' tails."""
        first = self._methods[0]
        if isinstance(first, ExponentialService) and math.isfinite(first.prob_wait()[1]):
            return first
        return first if isinstance(first, Solver) and first.lattice else None

    def quantile(self, tail: float, scale: float) -> float:
        if self._direct:
            return self._direct.quantile(tail, scale)
        return super().quantile(tail, scale)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        service = self.queue.service
        if self._direct or not (isinstance(service, Discrete) and is_invertible(service)):
            return self.sf(x, response=True)
        # A few atoms: the wait has this much left after each.
        left = x[:, None] - service.values
        at_once = abs(left) <= _SAME_TIME * service.values
        tails, errors = np.ones_like(left), np.zeros_like(left)
        if at_once.any():
            tails[at_once], errors[at_once] = self._prob_wait
        if (later := (left > 0) & ~at_once).any():
            tails[later], errors[later] = self.sf(left[later])
        return np.minimum(tails @ service.probabilities, 1), errors @ service.probabilities

    def response_quantile(self, tail: float, guess: float) -> float:
        if self._direct:
            return self._direct.response_quantile(tail, guess)
        if isinstance(service := self.queue.service, Discrete):
            return crossing(self.response_sf, tail, 1.0, guess, service.values)
        return super().response_quantile(tail, guess)
