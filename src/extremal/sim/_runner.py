"""Runs groups of replications: on which workers, for how long, and with what interval."""

from __future__ import annotations

import contextlib
import math
import reprlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._lib import checks, progress
from .._lib.doubts import Doubt
from .._lib.types import FloatArray
from ..laws import Streams, spawn
from ._groups import Group

_Group = TypeVar("_Group", bound=Group)

# In customers, over all replications.
MAX_WORK = 10**14
_MAX_RTOL_WORK = 10**11
_MAX_REPLICATIONS = 100_000
# Enough tasks to keep a cluster busy, and few enough to wait on cheaply.
_MOST_PENDING = 512
_MOST_THREADS = 1024
# A run for `rtol` aims this far past its forecast, so that one more round is mostly enough. It
# grows at most so many times in a round, since a short run's forecast is poor.
_MARGIN, _MOST_GROWTH = 1.2, 16
# Without a timeout, Windows would not deliver Ctrl-C.
_WAKE_SECONDS = 0.2
_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class Runner:
    """The options that every simulator shares, checked. It serves one call."""

    def __init__(
        self,
        replications: int = 64,
        rtol: float | None = None,
        confidence: float = 0.95,
        rng: Any = None,
        workers: int | futures.Executor = 1,
        progress: bool = False,
    ) -> None:
        self.replications = checks.integer("replications", replications, 2, _MAX_REPLICATIONS)
        self.rtol = None if rtol is None else checks.scalar("rtol", rtol, checks.SHARE)
        self.confidence = checks.scalar("confidence", confidence, checks.SHARE)
        self._rng, self._progress = checks.generator(rng), progress
        if not isinstance(workers, futures.Executor):
            if hasattr(workers, "submit"):
                raise TypeError(
                    f"workers is {reprlib.repr(workers)}: need a number or a "
                    "concurrent.futures.Executor, such as a Dask client's get_executor()"
                )
            workers = checks.integer("workers", workers, 1, _MOST_THREADS)
        self._workers = workers
        self.doubts: list[Doubt] = []

    def streams(self, lanes_each: int = 1) -> list[Streams]:
        return spawn(self._rng, self.replications * lanes_each)

    def gather(self, parts: Iterable[NDArray[Any]]) -> NDArray[Any]:
        """Join the groups' arrays, with one replication in each place of the last axis."""
        return np.concatenate(list(parts), axis=-1)[..., : self.replications]

    def half_width(self, values: FloatArray) -> Any:
        from scipy import special

        quantile = special.stdtrit(self.replications - 1, (1 + self.confidence) / 2)
        return quantile * values.std(axis=-1, ddof=1) / math.sqrt(self.replications)

    def interval(self, values: FloatArray) -> tuple[float, float]:
        """The mean and its half-width. Lanes past the replications asked for do not count."""
        values = values[: self.replications]
        return float(values.mean()), float(self.half_width(values))

    def run(
        self,
        groups: list[_Group],
        amount: int,
        estimate: Callable[[list[_Group]], tuple[float, float]],
        cost: float = 1.0,
    ) -> tuple[list[_Group], int]:
        """Give each replication `amount` of work, and then more until `rtol` is met.

        `estimate` gives the mean and its half-width. One unit of work takes `cost` customers.
        If `rtol` is out of reach, `doubts` says so.
        """
        cost *= self.replications
        if (amount + groups[0].asked) * cost > MAX_WORK:
            raise ValueError(
                f"this run needs about {(amount + groups[0].asked) * cost:.1e} customers in all: "
                f"need at most {MAX_WORK:.0e}"
            )
        total = 0
        with (
            self._executor() as executor,
            progress.bar(self._progress, total=1, bar_format=_BAR) as bar,
        ):
            while amount:
                # By index: a name for a group would keep its histograms alive.
                for index in range(len(groups)):
                    groups[index].asked += amount
                total += amount
                bar.total = sum(group.asked for group in groups)
                _finish(groups, executor, bar.update)
                amount = self._more_work(total, cost, *estimate(groups)) if self.rtol else 0
        return groups, total

    def _more_work(self, total: int, cost: float, mean: float, half_width: float) -> int:
        assert self.rtol is not None
        if half_width <= self.rtol * abs(mean):
            return 0
        # An interval that covers 0 says little about the mean's size.
        reached = half_width / max(abs(mean), half_width) if math.isfinite(half_width) else 1.0
        # The half-width falls as the root of the work. The cap keeps the square finite.
        needed = total * min(reached / self.rtol, 1e100) ** 2
        room = _MAX_RTOL_WORK / cost
        if max(needed, total + 1) > room:
            cause = (
                f"rtol = {self.rtol:g} would take about {needed * cost:.0e} customers, over the "
                f"limit of {_MAX_RTOL_WORK:.0e}; stopped at a relative half-width of {reached:.1e}"
            )
            self.doubts.append(Doubt(cause))
            return 0
        return math.ceil(min(_MARGIN * needed, _MOST_GROWTH * total, room) - total)

    @contextlib.contextmanager
    def _executor(self) -> Iterator[futures.Executor | None]:
        if isinstance(self._workers, futures.Executor):
            yield self._workers
        elif self._workers == 1:
            yield None
        else:
            pool = futures.ThreadPoolExecutor(self._workers, thread_name_prefix="extremal")
            try:
                yield pool
            except BaseException:
                # Ctrl-C inside `submit` can leave one of its locks held, so waiting could hang.
                pool.shutdown(wait=False, cancel_futures=True)
                raise
            pool.shutdown()


def _finish(
    groups: list[_Group], executor: futures.Executor | None, report: Callable[[int], object]
) -> None:
    """Advance each group, in place in the list, until it is finished."""
    ready = deque(range(len(groups)))
    pending: dict[futures.Future[_Group], int] = {}

    def accept(index: int, group: _Group) -> None:
        report(group.done - groups[index].done)
        groups[index] = group
        if not group.finished:
            ready.append(index)

    try:
        while ready or pending:
            if executor is None:
                index = ready.popleft()
                accept(index, groups[index].advance())
                continue
            while ready and len(pending) < _MOST_PENDING:
                index = ready.popleft()
                pending[executor.submit(_advance, groups[index])] = index
            for future in futures.wait(pending, _WAKE_SECONDS, futures.FIRST_COMPLETED).done:
                accept(pending.pop(future), future.result())
    finally:
        for future in pending:
            future.cancel()


def _advance(group: _Group) -> _Group:
    return group.advance()
