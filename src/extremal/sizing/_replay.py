"""Simulates a schedule: Poisson arrivals at a changing rate, and a changing number of servers."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import sim
from .._lib.types import FloatArray
from ..laws import Law
from ._target import TIE, Target

# Independent groups of runs, and Student's t for a 95% interval from so many.
_BATCHES, _STUDENT_T = 20, 2.093024054408263
# A batch has about so many customers, or one run if that is longer.
_BATCH_CUSTOMERS = 300_000
# With few arrivals to an interval, the intervals of a batch take the memory instead.
_BATCH_INTERVALS = 1_000_000
_STEPS_TO_A_CELL = 10


@dataclass(frozen=True)
class Outcome:
    """For each interval's arrivals; NaN where there were none. Intervals are at 95%."""

    customers: FloatArray
    mean_wait: FloatArray
    prob_wait: FloatArray
    limited: FloatArray  # the mean wait, or the share whom a wait made late
    half_width: FloatArray  # of that or, with no target for a time, of the share lost
    mean_half_width: FloatArray
    backlog: FloatArray  # the share of an interval with no arrivals in which a line is left
    prob_abandon: FloatArray
    prob_blocked: FloatArray
    mean_time_in_line: FloatArray

    @classmethod
    def unknown(cls, size: int) -> Outcome:
        return cls(*np.full((len(fields(cls)), size), math.nan))

    @property
    def lost(self) -> FloatArray:
        return self.prob_abandon + self.prob_blocked


