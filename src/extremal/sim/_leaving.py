"""A run of `lindley` in which customers can give up, or be turned away."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from . import _planning, _unseen
from ._census import Reader
from ._groups import LeavingGroup, WaitGroup
from ._results import WaitEstimate
from ._run import TIE, Run

# Next to nobody has more patience than is passed with this chance.
_LONG_PATIENCE = 1e-3


class LeavingRun(Run):
    """The totals are those of Losses in _kernels/sim/kernels.h."""

    def start(self, warmup: int) -> list[WaitGroup]:
        # Just short of each patience, so that a wait which ties with it reaches it.
        rules = (1 - TIE) / self.unit, self.least_wait
        census, all_streams = self._census(), self.runner.streams()
        return [LeavingGroup(self.scaled, each, warmup, census, *rules) for each in all_streams]

    def _of_served(self, group: WaitGroup, counts: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """The kernel counts those who are lost as waiting for ever."""
        counts = counts.copy()
        counts[-1:] -= group.sums[0, 2:4].sum(axis=0).astype(np.uint64)
        return counts

    def _ratio(self, totals: FloatArray, counts: FloatArray, customers: int) -> tuple[float, float]:
        """One pooled ratio, and its half-width by the delta method."""
        totals, counts = (each[: self.runner.replications] for each in (totals, counts))
        if not counts.any():
            raise ValueError("nobody was served in this run: need more customers")
        ratio = float(totals.sum() / counts.sum())
        half_width = float(self.runner.half_width((totals - ratio * counts) / counts.mean()))
        if not np.ptp(totals):
            # Clockwork repeats in every replication, and the run ends inside one of its cycles.
            half_width = ratio * (self.queue.servers + self.relaxation + self.queue.rho) / customers
        return ratio, half_width

    def _waits(self, groups: Sequence[WaitGroup]) -> FloatArray:
        (waits, _, abandoned, blocked, _), customers = self._sums(groups)
        return np.asarray(self.unit * waits / np.maximum(customers - abandoned - blocked, 1))

    def _missed_time(self, customers: int, mean: float) -> float:
        """The allowance for services too rare to be drawn, which hold up the line behind them."""
        queue, draws = self.queue, customers * self.runner.replications
        longest = math.inf if queue.room is None else queue.room * queue.arrival.mean
        if queue.patience:
            longest = min(longest, queue.patience._reach(_LONG_PATIENCE))
        missed = _unseen.missed_busy(queue, draws) * longest / math.sqrt(queue.servers)
        if missed and queue.slack > 0:
            patient = replace(queue, patience=None, room=None)
            missed = min(missed, _unseen.missed_wait(patient, draws, mean, math.inf))
        return missed

    def _mean(self, totals: FloatArray, counts: FloatArray, customers: int) -> tuple[float, float]:
        mean, half_width = self._ratio(self.unit * totals, counts, customers)
        return mean, _unseen.widened(half_width, self._missed_time(customers, mean))

    def mean_wait(self, groups: Sequence[WaitGroup]) -> tuple[float, float]:
        (waits, _, abandoned, blocked, _), customers = self._sums(groups)
        return self._mean(waits, customers - abandoned - blocked, customers)

    def precision(self, groups: Sequence[WaitGroup]) -> tuple[float, float]:
        """With no line, the share lost is all that there is to be precise about."""
        if self.scaled.longest_wait:
            return self.mean_wait(groups)
        sums, customers = self._sums(groups)
        return self._ratio(sums[2] + sums[3], np.full_like(sums[2], customers), customers)

    def _share(self, customers: int, counts: FloatArray, scale: float = 1.0) -> tuple[float, float]:
        """`scale` is how far long services move this share, beside how far they move P(wait)."""
        share, half_width = self._ratio(counts, np.full_like(counts, customers), customers)
        draws = customers * self.runner.replications
        missed = scale * _unseen.missed_share(self.queue, draws, 0.0, max(share, 1 / draws))
        # In overload it is the others who come in rare bursts.
        half_width += self._missed_bursts(customers) * _planning.too_rare(customers - counts)
        return share, _unseen.widened(half_width, missed)

    def _reader(self, sums: FloatArray, customers: int) -> Reader:
        return Reader(
            self.runner,
            share=lambda _, counts: self._share(customers, counts),
            missed=partial(_unseen.missed_share, self.queue, customers * self.runner.replications),
            bursts=self._missed_bursts(customers) * (not self.scaled.never_waits),
            step=self.unit if self.on_lattice else None,
        )

    def result(self, groups: Sequence[WaitGroup]) -> Doubted[WaitEstimate]:
        estimate, doubts = super().result(groups)
        sums, customers = self._sums(groups)
        (waits, waited, abandoned, blocked, spent), queue = sums, self.queue
        bursts = self._reader(sums, customers).bursts
        per_server = 1 / math.sqrt(max(queue.offered_load, 1))

        def share(counts: FloatArray, possible: object, scale: float) -> tuple[float, float]:
            if not possible:
                return 0.0, 0.0
            mean, half_width = self._share(customers, counts, scale)
            return mean, half_width + bursts * _planning.too_rare(counts)

        lost, lost_half_width = share(abandoned + blocked, True, per_server)
        found = {
            "prob_wait": share(waited + abandoned, queue.room != 0, 1.0),
            "prob_abandon": share(abandoned, queue.patience and queue.room != 0, per_server),
            "prob_blocked": share(blocked, queue.room is not None, per_server),
            "occupancy": (min(queue.rho * (1 - lost), 1.0), queue.rho * lost_half_width),
            "mean_time_in_line": self._mean(waits + spent, customers - blocked, customers),
        }
        figures = {name: value for name, (value, _) in found.items()}
        figures |= {f"{name}_half_width": value for name, (_, value) in found.items()}
        if not queue.longest_wait and lost:
            short = self._shortfall(customers, groups[0].warmup, lost_half_width / lost)
            doubts = [*doubts, *filter(None, [short])]
        patience = str(queue.patience) if queue.patience else None
        return Doubted(replace(estimate, patience=patience, room=queue.room, **figures), doubts)  # type: ignore[arg-type]

    def _shortfall(self, customers: int, warmup: int, precision: float) -> Doubt | None:
        """A full line varies very little, but fills in a finite time: the usual warm-up will do."""
        precision = max(precision, _planning.warmed_precision(self.relaxation, customers))
        return _planning.shortfall(self.relaxation, customers, warmup, precision)

    def _doubt(
        self, waits: FloatArray, waited: FloatArray, customers: int, warmup: int, narrowed: float
    ) -> Doubt | None:
        mean, half_width = self.runner.interval(waits)
        if doubt := self._shortfall(customers, warmup, half_width / (mean or 1)):
            return doubt
        count = float(waited[: self.runner.replications].sum())
        missed = self._missed_time(customers, mean)
        if count >= _planning.FEWEST_EVENTS and missed > half_width:
            return Doubt(
                "the longest service times are too rare for this run, yet may move the mean wait "
                f"by {missed:.2g}, so the intervals are widened and may still be too narrow",
                _planning.MORE_CUSTOMERS,
            )
        return self._too_few(waits, count, customers)
