"""Groups of replications: the unit of work that goes to a thread or another process.

A group's `advance` does one short slice of its task and returns the group. Slices
do not depend on who runs them, so neither do results.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .. import _sim
from .._lib.types import FloatArray
from ..laws import LANES, Law, Queue, Sampler, SciPyLaw, Streams
from ._tables import MOST_TABLES, tabulated

# Draws per lane in a slice: from 5 to 200 ms of work.
_KERNEL_DRAWS = 1 << 20
_SCIPY_DRAWS = 1 << 14
# One block of the kernels, however many laws there are.
_FEWEST_ROWS = 64


class Group(ABC):
    """Replications that draw from these laws. The first `warmup` of their work does not count."""

    done = 0

    def __init__(self, laws: Sequence[Law], streams: Streams, warmup: int = 0) -> None:
        self.laws, self.streams, self.warmup = laws, streams, warmup
        # The work asked of each replication so far, of which `done` is done.
        self.asked = warmup
        sampled_outside = any(isinstance(law, SciPyLaw) for law in laws)
        draws = _SCIPY_DRAWS if sampled_outside else _KERNEL_DRAWS
        self.slice = max(draws // len(laws), _FEWEST_ROWS)

    @property
    def finished(self) -> bool:
        return self.done >= self.asked

    @property
    def _stage_left(self) -> int:
        """The work to the end of the warm-up, or else of what was asked."""
        return (self.warmup if self.done < self.warmup else self.asked) - self.done

    def _samplers(self, rows: int) -> list[Sampler]:
        samplers = [law._sampler(self.streams, rows) for law in self.laws]
        return list(map(tabulated, samplers)) if len(samplers) <= MOST_TABLES else samplers

    @abstractmethod
    def _run_slice(self) -> None: ...

    def advance(self) -> Self:
        """Work on a copy: an executor may run a task twice, or lend it read-only arrays."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(twin, name, value.copy())
        twin._run_slice()
        return twin


class Census(NamedTuple):
    """Which times to count: those over each limit, and with a floor, those in each bin."""

    limits: FloatArray
    floor: float | None
    # What to count of the response times, less the `shortest` service time.
    responses: Census | None = None
    shortest: float = 0.0


def _no_counts(census: Census | None) -> tuple[FloatArray, NDArray[np.uint64]]:
    over = np.zeros((len(census.limits) if census else 0, LANES))
    return over, np.zeros((_sim.bins() if census and census.floor else 0, LANES), np.uint64)


def _for_kernel(census: Census, over: FloatArray, counts: NDArray[np.uint64]) -> tuple[Any, ...]:
    return counts if census.floor else None, census.floor or 0.0, over, census.limits


class WaitGroup(Group):
    """Replications that add up their waits. The work is in customers."""

    def __init__(
        self, laws: Sequence[Law], streams: Streams, warmup: int, census: Census | None
    ) -> None:
        super().__init__(laws, streams, warmup)
        self.census = census
        self.over, self.counts = _no_counts(census)
        self.response_over, self.response_counts = _no_counts(census.responses if census else None)

    @property
    @abstractmethod
    def sums(self) -> FloatArray:
        """A view of the totals. For each station: the waits, those who waited, and any more."""

    @abstractmethod
    def _serve(self, rows: int, census: Any) -> None: ...

    def _run_slice(self) -> None:
        rows, census = min(self.slice, self._stage_left), None
        if self.census and self.done >= self.warmup:
            census = _for_kernel(self.census, self.over, self.counts)
            if responses := self.census.responses:
                arrays = _for_kernel(responses, self.response_over, self.response_counts)
                census += arrays, self.census.shortest
        self._serve(rows, census)
        self.done += rows
        if self.done == self.warmup:
            self.sums[:] = 0


class LineGroup(WaitGroup):
    """Stations in series, of one server each. The census is of the last."""

    def __init__(
        self, laws: Sequence[Law], streams: Streams, warmup: int, census: Census | None = None
    ) -> None:
        super().__init__(laws, streams, warmup, census)
        self.stations = np.zeros((len(laws) - 1, 3, LANES))

    @property
    def sums(self) -> FloatArray:
        return self.stations[:, 1:]

    @property
    def total_wait(self) -> FloatArray:
        return self.stations[:, 1]

    @property
    def waited(self) -> FloatArray:
        return self.stations[:, 2]

    def _serve(self, rows: int, census: Any) -> None:
        _sim.run_line(self._samplers(rows), self.streams, self.stations, rows, census)