@dataclass(frozen=True)
class Day:
    """What a schedule must serve. It is preceded by `lead` intervals like its first."""

    counts: FloatArray
    interval: float
    service: Law
    stretches: FloatArray  # of the service times, in each interval
    lead: int
    patience: Law | None = None
    room: int | None = None

    @property
    def loses(self) -> bool:
        return self.patience is not None or self.room is not None

    def on_duty(self, servers: NDArray[np.int64]) -> NDArray[np.int64]:
        """Those who serve a line. When arrivals stop, the servers stay until it is gone."""
        last_open = np.maximum.accumulate(np.arange(len(servers)) * (self.counts > 0))
        return np.maximum(servers, servers[last_open])

    def replay(self, servers: NDArray[np.int64], target: Target, seed: int) -> Outcome:
        """The same seed brings the same customers, whatever the servers."""
        generator = np.random.default_rng(seed)
        shifts = np.append(servers[:1].repeat(self.lead), self.on_duty(servers))
        batches = np.array([self._batch(shifts, target, generator) for _ in range(_BATCHES)])
        customers, total, joined, limited, abandoned, blocked, in_line, backlog = batches.swapaxes(
            0, 1
        )
        served = customers - abandoned - blocked
        counted = served if target.quantile is None else customers

        def ratio(sums: FloatArray, counts: FloatArray) -> FloatArray:
            return np.asarray(sum(sums) / sum(counts))

        def half_width(sums: FloatArray, counts: FloatArray) -> FloatArray:
            spread = (sums - ratio(sums, counts) * counts).std(axis=0, ddof=1)
            return np.asarray(_STUDENT_T * spread * math.sqrt(_BATCHES) / counts.sum(axis=0))

        shown = (limited, counted) if target.timed else (abandoned + blocked, customers)
        with np.errstate(invalid="ignore", divide="ignore"):
            return Outcome(
                customers=customers.sum(axis=0),
                mean_wait=ratio(total, served),
                prob_wait=ratio(joined, customers),
                limited=ratio(limited, counted),
                half_width=half_width(*shown),
                mean_half_width=half_width(total, served),
                backlog=backlog.mean(axis=0),
                prob_abandon=ratio(abandoned, customers),
                prob_blocked=ratio(blocked, customers),
                mean_time_in_line=ratio(in_line, customers - blocked),
            )

    def _batch(
        self, shifts: NDArray[np.int64], target: Target, generator: np.random.Generator
    ) -> FloatArray:
        """The totals that `replay` names, by interval."""
        # The lead is one long cell, before a cell for each interval that has arrivals.
        opened = np.flatnonzero(self.counts)
        expected = np.append(self.lead * self.counts[0], self.counts[opened])
        begins = self.interval * np.append(0, self.lead + opened)
        ends = self.interval * np.append(self.lead, self.lead + opened + 1)
        # Every run steps through the other intervals too, but that is far less work than a cell.
        intervals = len(expected) + (self.lead + opened[-1] + 1 - len(opened)) / _STEPS_TO_A_CELL
        runs = math.ceil(
            min(_BATCH_CUSTOMERS / max(expected.sum(), 1), _BATCH_INTERVALS / intervals)
        )
        counts = generator.poisson(expected, (runs, len(expected)))
        cells = np.tile(np.arange(len(expected)), runs).repeat(counts.ravel())
        arrivals = _sorted_uniforms(counts.ravel(), generator)
        arrivals *= (ends - begins)[cells]
        arrivals += begins[cells]
        np.minimum(arrivals, ends[cells], out=arrivals)
        services = self.service.sample(len(cells), rng=generator)
        services *= np.append(self.stretches[0], self.stretches[opened])[cells]
        run_ends = counts.sum(axis=1).cumsum(dtype=np.int64)
        patience = self.patience.sample(len(cells), rng=generator) if self.patience else None
        found = sim.waits_in_shifts(
            arrivals, services, run_ends, shifts, self.interval, patience=patience, room=self.room
        )
        sums = [
            np.bincount(cells, each, len(expected))
            for each in self._columns(found, target, services)
        ]
        if not self.loses:
            sums += [0 * sums[0], 0 * sums[0], sums[0]]
        result = np.zeros((len(sums) + 2, len(self.counts)))
        result[:-1, opened] = np.array([counts.sum(axis=0), *sums])[:, 1:]
        if len(opened) < len(self.counts):
            gone = (arrivals + found.times) / self.interval
            if self.loses:
                # The last to come need not be the last to go. No run's times reach the next's.
                apart = np.arange(runs).repeat(counts.sum(axis=1)) * (1 + gone.max(initial=0))
                gone = np.maximum.accumulate(gone + apart) - apart
            result[-1] = self._backlog(opened, counts, gone)
        return result

    def _columns(self, found: sim.Outcomes, target: Target, services: FloatArray) -> list[Any]:
        if not self.loses:
            return [found.times, found.times > 0, _limited(target, found.times, services)]
        waits = found.times * found.served
        late = waits if target.quantile is None else np.where(found.served, waits, math.inf)
        joined, limited = (waits > 0) | found.abandoned, _limited(target, late, services)
        return [waits, joined, limited, found.abandoned, found.blocked, found.times]

    def _backlog(
        self, opened: NDArray[np.intp], counts: NDArray[np.int64], starts: FloatArray
    ) -> FloatArray:
        """From the arrivals by run and cell, and when the line so far is gone, in intervals."""
        size = len(self.counts)
        # A line lasts until the last customer so far is served, or until arrivals resume.
        last = counts.cumsum().reshape(counts.shape) * (counts.cumsum(axis=1) > 0)
        gone = np.append(0, starts)[last[:, 1:]] - self.lead
        gone = np.clip(gone, opened + 1, np.append(opened[1:], size)).ravel()
        whole = gone.astype(np.int64)
        lines = -np.bincount(whole, minlength=size + 1)
        lines[opened + 1] += len(counts)
        return (lines.cumsum() + np.bincount(whole, gone - whole, size + 1))[:size] / len(counts)


def _limited(target: Target, waits: FloatArray, services: FloatArray) -> NDArray[Any]:
    """The share whose service alone is too long is known, so it is left out with its noise."""
    if target.quantile is None:
        return waits
    if not target.response:
        return waits > target.time
    left = target.time * (1 + TIE) - services
    return (left >= 0) & (waits > left)


def _sorted_uniforms(counts: NDArray[np.int64], generator: np.random.Generator) -> FloatArray:
    """Uniform numbers in order, n for each cell: sums of n + 1 exponentials, over the last."""
    sums = generator.standard_exponential(counts.sum() + len(counts)).cumsum()
    ends = np.cumsum(counts + 1) - 1
    bounds = np.append(0, sums[ends])
    inner = np.delete(sums, ends)
    inner -= bounds[:-1].repeat(counts)
    inner /= np.diff(bounds).repeat(counts)
    return inner
