"""Transforms that take a quadrature."""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ... import laws
from ..._lib.types import FloatArray
from .._numerics import DIGITS, EPSILON, expm1_unless_dead
from ._base import Transform, atoms_tail, atoms_value, revival_of, summed
from ._panels import Panels


class _Turned(Transform):
    """A density that is analytic in a sector, summed by the trapezoid rule in log x.

    The ray of integration is turned until z x is nearly real, so that the terms do not
    oscillate. The rule's error is exp(-2 pi strip / step), for an integrand analytic in a strip.
    """

    error = 8 * EPSILON
    cost = 100
    most_turn = math.pi / 2

    def __init__(self, law: laws.Law, scale: float) -> None:
        super().__init__(law)
        self.scale = scale

    @abstractmethod
    def _step(self, strip: float) -> float:
        """The longest step in log x."""

    @abstractmethod
    def _nodes(self, turn: float, step: float, deep: float) -> tuple[FloatArray, Any]:
        """Multiples of the step, for log(|x| / scale), and their weights in proportion.

        If deep > 0, they keep the digits of a tiny value there.
        """

    def _atoms(self, turn: float, strip: float, deep: float) -> tuple[Any, Any]:
        """Times and weights, which are real if there is no turn."""
        logs, weights = self._nodes(turn, self._step(strip), deep)
        times, weights = self.scale * np.exp(logs), weights / weights.sum()
        return (times * cmath.rect(1, -turn), weights) if turn else (times, weights.real)

    @cached_property
    def _real_atoms(self) -> tuple[Any, Any]:
        return self._atoms(0.0, math.pi / 2, 0.0)

    def _by_angle(self, total: Callable[[Any, Any, Any], Any], z: Any, deep: bool) -> Any:
        found, angles = np.empty_like(z), np.angle(z)
        turns = np.minimum(np.rint(angles / (math.pi / 4)) * (math.pi / 4), self.most_turn)
        for turn in set(turns.tolist()):
            group = turns == turn
            strip = math.pi / 2 - abs(angles[group] - turn).max()
            found[group] = total(z[group], *self._atoms(turn, strip, deep * abs(z[group]).max()))
        return found

    def tail_on_axis(self, logs: FloatArray, unit: float) -> Any:
        """With a step that divides that of the logs, the products z x repeat: a convolution."""
        apart, turn = logs[1] - logs[0], self.most_turn
        every = 2 ** max(math.ceil(math.log2(apart / self._step(turn))), 0)
        own, weights = self._nodes(turn, apart / every, 0.0)
        sums = logs[0] + own[0] + apart / every * np.arange(every * (len(logs) - 1) + len(own))
        first = cmath.rect(self.scale / unit, math.pi / 2 - turn)
        lost = expm1_unless_dead(-first * np.exp(sums))
        totals = np.convolve(lost, weights[::-1] / weights.sum(), "valid")[::every]
        return 1j * unit * totals / np.exp(logs)

    def tail(self, z: Any) -> Any:
        if np.isrealobj(z):  # a root is sought there, one z at a time
            return atoms_tail(z, *self._real_atoms)
        return self._by_angle(atoms_tail, z, deep=False)

    def _log_far(self, z: Any) -> Any:
        return np.log(self._by_angle(atoms_value, z, deep=True))


class Lognormal(_Turned):
    # Standard deviations past which the normal density is lost in rounding, and underflows.
    _ROUNDING, _UNDERFLOW = 8.8, 38.0

    def __init__(self, law: laws.Lognormal) -> None:
        self.spread = law._log_moments[1]
        super().__init__(law, law.mean / math.sqrt(1 + law.scv))
        # A turn of n standard deviations makes the terms exp(n^2 / 2) times their sum.
        self.most_turn = min(self.most_turn, 1.5 * self.spread)

    def _step(self, strip: float) -> float:
        return 2 * math.pi * min(strip, 2 * self.spread) / DIGITS

    def _nodes(self, turn: float, step: float, deep: float) -> tuple[FloatArray, Any]:
        spread = self.spread
        if deep:  # the integrand's peak moves down the tail, and narrows
            step /= 2
        lowest = -spread * (self._UNDERFLOW if deep else self._ROUNDING)
        logs = step * np.arange(lowest // step, spread * (self._ROUNDING + spread) / step)
        return logs, np.exp(-(((logs - 1j * turn) / spread) ** 2) / 2)


class Weibull(_Turned):
    cost = 400

    def __init__(self, law: laws.Weibull) -> None:
        super().__init__(law, law.scale)
        self.shape = law.shape
        # The density stops falling on the ray at pi / (2 shape). The strip takes as much again.
        self.most_turn = min(self.most_turn, math.pi / (4.5 * law.shape))

    def _step(self, strip: float) -> float:
        return 2 * math.pi * min(strip, math.pi / (4.5 * self.shape)) / DIGITS

    def _nodes(self, turn: float, step: float, deep: float) -> tuple[FloatArray, Any]:
        shape = self.shape
        depth = min(shape * math.log1p(deep * self.scale), -math.log(np.finfo(float).tiny))
        lowest, highest = -(DIGITS + depth) / shape, math.log(1.5 * (DIGITS + 3 / shape)) / shape
        logs = step * np.arange(lowest // step, highest / step)
        powers = shape * (logs - 1j * turn)
        return logs, np.exp(powers - np.exp(powers))


class Lomax(Transform):
    """An exponential law whose rate has a gamma law, summed by the trapezoid rule in log rate."""

    error = 8 * EPSILON
    cost = 20

    def __init__(self, law: laws.Lomax) -> None:
        super().__init__(law)
        self.shape, self.rate = law.shape, law.shape / law.scale

    def _phases(self, z: Any) -> tuple[FloatArray, FloatArray]:
        shape, bell = self.shape, math.sqrt(2 * DIGITS / self.shape)
        step = 2 * math.pi * min(1.2, math.sqrt(8 / shape)) / (DIGITS + 5)
        # Slow phases hold the mean, but those far slower than every z add nothing.
        slowest = max(-math.log(abs(z).min(initial=self.rate) / self.rate), 0)
        lowest = -bell - min(DIGITS / (shape - 1), (DIGITS + slowest) / shape)
        logs = step * np.arange(lowest // step, math.log1p(bell + DIGITS / shape) / step)
        chances = np.exp(shape * (logs - np.expm1(logs)))
        return self.rate * np.exp(logs), chances / chances.sum()

    def tail(self, z: Any) -> Any:
        return summed(lambda z, rate: 1 / (rate + z), z, *self._phases(z))

    def _log_far(self, z: Any) -> Any:
        return np.log(summed(lambda z, rate: rate / (rate + z), z, *self._phases(z)))


class Tabulated(Transform):
    """Any density, from polynomials fitted to its tail."""

    cost = 400
    is_smooth = False

    def __init__(self, law: laws.Law) -> None:
        super().__init__(law)
        self.panels, self.low = Panels(law), law._support[0]
        self.error = self.floor = self.panels.error
        self.revival = revival_of(self.panels.kinks)

    def tail(self, z: Any) -> Any:
        lost = -np.expm1(-z * self.low)
        return lost / z + (1 - lost) * self.panels.transform(z)

    def _log_far(self, z: Any) -> Any:
        value = 1 - z * self.panels.transform(z)
        return np.log(value if np.iscomplexobj(z) else np.maximum(value, 0)) - z * self.low
