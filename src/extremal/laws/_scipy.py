"""Makes a law of a scipy.stats distribution."""

from __future__ import annotations

import contextlib
import math
import reprlib
import warnings
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._lib.types import FloatArray
from . import _distributions, _families, _streams, _table
from ._base import Law
from ._discrete import TIE, Atomic, Discrete
from ._distributions import evaluate
from ._factories import MEAN, TIME
from ._panels import HIGHEST_MOMENT, Function
from ._streams import LANES, Sampler, Streams
from ._table import Table

# A moment in more doubt than this warns: it is a tenth of the exact solver's default tolerance.
_RTOL = 1e-9
# With more than this much of the mass astray, the distribution is refused.
_MOST_MASS_ASTRAY = 1e-3
# The first of these quantiles that is above the law's least value divides its body from its tail.
_BODY = (0.9, 0.999, 1 - 1e-6, 1 - 1e-12)
_OCTAVES_SCANNED = 665
# These quantiles of each part of a mixture become edges of the table.
_LANDMARKS = np.array([1e-6, 0.1, 0.5, 0.9])
# The cdf of so many true draws strays this far from the law's with a chance of 3e-9.
_TRIAL_DRAWS = 1024
_MOST_MISFIT = 0.1

# A discrete law becomes a list of atoms, if one of these many hold all but the rarest.
_ATOMS_TRIED = (1 << 8, 1 << 14, 1 << 20)
_RAREST_ATOM = 1e-40
# Outside the list, atoms are tried about 1% apart, up to the longest list.
_OCTAVES_PROBED, _PROBES_AN_OCTAVE = 20, 64
# Otherwise its first atoms are summed, and the rest integrated, which errs by the inverse square
# of this number.
_ATOMS_SUMMED = 1 << 16


@dataclass(frozen=True, eq=False, repr=False)
class SciPyLaw(Law):
    """A distribution of no family of ours. SciPy samples it, and `table` has its moments."""

    distribution: Any
    low: float
    high: float
    table: Table
    # What the table's masses add up to. It is 1, but for their errors.
    mass: float = 1.0

    @property
    def _support(self) -> tuple[float, float]:
        return self.low, self.high

    def _has_moment(self, k: int) -> bool:
        finite = self.table.tail.has_moment(k)
        if finite is None:
            raise ValueError(
                f"cannot tell whether moment {k} of {self} is finite, as its tail falls about like "
                f"x^-{self.table.tail.exponent:.4g} for as far as SciPy can follow it: need a "
                "truncated law, or one from extremal.laws"
            )
        return finite

    def _whole_moment(self, k: int) -> Doubted[float]:
        value = super()._whole_moment(k).value
        error = self.table.error(k) / (value or 1) + abs(self.mass - 1)
        if not error > _RTOL:
            return Doubted(value)
        cause = (
            f"moment {k} of {self} may be off by a relative {error:.0e}: SciPy's functions "
            "for it are not accurate enough, or not far enough into its tail"
        )
        return Doubted(value, [Doubt(cause)])

    def _upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        if not self._has_moment(k):
            return np.full_like(x, math.inf)
        found = self._summed(k, x) / self.mass
        return found if k else np.where(x < self._support[0], 1.0, found)

    def _summed(self, k: int, x: FloatArray) -> FloatArray:
        return self.table.upper_moment(k, x)

    def _spread(self, centre: float) -> float:
        return self.table.spread(centre)

    def _sampler(self, streams: Streams, rows: int) -> Sampler:
        rng, shape = _streams.split_off(streams), (rows, LANES)
        if self._scipy_can_sample:
            draws = _distributions.sample(self.distribution, shape, rng)
        else:
            draws = self.ppf(rng.random(shape))
        draws = checks.array(f"a sample of {self}", draws, TIME)
        return Sampler("given", data=np.ascontiguousarray(draws))

    @cached_property
    def _scipy_can_sample(self) -> bool:
        """Not if it would find each draw as a root, in about a millisecond, or if its draws have
        another law: it wraps those of wrapcauchy and vonmises_line, whatever their scale."""
        if _distributions.inherits(self.distribution, "_rvs", "_ppf"):
            return False
        if is_atomic(self):
            return True
        rng = np.random.default_rng(0)
        draws = np.sort(_distributions.sample(self.distribution, (_TRIAL_DRAWS,), rng))
        if not self.low <= draws[0] <= draws[-1] <= self.high:
            return False
        return bool(abs(self._below(draws) - np.linspace(0, 1, len(draws))).max() < _MOST_MISFIT)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Counts(SciPyLaw, Atomic):
    """A law on low, low + 1, ... with too many atoms to list. `table` takes over from `first`.

    `stretch` multiplies every value.
    """

    first: FloatArray
    stretch: float = 1.0

    @property
    def _support(self) -> tuple[float, float]:
        return float(self.low * self.stretch), float(self.high * self.stretch)

    @property
    def _lattice(self) -> FloatArray:
        return self.stretch * np.array([self.low, 1.0])

    def _in_steps(self, step: float) -> _Counts:
        factor = round(self.stretch / step) / self.stretch
        return replace(self, mean=self.mean * factor, stretch=self.stretch * factor)

    def _summed(self, k: int, x: FloatArray) -> FloatArray:
        passed = np.maximum(np.floor(x / self.stretch * (1 + TIE) - self.low) + 1, 0)
        values = self.low + np.arange(len(self.first))
        later = np.append(np.cumsum((self.first * values**k)[::-1])[::-1], 0.0)
        head = later[np.minimum(passed, len(values)).astype(np.intp)]
        rest = self.table.upper_moment(k, self.low + passed - 0.5)
        return np.asarray((head + rest) * self.stretch**k)

    def _spread(self, centre: float) -> float:
        distances = self.low - centre + np.arange(len(self.first))
        return float(self.first @ distances**2) + self.table.spread(centre)