class PoolGroup(WaitGroup):
    """One station of several servers."""

    def __init__(
        self, queue: Queue, streams: Streams, warmup: int, census: Census | None = None
    ) -> None:
        super().__init__((queue.arrival, queue.service), streams, warmup, census)
        self.servers = queue.servers
        self.pool = np.zeros((8, LANES))
        self.free_at = _sim.free_servers(queue.servers)

    @property
    def sums(self) -> FloatArray:
        return self.pool[None, 1:]

    def _serve(self, rows: int, census: Any) -> None:
        samplers = self._samplers(rows)
        _sim.run_servers(
            samplers, self.streams, self.pool, self.free_at, self.servers, rows, census
        )


class LeavingGroup(WaitGroup):
    """One station whose customers can give up, or be turned away.

    Each patience is multiplied by `patience_scale`, and a wait up to `rounding` is none.
    """

    def __init__(
        self,
        queue: Queue,
        streams: Streams,
        warmup: int,
        census: Census | None = None,
        patience_scale: float = 1.0,
        rounding: float = 0.0,
    ) -> None:
        laws = queue.arrival, queue.service, queue.patience
        super().__init__([law for law in laws if law], streams, warmup, census)
        room = -1 if queue.room is None else queue.room
        self.rules = queue.servers, room, patience_scale * bool(queue.patience), rounding
        self.totals = np.zeros((5, LANES))
        self.free_at, self.places = map(_sim.free_servers, (queue.servers, max(room, 1)))

    @property
    def sums(self) -> FloatArray:
        return self.totals[None]

    def _serve(self, rows: int, census: Any) -> None:
        state = self.totals, self.free_at, self.places
        _sim.run_leaving(self._samplers(rows), self.streams, *state, self.rules, rows, census)


class CycleGroup(Group):
    """One queue, run until each replication has `asked` busy cycles."""

    def __init__(self, laws: Sequence[Law], streams: Streams) -> None:
        super().__init__(laws, streams)
        self.state = np.zeros((5, LANES))

    @property
    def sums(self) -> FloatArray:
        """The sums of I, of I^2 and of 1."""
        return self.state[1:4]

    @property
    def unfinished(self) -> FloatArray:
        return np.asarray(self.state[4] - self.state[3])

    def _restart(self, quota: float) -> None:
        """A lane that met its quota has run on since. A new cycle starts from empty."""
        self.state[0] = 0
        self.state[4] = quota

    def _watch(self, rows: int, record: FloatArray | None = None) -> None:
        _sim.run_cycles(self._samplers(rows), self.streams, self.state, rows, record)

    def _run_slice(self, record: FloatArray | None = None) -> None:
        if self.state[4, 0] != self.asked:
            self._restart(self.asked)
        self._watch(self.slice, record)
        self.done = int(self.state[3].min())

    def fill(self, record: FloatArray) -> None:
        """Write each lane's idle times down its column."""
        self.asked = len(record)
        while not self.finished:
            self._run_slice(record)


class CustomerGroup(CycleGroup):
    """One queue, run for `asked` customers and then to the end of the busy cycle.

    Stopping in mid-cycle would favour short cycles, whose idle times are longer.
    """

    overtime = 0

    @property
    def finished(self) -> bool:
        patience = max(10 * self.asked, 64 * self.slice)
        return self.done >= self.asked and (not self.unfinished.any() or self.overtime >= patience)

    def _run_slice(self, record: FloatArray | None = None) -> None:
        if self.done == self.asked:
            self._watch(self.slice)
            self.overtime += self.slice
            return
        if np.isfinite(self.state[4, 0]):
            self._restart(np.inf)
            self.overtime = 0
        rows = min(self.slice, self.asked - self.done)
        self._watch(rows)
        self.done += rows
        if self.done == self.asked:
            self.state[4] = self.state[3] + (self.state[0] > 0)
