"""Simulates a schedule: Poisson arrivals at a changing rate, and a changing number of servers."""

from __future__ import annotations

import math
from dataclasses import dataclass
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
    half_width: FloatArray
    mean_half_width: FloatArray
    backlog: FloatArray  # the share of an interval with no arrivals in which a line is left


@dataclass(frozen=True)
class Day:
    """What a schedule must serve. It is preceded by `lead` intervals like its first."""

    counts: FloatArray
    interval: float
    service: Law
    stretches: FloatArray  # of the service times, in each interval
    lead: int

    def on_duty(self, servers: NDArray[np.int64]) -> NDArray[np.int64]:
        """Those who serve a line. When arrivals stop, the servers stay until it is gone."""
        last_open = np.maximum.accumulate(np.arange(len(servers)) * (self.counts > 0))
        return np.maximum(servers, servers[last_open])

    def replay(self, servers: NDArray[np.int64], target: Target, seed: int) -> Outcome:
        """The same seed brings the same customers, whatever the servers."""
        generator = np.random.default_rng(seed)
        shifts = np.append(servers[:1].repeat(self.lead), self.on_duty(servers))
        batches = np.array([self._batch(shifts, target, generator) for _ in range(_BATCHES)])
        customers, total, waited, limited, backlog = batches.sum(axis=0)

        def half_width(sums: FloatArray) -> FloatArray:
            spread = (sums - sums.sum(axis=0) / customers * batches[:, 0]).std(axis=0, ddof=1)
            return np.asarray(_STUDENT_T * spread * math.sqrt(_BATCHES) / customers)

        with np.errstate(invalid="ignore", divide="ignore"):
            return Outcome(
                customers=customers,
                mean_wait=total / customers,
                prob_wait=waited / customers,
                limited=limited / customers,
                half_width=half_width(batches[:, 3]),
                mean_half_width=half_width(batches[:, 1]),
                backlog=backlog / _BATCHES,
            )

    def _batch(
        self, shifts: NDArray[np.int64], target: Target, generator: np.random.Generator
    ) -> FloatArray:
        """By interval: customers, total wait, those who waited, what is limited, and backlog."""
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
        waits = sim.waits_in_shifts(arrivals, services, run_ends, shifts, self.interval)
        columns = waits, waits > 0, _limited(target, waits, services)
        sums = [np.bincount(cells, column, len(expected)) for column in columns]
        result = np.zeros((5, len(self.counts)))
        result[:4, opened] = np.array([counts.sum(axis=0), *sums])[:, 1:]
        if len(opened) < len(self.counts):
            result[4] = self._backlog(opened, counts, (arrivals + waits) / self.interval)
        return result

    def _backlog(
        self, opened: NDArray[np.intp], counts: NDArray[np.int64], starts: FloatArray
    ) -> FloatArray:
        """From the arrivals by run and cell, and the starts of their services, in intervals."""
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