def is_atomic(law: Law) -> bool:
    return isinstance(law, Atomic)


def as_law(name: str, law: Any) -> Law:
    """`law` itself, or the law of a scipy.stats distribution."""
    if isinstance(law, Law):
        return law
    if not _distributions.is_distribution(law):
        raise TypeError(
            f"{name} is {reprlib.repr(law)}: need a law from extremal.laws, "
            "or a scipy.stats distribution"
        )
    try:
        low, high = map(float, law.support())
    except TypeError:
        raise TypeError(f"{name} needs one number for each of its parameters") from None
    label = _distributions.describe(law)
    if low < 0:
        raise ValueError(f"{name} is {label}: it takes negative values; need times >= 0")
    if not low <= high:
        raise ValueError(f"{name} is {label}: need valid parameters and a finite mean")
    # SciPy warns of overflows and failed quadratures far out. The table's errors say what matters.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        convert = _discrete if _distributions.is_discrete(law) else _continuous
        found = convert(label, law, low, high)
    if isinstance(found, SciPyLaw):
        found = _measured(name, found).warned()
    if not TIME.contains(found.mean):
        raise ValueError(
            f"{name} is {label}, of mean {found.mean}: need valid parameters and a finite mean"
        )
    return found


@np.errstate(all="ignore")
def _measured(name: str, law: SciPyLaw) -> Doubted[SciPyLaw]:
    """The same law, with its mass, mean and scv filled in."""
    if not law._has_moment(1):
        return Doubted(replace(law, mean=math.inf))
    law = replace(law, mass=float(law._summed(0, np.array([-1.0]))[0]))
    if not abs(law.mass - 1) <= _MOST_MASS_ASTRAY:
        raise ValueError(
            f"{name} is {law}, whose chances add up to {law.mass:.6g} by SciPy's functions: "
            "need valid parameters, or laws.empirical of samples from it"
        )
    mean, doubts = law._moment(1)
    if not law._has_moment(2):
        return Doubted(replace(law, mean=mean, scv=math.inf), doubts)
    scv = max(law._spread(mean), 0) / law.mass / (mean * mean or 1)
    return Doubted(replace(law, mean=mean, scv=scv), law._moment(2).doubts or doubts)


def _end_of_body(distribution: Any, low: float, high: float) -> float:
    with contextlib.suppress(ValueError, RuntimeError):
        for level in _BODY:
            found = float(evaluate(distribution, "ppf", np.array([level]))[0])
            if low < found < math.inf:
                return min(found, high)
    # SciPy's search for the quantile failed. The octave with the most mass will do.
    distances = np.minimum(np.geomspace(MEAN.low, MEAN.high, _OCTAVES_SCANNED), high - low)
    masses = distances * _distributions.density(distribution, low + distances)
    return low + float(distances[np.nan_to_num(masses, posinf=0).argmax()])


