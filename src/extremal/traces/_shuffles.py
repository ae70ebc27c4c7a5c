"""The test that matters most: does the order of a trace change its wait?

If gaps and services are independent, the trace is one more shuffle of itself. So the chance that
its replay is beyond those of 999 shuffled copies, on either side, is at most 1 in 500, whatever the
laws. A long trace gets fewer copies, and a margin for those that it does not get.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from .. import sim
from .._lib.types import FloatArray
from ..laws import Queue

_COPIES = 999
# The requests in all of the copies together, unless one copy has more.
_BUDGET = 10**7
# A difference matters if it is this share of the wait, and this share of a mean service time.
_LEAST_SHARE, _LEAST_SERVICES = 0.1, 1e-3
# How many of the longest gaps, and of the longest services, a sketch places one by one.
_GIANTS = 300
_BATCHES = 64
# With several servers, the margin also has so many standard errors of a copy's mean.
_STANDARD_ERRORS = 4


class Copies(NamedTuple):
    """How many shuffled copies were replayed, and their least and greatest mean waits.

    If none was, those are both the long-run mean for independent times.
    """

    tried: int
    low: float
    high: float


def beyond_chance(
    queue: Queue, gaps: FloatArray, services: FloatArray, replayed: float, expected: float | None
) -> Copies | None:
    """The copies, if the `replayed` mean wait is too far from theirs; None if it is not.

    `expected` is the long-run mean for independent times. A replay close to it needs no copies.
    """
    servers, floor = queue.servers, _LEAST_SERVICES * float(services.mean())

    def outside(low: float, high: float) -> bool:
        """Whether the replay is outside this range by an amount that matters."""
        over = replayed - high > max(_LEAST_SHARE * high, floor)
        return over or low - replayed > max(_LEAST_SHARE * replayed, floor)

    if expected is not None and not outside(expected, expected):
        return None
    # The seed is fixed, so that a log has one verdict.
    random = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(_COPIES,)))
    count = min(max(_BUDGET // len(services), 1), _COPIES)
    means: list[float] = []
    if count == servers == 1 and expected is not None and expected < replayed:
        # Copies wait no longer than this on average, so it can stand in for the only one.
        low = high = expected
    else:
        for waits in itertools.islice(_replays(queue, gaps, services, random), count):
            means.append(float(waits.mean()))
            low, high = min(means), max(means)
            if not outside(low, high):
                return None
    if count == _COPIES:
        return Copies(count, low, high)
    work = services / servers if servers > 1 else services
    under, over = _margins(_sketched_means(gaps, work, random), count)
    if servers > 1:
        # Few requests may wait at all, in spells that a sketch cannot see.
        batches = [batch.mean() for batch in np.array_split(waits, _BATCHES)]
        noise = _STANDARD_ERRORS * float(np.std(batches)) / _BATCHES**0.5
        under, over = under + noise, over + noise
    return Copies(len(means), low, high) if outside(low - under, high + over) else None


def _replays(
    queue: Queue, gaps: FloatArray, services: FloatArray, random: np.random.Generator
) -> Iterator[FloatArray]:
    """The waits of one shuffled copy after another. NumPy shuffles without the GIL."""
    gaps, services = gaps.copy(), services.copy()
    (other,) = random.spawn(1)
    with ThreadPoolExecutor(1) as helper:
        while True:
            shuffling = helper.submit(other.shuffle, gaps)
            random.shuffle(services)
            shuffling.result()
            yield sim.replay(queue, gaps, services)


def _margins(sketched: FloatArray, count: int) -> tuple[float, float]:
    """How far under and over the range of `count` copies that of _COPIES copies may reach."""
    # The greatest of `count` is above this quantile, but for a chance of 1 in _COPIES.
    sure = _COPIES ** (-1 / count)
    low, high = np.quantile(sketched, [1 - sure, sure])
    return float(low - sketched.min()), float(sketched.max() - high)


def _largest(values: FloatArray, count: int) -> FloatArray:
    # The largest of a sample rule out nearly all the rest, which spares a copy of a long trace.
    some = values[:: max(len(values) // (100 * count), 1)]
    return np.partition(values[values >= np.partition(some, -count)[-count]], -count)[-count:]


def _sketched_means(gaps: FloatArray, work: FloatArray, random: np.random.Generator) -> FloatArray:
    """The mean backlog in rough shuffles, whose cost does not grow with the trace.

    What varies most between shuffles of a long trace is where its few giant times fall, and how
    the rest wander over long stretches. So the giants are placed at random, and between them the
    backlog moves in a straight line by a normal amount, with the total held fixed.
    """
    size = len(work)
    count = min(_GIANTS, size // 4)
    jumps, drift, variance = [], 0.0, 0.0
    for sign, values in ((1, work), (-1, gaps)):
        giants, others = _largest(values, count), len(values) - count
        mean = float(values.sum() - giants.sum()) / others
        jumps.append(sign * (giants - mean))
        drift += sign * mean
        variance += max(float(values @ values - giants @ giants) / others - mean**2, 0)
    lengths = random.standard_exponential((_COPIES, 2 * count + 1))
    lengths *= size / lengths.sum(axis=1, keepdims=True)
    noise = random.standard_normal(lengths.shape) * np.sqrt(variance * lengths)
    moves = noise + lengths * (drift - noise.sum(axis=1, keepdims=True) / size)
    steps = np.zeros((_COPIES, 2 * lengths.shape[1]))
    steps[:, 1::2] = moves
    steps[:, 2::2] = random.permuted(np.tile(np.concatenate(jumps), (_COPIES, 1)), axis=1)
    path = steps.cumsum(axis=1)
    before = (path - np.minimum.accumulate(path, axis=1))[:, ::2]
    after = before + moves
    # A stretch on which the backlog runs out has a triangle under it.
    emptied = before**2 / np.where(after < 0, -moves, 1)
    return np.asarray(
        (np.where(after < 0, emptied, before + after) * lengths).sum(axis=1) / 2 / size
    )
