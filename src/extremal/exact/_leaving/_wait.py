"""The wait of those who are served, and the shares of those who are not."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ... import special
from ..._lib.types import FloatArray
from ...laws import Queue, is_exponential
from .._numerics import DIGITS, EPSILON
from .._wait import Fates, Wait, crossing
from ._panels import Panels
from ._weights import Weights, by_chain

# The relative error of Erlang's B.
_ERLANG_RTOL = 1e-12


class LeavingWait(Wait):
    """The service is exponential, unless nobody who is served can have waited."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._unit = queue, queue.service.mean
        self._blocking = special.erlang_b(queue.servers - 1, queue.offered_load)

    def __reduce__(self) -> tuple[Any, ...]:
        return LeavingWait, (self._queue,)

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self._queue, self._blocking)

    @cached_property
    def _weights(self) -> tuple[Weights, float]:
        """With their relative error."""
        queue, patience = self._queue, self._queue.patience
        load, servers = queue.offered_load, queue.servers
        found = None
        if not (queue.longest_wait and self._blocking):
            busy = self._blocking * load / servers
            abandoned, blocked = (0.0, busy) if queue.room == 0 else (busy, 0.0)
            found = Weights(1.0, 0.0, abandoned, blocked, 0.0, 0.0), 0.0
        elif patience is None or is_exponential(patience):
            mean = patience.mean / self._unit if patience else math.inf
            room = math.inf if queue.room is None else queue.room
            found = by_chain(load, servers, room, mean, self._blocking)
        weights, error = found or (self._panels.weights, self._panels.relative_error)
        # B moves so much with the rounding of the load. One that underflows is 0 at any such load.
        spare = max(servers - load, 0) + math.sqrt(servers)
        return weights, error + _ERLANG_RTOL + EPSILON * spare * bool(self._blocking)

    def fates(self) -> Fates:
        weights, error = self._weights
        total, served = weights.total, weights.at_once + weights.delayed
        return Fates(
            served=served / total,
            abandoned=weights.abandoned / total,
            blocked=weights.blocked / total,
            joined=(weights.delayed + weights.abandoned) / total,
            time_in_line=self._unit * weights.in_line / (served + weights.abandoned),
            relative_error=error,
        )

    def prob_wait(self) -> tuple[float, float]:
        weights, error = self._weights
        chance = weights.delayed / (weights.at_once + weights.delayed)
        return chance, chance * error

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        weights, error = self._weights
        if k == 1 or not weights.delayed:
            mean = self._unit * weights.wait / (weights.at_once + weights.delayed)
            return mean, mean * error
        value, error = self._panels.moment(k)
        return value * self._unit**k, error * self._unit**k

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self._weights[0].delayed:
            return np.zeros_like(x), np.zeros_like(x)
        values, errors = self._panels.sf(x / self._unit)
        return np.minimum(values, self.prob_wait()[0]), errors

    def quantile(self, tail: float, scale: float) -> float:
        """To the last bit, since in overload the whole tail may lie just under a timeout."""
        top = self.prob_wait()[0]
        return crossing(self.sf, tail, top, scale * math.log(top / tail), rtol=EPSILON)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        (values, errors), (weights, error) = self.sf(x), self._weights
        times = x / self._unit
        values += weights.at_once / (weights.at_once + weights.delayed) * np.exp(-times)
        if weights.delayed:
            values += list(map(self._panels.delayed_in_service, times))
        return np.minimum(values, 1), errors + error * values + math.exp(-DIGITS)
