"""Any arrivals at exponential servers, by Takacs's formula. See docs/methods/servers.md.

Here the unit of time is the mean service time, and phi(j) is E[exp(-j gap)].
"""

from __future__ import annotations

import math

import numpy as np

from ... import laws
from ..._lib.types import FloatArray
from ...laws import Queue
from .._closed import ExponentialService
from .._grid import MAX_POINTS, TooLarge
from .._numerics import DIGITS, EPSILON
from .._transforms import Transform, has_transform, transform_of
from ._exponential import ExponentialWait, reciprocal

# A term is 0 / 0 at the root. Nearer than half of this, it is interpolated from these points.
_SPACING = 0.02
_AROUND = _SPACING * np.array([-3.0, -2, -1, 1, 2, 3])
# Under exp(-this) a float is 0, even after a factor of 1e100 for the length of a wait.
_UNDERFLOW = 1000.0
_FIRST_TERMS = 64


def renewal_arrivals(queue: Queue) -> ExponentialWait:
    transform, decay, decay_error = _transform_and_decay(queue)
    servers, unit = queue.servers, queue.service.mean
    inexact = transform.error + 2 * EPSILON
    log_terms, log_phi = _log_terms(transform, queue)
    counts = np.arange(1.0, len(log_terms) + 1)

    def factors(j: FloatArray, log_phi: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each term's last factor, which is positive, and its absolute error."""
        found = (-servers * np.expm1(log_phi) - j) / (decay - j)
        return found, (inexact * (j + decay) + decay_error * decay * abs(found)) / abs(decay - j)

    with np.errstate(divide="ignore", invalid="ignore"):
        last, last_errors = factors(counts, log_phi)
    nearest = round(decay)
    if 1 <= nearest <= len(counts) and abs(nearest - decay) < _SPACING / 2:
        around, errors = factors(decay + _AROUND, _log_phi(transform, (decay + _AROUND) / unit))
        fitted = np.polyfit(_AROUND / _SPACING, around, len(_AROUND) - 1)
        last[nearest - 1] = np.polyval(fitted, (nearest - decay) / _SPACING)
        last_errors[nearest - 1] = 2 * errors.max()
    log_terms += math.log(decay / servers)
    chance = reciprocal(log_terms + np.log(np.maximum(last, EPSILON)))
    if not chance:
        return ExponentialWait(
            chance=0.0, scale=unit / decay, relative_error=0.0, mean_service=unit
        )
    # A term is a product, so it has the errors of all the transforms before it.
    errors = 2 * inexact * (1 - log_phi) + EPSILON * abs(log_terms)
    if transform.floor:
        errors += transform.floor * np.exp(-np.maximum(log_phi, math.log(transform.floor)))
    shares = np.exp(log_terms + math.log(chance))
    relative_error = 2 * decay_error + float(shares @ (last * errors.cumsum() + last_errors))
    return ExponentialWait(
        chance=chance, scale=unit / decay, relative_error=relative_error, mean_service=unit
    )


def _log_phi(transform: Transform, rates: FloatArray) -> FloatArray:
    """A transform that is lost in its own error is taken to be as large as that allows."""
    least = math.log(transform.floor) if transform.floor else -2 * _UNDERFLOW
    with np.errstate(divide="ignore"):
        logs = transform.log_value(rates)
    return np.where(np.isneginf(logs), least, logs)


def _decay(transform: Transform, queue: Queue) -> tuple[float, float]:
    """The rate of a positive wait, and its relative error. All busy, the servers act as one."""
    share, error = ExponentialService(transform, queue.service.mean / queue.servers).share
    return queue.servers * share, error


def _transform_and_decay(queue: Queue) -> tuple[Transform, float, float]:
    arrival = queue.arrival
    if has_transform(arrival):
        transform = transform_of(arrival)
        decay, error = _decay(transform, queue)
        if math.isinf(error):
            raise TooLarge("use more servers")
        return transform, decay, error
    # Whole numbers, with too long a tail to list. A gap that outlasts any wait can be cut short.
    count = 4 * math.ceil(DIGITS * max(queue.service.mean, 1))
    while count <= MAX_POINTS:
        values = arrival._support[0] + np.arange(count)
        chances = -np.diff(np.concatenate([[1], arrival.sf(values[:-1]), [0]]))
        transform = transform_of(laws.discrete(values, np.maximum(chances, 0)))
        decay, error = _decay(transform, queue)
        if decay * count >= DIGITS * queue.service.mean:
            return transform, decay, error
        count *= 4
    raise TooLarge("use sim.lindley")


def _log_terms(transform: Transform, queue: Queue) -> tuple[FloatArray, FloatArray]:
    """For j from 1 until the rest cannot matter: the terms but for their last factors, and phi."""
    servers = queue.servers
    counts = np.arange(1.0, servers + 1)
    binomials = np.log((servers + 1 - counts) / counts)
    log_phi, known = np.empty(servers), 0
    while True:
        new = slice(known, known := min(max(2 * known, _FIRST_TERMS), servers))
        log_phi[new] = _log_phi(transform, counts[new] / queue.service.mean)
        # log phi is convex and starts from 0, so this line bounds the terms not yet known.
        log_phi[known:] = log_phi[known - 1] / known * counts[known:]
        log_rest = np.log(-np.expm1(log_phi))
        log_terms = np.cumsum(binomials + log_rest - log_phi) - log_rest
        largest = log_terms[:known].max()
        if largest > 2 * _UNDERFLOW or (log_terms[known:] < largest - 2 * DIGITS).all():
            return log_terms[:known], log_phi[:known]
