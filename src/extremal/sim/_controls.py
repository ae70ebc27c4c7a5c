"""Control variates for several servers: averages whose true means are known to be 0."""

from __future__ import annotations

import math

import numpy as np

from .._lib.types import FloatArray
from ..laws import Queue
from . import _unseen
from ._runner import Runner

# A control that varies by less than this share of its terms is mostly rounding.
_LEAST_SPREAD = 1e-9
# A control whose mean is so many standard errors from 0 has not settled, or is not normal.
_MOST_ERRORS = 6.0
# A replication with more leverage decides a coefficient alone, so its error cannot be judged.
_MOST_LEVERAGE = 1 - 1e-6
# With this, intervals cover about 95% under Pareto laws of shape 2.5. Without any, 76 to 85%.
_TAIL_MARGIN = 1.25
# Roughly, at the usual confidence. It only decides which interval to give.
_ERRORS_PER_HALF_WIDTH = 2


class Controls:
    """Takes out of an average the noise that the controls explain.

    `sums` holds the totals of a Pool in _kernels/sim/kernels.h. Its columns are all the lanes
    that ran: those past the replications asked for only help to fit the coefficients.
    """

    def __init__(self, queue: Queue, sums: FloatArray, customers: int, runner: Runner) -> None:
        self._queue, self._runner = queue, runner
        wait, _, idle, backlog, lift, square, push = sums / customers
        service, slack = queue.service, queue.slack
        step_square = service.variance + queue.servers**2 * queue.arrival.variance + slack**2
        # In the steady state the backlog's square and the backlog do not drift, and a step is
        # independent of the wait before it.
        seen = np.array([2 * slack * backlog - lift, idle, square, push])
        exact = np.array([[step_square], [slack], [service.variance + service.mean**2], [0.0]])
        values = seen - exact
        values[3] += slack * wait
        # Under gaps of infinite variance, no control is normal enough.
        finite = math.isfinite(step_square)
        # Scaled first, since their squares are fourth powers of times. What was seen may be 0.
        terms = np.hstack([seen, values]) if finite else seen
        sizes = np.maximum(np.abs(terms).max(axis=1), np.finfo(float).tiny)
        spread = sizes * (values / sizes[:, None]).std(axis=1) if finite else 0 * sizes
        # The true mean step counts times that were never drawn, which shifts the controls.
        draws, error = customers * runner.replications, spread / math.sqrt(len(wait))
        gaps, services = (_unseen.missed_moment(law, 1, draws) for law in (queue.arrival, service))
        early, brief = (_unseen.missed_shorts(law, draws) for law in (queue.arrival, service))
        step = queue.servers * (gaps + early[0]) + services + brief[0]
        self._shifts = step * np.array([2 * abs(backlog.mean()), 1, 0, wait.mean()])
        self._shifts += [queue.servers**2 * early[1] + brief[1], 0, 2 * service.mean * brief[0], 0]
        settled = (np.abs(values.mean(axis=1)) < _MOST_ERRORS * error) & (abs(self._shifts) < error)
        self._used = settled & (spread > _LEAST_SPREAD * sizes)
        self._spread = spread[self._used]
        self._values = values[self._used].T / self._spread
        self._design = np.column_stack([np.ones(len(wait)), self._values])
        self._inverse = np.linalg.pinv(self._design)
        self._leverage = np.einsum("ij,ji->i", self._design, self._inverse)
        self._unseen_gaps, self._unseen_services = (
            _unseen.unseen_spread(law, 1 / draws) if self._used.any() else 0.0
            for law in (queue.arrival, service)
        )

    def mean_wait(self, waits: FloatArray, missed: float) -> tuple[float, float]:
        """The mean and half-width of one mean wait a lane, which unseen services have `missed`."""
        # A very long service V makes the queue grow only if the other servers cannot keep up.
        # Then it adds this many times V^2 to the total wait.
        queue = self._queue
        shortage = max(queue.offered_load - (queue.servers - 1), 0.0)
        return self._interval(waits, shortage / (2 * queue.slack * queue.servers), missed)

    def share(self, shares: FloatArray, missed: float) -> tuple[float, float]:
        """The mean and half-width of one share of customers a lane."""
        return self._interval(shares, 0.0, missed)

    def _interval(
        self, values: FloatArray, true_slope: float, missed: float
    ) -> tuple[float, float]:
        """Controlled, if that is any narrower."""
        asked = self._runner.replications
        mean, half_width = self._runner.interval(values)
        plain = mean, _unseen.widened(half_width, missed)
        design, inverse, leverage = self._design, self._inverse, self._leverage
        if not self._used.any() or leverage.max() > _MOST_LEVERAGE:
            return plain
        fit = inverse @ values
        # Each replication is corrected by a fit to the others, which leaves it unbiased.
        left_out = fit[:, None] - inverse * (values - design @ fit) / (1 - leverage)
        corrected = values - np.einsum("ij,ji->i", self._values, left_out[1:])
        # Sharing their fits correlates the replications a little.
        sharing = math.sqrt(1 + len(self._spread) * asked / len(values) ** 2)
        doubt = self._extrapolation(fit[1:], true_slope)
        doubt_as_deviation = doubt * math.sqrt(asked) / _ERRORS_PER_HALF_WIDTH
        # All lanes vote, since a choice by a few would favour intervals that are narrow by chance.
        if math.hypot(sharing * corrected.std(), doubt_as_deviation) >= values.std():
            return plain
        mean, half_width = self._runner.interval(corrected)
        # Where the true slope is known, the controls have put back what was missed.
        return mean, _unseen.widened(
            math.hypot(sharing * half_width, doubt), 0 if true_slope else missed
        )

    def _extrapolation(self, fit: FloatArray, true_slope: float) -> float:
        """What the fit wrongly credits to times too long to have been drawn."""
        slopes = np.zeros(len(self._used))
        slopes[self._used] = fit / self._spread
        per_gap_square = slopes[0] * self._queue.servers**2
        per_service_square = slopes[0] + slopes[2] - true_slope
        squares = _TAIL_MARGIN * float(
            abs(per_gap_square) * self._unseen_gaps
            + abs(per_service_square) * self._unseen_services
        )
        return float(_unseen.widened(squares, abs(slopes) @ self._shifts))
