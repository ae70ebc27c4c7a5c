"""Transforms with a formula."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ... import laws
from ..._lib.types import FloatArray
from .._numerics import log1p
from ._base import NEARLY_CONSTANT, Part, Transform, atoms_tail, atoms_value, revival_of

# Atoms within this ratio of each other turn together. The 20th such group takes all smaller.
EDGE_RATIO, _MOST_GROUPS = 4.0, 20


class Gamma(Transform):
    def __init__(self, law: laws.Gamma) -> None:
        super().__init__(law)
        self.shape, self.pole = law.shape, 1 / law.scale

    def tail(self, z: Any) -> Any:
        if self.shape == 1:
            return 1 / (self.pole + z)
        return -np.expm1(self._log_far(z)) / z

    def _log_far(self, z: Any) -> Any:
        return -self.shape * log1p(z / self.pole)

    log_value = _log_far


class Hyperexponential(Transform):
    def __init__(self, law: laws.Hyperexponential) -> None:
        super().__init__(law)
        self.phases = [(chance, 1 / mean) for chance, mean in law._phases]
        self.pole = self.phases[0][1]

    def tail(self, z: Any) -> Any:
        return sum(chance / (rate + z) for chance, rate in self.phases)

    def _log_far(self, z: Any) -> Any:
        return np.log(sum(chance * rate / (rate + z) for chance, rate in self.phases))


class Discrete(Transform):
    pole = math.inf

    def __init__(self, law: laws.Discrete) -> None:
        super().__init__(law)
        self.times, self.chances, self.cost = law.values, law.probabilities, len(law.values)
        self.revival = revival_of(law.values)

    def tail(self, z: Any) -> Any:
        return atoms_tail(z, self.times, self.chances)

    def _log_far(self, z: Any) -> Any:
        logs = np.empty_like(z)
        for side, largest in ((z.real >= 0, self.times[0]), (z.real < 0, self.times[-1])):
            rest = atoms_value(z[side], self.times - largest, self.chances)
            logs[side] = np.log(rest) - z[side] * largest
        return logs

    def steady(self, z: Any) -> Any:
        return np.full_like(z, self.chances[0] if self.times[0] == 0 else 0.0)

    def parts(self, radians: float) -> list[Part]:
        times, chances = self.times[self.times > 0], self.chances[self.times > 0]
        groups = np.minimum(np.log(self.edge / times) // math.log(EDGE_RATIO), _MOST_GROUPS)
        found = []
        for group in np.unique(groups):
            some, weights = times[groups == group], chances[groups == group]
            fewer, fewer_weights = _condensed(some, weights, radians)
            tail = partial(atoms_tail, times=fewer, chances=fewer_weights)
            found.append(Part(some[-1], tail, partial(np.divide, weights.sum())))
        return found


def _condensed(times: FloatArray, chances: FloatArray, radians: float) -> tuple[Any, Any]:
    """Weights at Chebyshev's points that give the same transform, up to t = radians / times[-1]."""
    middle, half = (times[-1] + times[0]) / 2, (times[-1] - times[0]) / 2
    # Past the number of radians over half the range, Chebyshev's series dies within these terms.
    turns = radians * half / times[-1]
    count = math.ceil(turns + 12 * turns ** (1 / 3) + 8)
    if len(times) <= count:
        return times, chances
    places = (times - middle) / half
    moments, last, polynomial = np.empty(count), places, np.ones_like(places)
    for n in range(count):
        moments[n], last, polynomial = (
            chances @ polynomial,
            polynomial,
            2 * places * polynomial - last,
        )
    angles = math.pi / count * (np.arange(count) + 0.5)
    series = np.polynomial.chebyshev.chebval(np.cos(angles), moments)
    return middle + half * np.cos(angles), (2 * series - moments[0]) / count


class Geometric(Transform):
    def __init__(self, law: laws.Geometric) -> None:
        super().__init__(law)
        self.unit, self.stop, self.pole = law.unit, law._stop, -law._log_go_on / law.unit

    def tail(self, z: Any) -> Any:
        lost = -np.expm1(-z * self.unit)
        return lost / (z * (self.stop + self.scv * lost))

    def _log_far(self, z: Any) -> Any:
        return -z * self.unit - log1p(-self.scv / self.stop * np.expm1(-z * self.unit))


class Flat(Transform):
    """The uniform law from 0."""

    pole = math.inf
    # Taylor's series of (exp(-w) - 1 + w) / w^2, which is good to rounding for |w| < 1.
    _SERIES = np.array([(-1) ** n / math.factorial(n + 2) for n in range(17, -1, -1)])

    def tail(self, z: Any) -> Any:
        w = z * self.edge
        near = abs(w) < 1
        shares = (1 + np.expm1(-w) / w) / w
        shares[near] = np.vander(w[near], len(self._SERIES)) @ self._SERIES
        return self.edge * shares

    def _log_far(self, z: Any) -> Any:
        w = z * self.edge
        turned = np.where(w.real < 0, -w, w)
        return np.log(-np.expm1(-turned) / turned) - np.where(w.real < 0, w, 0)

    def steady(self, z: Any) -> Any:
        return 1 / (z * self.edge)


class Shifted(Transform):
    def __init__(self, law: laws.Law, base: Transform, shift: float) -> None:
        super().__init__(law)
        self.base, self.shift = base, shift
        self.error, self.floor, self.pole, self.cost = base.error, base.floor, base.pole, base.cost

    def tail(self, z: Any) -> Any:
        lost = -np.expm1(-z * self.shift)
        return lost / z + (1 - lost) * self.base.tail(z)

    def _log_far(self, z: Any) -> Any:
        return self.base.log_value(z) - z * self.shift

    log_value = _log_far


class Sum(Transform):
    """The sum of `count` independent times."""

    def __init__(self, one: Transform, count: int) -> None:
        self.one, self.count = one, count
        self.mean, self.scv, self.edge = count * one.mean, one.scv / count, count * one.edge
        if self.scv < NEARLY_CONSTANT:
            self.edge = max(self.edge, self.mean)
        self.error, self.floor, self.cost = 2 * one.error, one.floor, one.cost

    def tail(self, z: Any) -> Any:
        lost = z * self.one.tail(z)
        # Far out, one time's transform rounds to 0 or past it, and has no logarithm.
        near = abs(lost) < 0.5
        lost[near] = -np.expm1(self.count * log1p(-lost[near]))
        lost[~near] = 1 - (1 - lost[~near]) ** self.count
        return lost / z

    def _log_far(self, z: Any) -> Any:
        logs = self.one.log_value(z)
        # As a complex product, a logarithm of -inf would get NaN for its imaginary part.
        return (self.count * logs.view(float)).view(logs.dtype)

    log_value = _log_far