def _continuous(label: str, distribution: Any, low: float, high: float) -> Law:
    if low == high:
        return Discrete._of(label, np.array([low]), np.ones(1))
    if law := _families.native(label, distribution, low, high):
        return law
    unit = _end_of_body(distribution, low, high)
    jumps = getattr(_distributions.family(distribution), "_hbins", None)
    if jumps is not None:
        # A histogram's edges, which would each take fifty halvings to find.
        jumps = np.interp(jumps, jumps[[0, -1]], [low, high])
    elif parts := _distributions.components(distribution):
        # A light part far from the others would fall between the table's nodes.
        jumps = np.concatenate([evaluate(part, "ppf", _LANDMARKS) for part in parts])
    density = partial(_distributions.density, distribution)
    table = _table.of_density(density, low, high, unit, jumps)
    sf = partial(evaluate, distribution, "sf")
    if _distributions.inherits(distribution, "_cdf", "_sf"):
        # Each value of the tail is then a quadrature.
        table = _table.mended_at_ends(table, sf, unit)
    else:
        table = _table.mended(table, density, sf, unit)
    return SciPyLaw(label, math.nan, math.nan, distribution, low, high, table)


def _discrete(label: str, distribution: Any, low: float, high: float) -> Law:
    family = _distributions.family(distribution)
    if hasattr(family, "xk"):
        return Discrete._of(label, family.xk + (low - family.xk[0]), family.pk)
    chances = _chances(distribution, low)
    size = high - low + 1
    middle = 0.0
    # Only if the mass lies away from the start: SciPy may sum a heavy tail to find a median.
    if chances(np.zeros(1))[0] <= _RAREST_ATOM:
        middle = float(np.nan_to_num(evaluate(distribution, "ppf", np.array([0.5]))[0] - low))
    if atoms := _listed(label, chances, low, size, middle):
        return atoms
    start = low + _ATOMS_SUMMED - 0.5
    density = partial(_interpolated, chances, low, size)
    table = _table.of_density(density, start, high + 0.5, max(low + middle, start + 1))
    first = chances(np.arange(float(_ATOMS_SUMMED)))
    return _Counts(label, math.nan, math.nan, distribution, low, high, table, first=first)


def _chances(distribution: Any, low: float) -> Function:
    """The function from n to P(X = low + n)."""
    if hasattr(distribution, "dist"):
        # With a loc such as 0.1, SciPy's low + n - loc is not always whole, and its pmf then 0.
        shapes = {name: value for name, value in distribution.kwds.items() if name != "loc"}
        distribution = distribution.dist(*distribution.args[: distribution.dist.numargs], **shapes)
        low = float(distribution.support()[0])
    return lambda n: np.nan_to_num(evaluate(distribution, "pmf", low + n))


def _listed(label: str, chances: Function, low: float, size: float, middle: float) -> Law | None:
    """The atoms, if those that are left out count for nothing in any moment that is needed."""
    # A far mode can be too light to show in the sum of the masses, yet carry the variance.
    probes = np.unique(np.rint(2.0 ** np.arange(0, _OCTAVES_PROBED, 1 / _PROBES_AN_OCTAVE)))
    probes = probes[probes < size]
    alive = probes[chances(probes) > _RAREST_ATOM]
    for count in _ATOMS_TRIED:
        start = max(min(round(middle) - count // 2, size - count), 0)
        steps = start + np.arange(float(min(count, size)))
        cuts = steps[[0, -1]][steps[[0, -1]] != [0, size - 1]]
        outside = (alive < steps[0]) | (alive > steps[-1])
        if outside.any() or (chances(cuts) > _RAREST_ATOM).any():
            continue
        values, masses = low + steps, chances(steps)
        kept = masses > _RAREST_ATOM
        # A power's tail can be rare and still carry a high moment, most of it past the last step.
        weights = masses * (values / (values[-1] or 1)) ** HIGHEST_MOMENT
        lost = weights[~kept].sum() + (steps[-1] < size - 1) * weights[-1] * count
        if abs(masses.sum() - 1) <= _RTOL and lost <= _RTOL**2 * weights.sum():
            return Discrete._of(label, values[kept], masses[kept])
    return None


def _interpolated(chances: Function, low: float, size: float, x: FloatArray) -> FloatArray:
    """The parabola through the three nearest atoms."""
    nearest = np.minimum(np.rint(x - low), size - 2)
    before, at, after = (chances(nearest + offset) for offset in (-1, 0, 1))
    u = x - low - nearest
    return np.asarray(at + u * ((after - before) + u * (after - 2 * at + before)) / 2)
