"""Closed forms, for exponential service times or exponential interarrival times."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from .._lib.types import FloatArray
from ..laws import Discrete, Geometric, Law, Queue
from . import _inversion
from ._numerics import EPSILON, falling_root
from ._transforms import Transform, has_transform, transform_of
from ._two_stages import TwoStages
from ._wait import TAIL_ATOL, TAIL_RTOL, UNKNOWN, Wait, unknown_tails

# Many atoms can lie on a fine lattice, whose ripples the low frequencies do not show.
_MOST_ATOMS = 32
# Exponentials, for one octave of the tail.
_MOST_WORK = 4_000_000
# Frequencies at which to look for ripples, over the mean service time.
_RIPPLES = np.geomspace(1e-6, 100, 128)
# The GI/M/1 root is sought down to this, which leaves room for the moments' arithmetic.
_SLOWEST_DECAY = 1e-250


def is_invertible(law: Law) -> bool:
    """Whether the low frequencies of a law's transform tell how much the high ones hold."""
    if isinstance(law, Discrete):
        return len(law.values) <= _MOST_ATOMS
    return has_transform(law) and not isinstance(law, Geometric)


class ExponentialService(Wait):
    """GI/M/1. A positive wait is exponential, at the rate where the gaps' tail has the
    transform E[V]."""

    def __init__(self, gaps: Transform, mean_service: float) -> None:
        self.gaps, self.mean_service = gaps, mean_service

    def _excess(self, log_share: float) -> float:
        rate = np.array([math.exp(log_share) / self.mean_service])
        excess = math.log(self.gaps.tail(rate)[0] / self.mean_service)
        return excess if abs(excess) > EPSILON else 0.0

    @cached_property
    def share(self) -> tuple[float, float]:
        """P(W = 0), which is the rate of decay times E[V], and its relative error."""
        right, low = (0.0, min(self._excess(0.0), 0.0)), -1.0
        while (above := self._excess(low)) <= 0:
            if low < math.log(_SLOWEST_DECAY):
                return _SLOWEST_DECAY, math.inf
            right, low = (low, above), max(2 * low, low - 100)
        root = falling_root(self._excess, (low, above), right, 2 * EPSILON)
        slope = (self._excess(root - 0.1) - self._excess(root)) / 0.1
        error = 2 * self.gaps.error / slope if slope > 0 else math.inf
        return math.exp(root), error + 4 * EPSILON * abs(root)

    @cached_property
    def _chance(self) -> tuple[float, float]:
        share, error = self.share
        if share < 0.9:
            return 1 - share, share * error + EPSILON
        # The gaps' transform keeps the digits that 1 - share has lost.
        rates = share / self.mean_service * np.array([1, 0.99])
        chance, nearby = np.exp(self.gaps.log_value(rates)).tolist()
        if not chance:
            return 0.0, self.gaps.floor
        slope, depth = 100 * math.log(nearby / chance), 1 - math.log(chance)
        return chance, chance * (slope * error + depth * self.gaps.error) + self.gaps.floor

    def prob_wait(self) -> tuple[float, float]:
        return self._chance

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        (share, share_error), (chance, chance_error) = self.share, self._chance
        if math.isinf(share_error):
            return UNKNOWN
        whole = math.prod([self.mean_service / share] * k, start=math.factorial(k))
        return chance * whole, whole * (chance_error + chance * k * (share_error + EPSILON))

    def sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        (share, share_error), (chance, chance_error) = self.share, self._chance
        if math.isinf(share_error):
            return unknown_tails(x)
        spans = np.minimum(x, 1e3 * self.mean_service / share) * (share / self.mean_service)
        falls = np.exp(-spans)
        return chance * falls, falls * (chance_error + chance * spans * (share_error + EPSILON))

    def quantile(self, tail: float, scale: float) -> float:
        return math.log(self._chance[0] / tail) * self.mean_service / self.share[0]

    @property
    def _stages(self) -> TwoStages:
        return TwoStages(self._chance[0], self.mean_service / self.share[0], self.mean_service)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        if math.isinf(share_error := self.share[1]):
            return unknown_tails(x)
        values, errors = self._stages.sf(x, share_error)
        chance, chance_error = self._chance
        return values, errors + chance_error * (values / chance if chance > chance_error else 1)

    def response_quantile(self, tail: float, guess: float) -> float:
        return self._stages.quantile(tail)


class PoissonArrivals(Wait):
    """M/G/1: Takacs's moments, and the tail from Pollaczek and Khinchine's transform."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self._series: dict[tuple[float, int, bool], _inversion.Series] = {}

    def prob_wait(self) -> tuple[float, float]:
        return self.queue.rho, EPSILON * self.queue.rho

    def moment(self, k: int, rtol: float) -> tuple[float, float]:
        service, slack = self.queue.service, self.queue.slack
        # The rest of a service in progress has these moments, times E[V].
        rests = [service.mean, (service.variance + service.mean**2) / 2]
        rests += [service._moment(n + 1).value / (n + 1) for n in range(2, k + 1)]
        moments = [1.0]
        for n in range(1, k + 1):
            terms = (math.comb(n, j) * rests[j] / slack * moments[n - j] for j in range(1, n + 1))
            moments.append(sum(terms))
        return moments[k], moments[k] * 8 * k * EPSILON / (1 - self.queue.rho)

    def response_sf(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.sf(x, response=True)

    def sf(self, x: FloatArray, response: bool = False) -> tuple[FloatArray, FloatArray]:
        if not is_invertible(self.queue.service):
            return unknown_tails(x)
        return _inversion.by_octave(partial(self._tails, response), x / self.queue.service.mean)

    @cached_property
    def _services(self) -> Transform:
        return transform_of(self.queue.service)

    @property
    def _then_served(self) -> _inversion.ThenServed:
        return _inversion.ThenServed.of(self.queue.service, self._services, self.queue.rho)

    def _tails(self, response: bool, period: float, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        service, rho = self.queue.service, self.queue.rho
        heights = rho / np.hypot(rho, _RIPPLES)  # of the gaps' transform alone
        terms = _inversion.least_terms(period, self._services, _RIPPLES, heights)
        known = np.zeros_like(x)
        if response:
            known = self._then_served.known(x)
        elif isinstance(service, Discrete):
            known = rho * (1 - rho) * service._overshoot(1, x * service.mean) / service.mean
        found = unknown_tails(x)
        while terms <= min(_inversion.MOST_TERMS, _MOST_WORK / self._services.cost):
            values, (errors,), rest = self._octave(period, terms, response)(x)
            found, terms = (values + known, errors + rest), 2 * terms
            # More terms are cheap here, so aim well inside the promise.
            if np.all(errors <= (TAIL_RTOL * abs(found[0]) + TAIL_ATOL) / 100 + rest):
                break
        return found

    def _octave(self, period: float, terms: int, response: bool) -> _inversion.Series:
        if (key := (period, terms, response)) not in self._series:
            service, rho = self.queue.service, self.queue.rho
            s = _inversion.points(period, terms)
            rest = self._services.tail(s / service.mean) / service.mean
            whole = 1 / (1 - rho * rest)
            noise = rho * (1 - rho) * abs(whole**2 * rest / s) * self._services.error
            if isinstance(service, Discrete) and not response:
                # Waits for a single service hold every kink, and `_tails` adds them exactly.
                whole -= 1 - rho
            rows = (rho * (1 - rest) * whole / s)[None]
            make = self._then_served.series if response else _inversion.Series
            self._series[key] = make(period, rows, noise)
        return self._series[key]
