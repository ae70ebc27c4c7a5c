"""What a short run says of each station's true mean wait."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._lib.types import FloatArray
from .._model import Flows
from .._simulator import Sums, line_order
from ._rare_events import hidden_wait

# An error is measured against the wait plus this share of the mean service time, since a wait far
# under a service matters to nobody.
FLOOR = 0.1
# Fewer visits than this give too skewed an average to say anything.
_FEWEST_VISITS = 200
# A queue forgets its start in about its mean wait over its slack. The run must last so many such.
_MEMORIES = 10
# A wait has not settled if it moves by this share, and by so many standard deviations.
# A move by its whole size always counts.
_DRIFT, _DRIFT_DEVIATIONS = 0.15, 4
# Nothing is known of a closed network if its slow stations may hold this share of its customers.
_UNPLACED = 0.25
# A closed network's throughput may lack this many times the rise that the run saw in it.
_RISE_TO_COME = 2


class Evidence(NamedTuple):
    """`level` is the wait that was seen plus the `floor`, and `noise` its relative deviation.

    Noise apart, the truth may be `above` or `below` the level by so much. Either may be infinite.
    """

    floor: FloatArray
    level: FloatArray
    noise: FloatArray
    above: FloatArray
    below: FloatArray

    def errors(self, waits: FloatArray, deviations: float) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest error that these waits may have. The least may be under 0."""
        factor = np.exp(deviations * self.noise)
        too_high = (waits + self.floor) / (self.level * factor + self.above) - 1
        too_low = 1 - (waits + self.floor) / np.maximum(
            self.level / factor - self.below, self.floor
        )
        return np.maximum(too_high, too_low), -np.minimum(too_high, too_low)


def weigh(flows: Flows, batches: Sums) -> Evidence:
    """The axes of the batches are time, station and replication."""
    visits = np.maximum(batches.visits.sum(axis=(0, 2)), 1)
    wait, floor = batches.wait.sum(axis=(0, 2)) / visits, FLOOR * flows.mean_service
    level = wait + floor
    # By how much each batch differs from the mean, as a share of the level.
    swings = batches.wait - wait[:, None] * batches.visits
    swings *= (batches.time.size / (visits * level))[:, None]
    # Where a queue's memory is long, its batches are alike and only the replications differ.
    noise = np.maximum(_standard_error(swings), _standard_error(swings.mean(axis=0)[None]))
    growth, few = _significant_gap(swings[-1:], swings[:1]), visits < _FEWEST_VISITS
    slack = _slack(flows, batches)
    # Each queue's memory, as a share of a replication.
    memory = (wait / slack + flows.mean_service) / batches.time.sum(axis=0).mean()
    slow = _MEMORIES * memory > 1
    if flows.population:
        # The bottleneck has no slack, but only holds those whom the others leave.
        slow[flows.load.argmax()] = False
        # Stations that have yet to fill may take their customers from any other.
        slow |= ((1 - slack) / slack)[slow | few].sum() > _UNPLACED * flows.population
        # Even and odd replications start in different ways.
        slow |= _significant_gap(swings[..., ::2], swings[..., 1::2]) != 0
        may_fall = few | slow | (growth < 0)
    else:
        # A few batches can agree by chance, so the noise is at least reflected Brownian motion's.
        brownian = 2 * np.sqrt(np.minimum(memory, 1) / swings.shape[2])
        noise = np.maximum(noise, brownian * wait / level)
        # The run starts empty, so one that is too short can still show a wait to be too low.
        may_fall = few
    above = wait * _held_back(flows, batches) / slack + hidden_wait(flows, visits)
    above[few | slow | (growth > 0)] = np.inf
    return Evidence(floor, level, noise, above, np.where(may_fall, np.inf, 0))


def _standard_error(swings: FloatArray) -> FloatArray:
    return np.asarray(swings.std(axis=(0, 2), ddof=1) / np.sqrt(swings[:, 0].size))


def _significant_gap(first: FloatArray, second: FloatArray) -> FloatArray:
    gap = (first - second).mean(axis=(0, 2))
    noise = np.hypot(_standard_error(first), _standard_error(second))
    return np.asarray(gap * (abs(gap) > np.clip(_DRIFT_DEVIATIONS * noise, _DRIFT, 1)))


def _slack(flows: Flows, batches: Sums) -> FloatArray:
    if not flows.population:
        return 1 - flows.load
    throughput = batches.visits.sum() / (batches.time.sum() * flows.rate.sum())
    return np.asarray(np.maximum(1 - throughput * flows.load, 1 / flows.population))


def _held_back(flows: Flows, batches: Sums) -> FloatArray:
    """The share of each station's arrivals that it lacks, as the queues before it still fill."""
    if flows.population:
        # The throughput rises as the customers spread out from where they began.
        rates = batches.visits.sum(axis=(1, 2)) / batches.time.sum(axis=1)
        lacking = _RISE_TO_COME * (rates[-1] / rates[0] - 1)
    elif order := line_order(flows):
        # The recursion counts the same customers everywhere. Growing waits spread them out.
        waits = (batches.wait / batches.visits).mean(axis=2)
        growth = (waits[-1] - waits[0]) / batches.time[1:].sum(axis=0).mean()
        lacking = np.cumsum(growth[order])[np.argsort(order)] - growth
    else:
        lacking = 1 - batches.visits.sum(axis=(0, 2)) / (batches.time.sum() * flows.rate)
    return np.asarray(np.maximum(lacking, 0))
