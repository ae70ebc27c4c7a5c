"""A law's partial moments, worked out from its density.

SciPy's own moments and tails often come from a quadrature, or from 1 - cdf, and can then be slow,
inexact or wrong. Its densities are formulas. So a table starts from the density, and turns to
the tail function only where the masses do not add up.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .._lib.sums import running_sum
from .._lib.types import FloatArray
from . import _panels
from ._panels import DEGREE, Function, Panels
from ._tail import Tail, explore

# Masses that add up this well leave the moments far within the solvers' tolerances.
_MASS_TOLERANCE = 1e-12
# A panel that may be off by more than this is fitted again, from the tail function.
_PANEL_TOLERANCE = 1e-14
# How far past the density's last sign of life to look for mass that is missing.
_OCTAVES_SEARCHED = 64
_MOST_GAPS = 8
_POINTS_IN_CACHE = 1 << 14


@dataclass(frozen=True, eq=False)
class Table:
    panels: Panels
    tail: Tail
    _integrated: dict[int, tuple[FloatArray, FloatArray]] = field(default_factory=dict, init=False)

    @property
    def mass(self) -> float:
        return self.moment(0)

    def moment(self, k: int) -> float:
        return float(self.upper_moment(k, np.zeros(1))[0])

    def upper_moment(self, k: int, x: FloatArray) -> FloatArray:
        """E[X^k; X > x], for a finite moment."""
        if k not in self._integrated:
            self._integrated[k] = self._integrate(k)
        within, beyond = self._integrated[k]
        left, right = self.panels.left, self.panels.right
        found = np.empty_like(x)
        for start in range(0, len(x), _POINTS_IN_CACHE):
            part = np.clip(x[start : start + _POINTS_IN_CACHE], left[0], right[-1])
            row = left.searchsorted(part, "right") - 1
            u = 2 * (part - left[row]) / (right[row] - left[row]) - 1
            inside = chebyshev.chebval(u, within.take(row, axis=1), tensor=False)
            found[start : start + len(part)] = np.maximum(beyond[row] + inside * (u < 1), 0)
        return found + self.tail.upper_moment(k, x)

    def _integrate(self, k: int) -> tuple[FloatArray, FloatArray]:
        """For each panel, a series for the moment from u to its end, and the moment past it."""
        series = self._weighted(k, 0.0)
        later = running_sum(_panels.integrals(series)[:0:-1])[::-1]
        within = -chebyshev.chebint(series.T, lbnd=1)
        return np.ascontiguousarray(within), np.append(later, 0.0)

    def _weighted(self, k: int, centre: float) -> FloatArray:
        """The series of (x - centre)^k times the density."""
        left, right, series, _ = self.panels
        nodes, to_series = _panels.basis(DEGREE + k)
        distance = _panels.points(left - centre, right - centre, nodes)
        values = series @ chebyshev.chebvander(nodes, DEGREE).T
        # In two halves, as the whole power may overflow where the density is tiny.
        return np.asarray(values * distance ** (k // 2) * distance ** (k - k // 2) @ to_series)

    def spread(self, centre: float) -> float:
        """E[(X - centre)^2], with no cancellation in a narrow law."""
        far = [float(self.tail.upper_moment(k, np.zeros(1))[0]) for k in range(3)]
        near = float(_panels.integrals(self._weighted(2, centre)).sum())
        return near + far[2] - centre * (2 * far[1] - centre * far[0])

    def error(self, k: int) -> float:
        """An estimate of the absolute error in the k-th moment."""
        half = self.panels.right ** (k / 2)
        return float(np.nansum(self.panels.error * half * half)) + self.tail.error(k)


def of_density(
    density: Function, low: float, high: float, unit: float, jumps: FloatArray | None = None
) -> Table:
    """`unit` is a time above `low` at which the density is still far from negligible."""
    last = unit if jumps is None else max(unit, float(jumps.max()))
    tail = Tail(start=high) if math.isfinite(high) else explore(density, last)
    edges = np.append(low, _octaves(unit, tail.start))
    edges = np.unique(edges if jumps is None else np.append(edges, jumps))
    return Table(_panels.from_density(density, edges, unit), tail)


def _octaves(start: float, end: float) -> FloatArray:
    count = math.ceil(math.log2(end) - math.log2(start))
    return np.append(np.minimum(np.ldexp(start, np.arange(count)), end), end)


def mended(table: Table, density: Function, sf: Function, unit: float) -> Table:
    """The table or, if its masses do not add up, the best that the tail function makes of it."""

    def doubt(candidate: Table) -> float:
        return float(np.nan_to_num(abs(candidate.mass - 1) + candidate.error(0), nan=math.inf))

    if doubt(table) > _MASS_TOLERANCE:
        # Misfits lie where the density is infinite or noisy.
        refitted = _refitted(table, table.panels.error > _PANEL_TOLERANCE, sf, unit)
        table = min(table, refitted, key=doubt)
    if doubt(table) > _MASS_TOLERANCE:
        # Disagreements lie where the nodes missed a spike, or where the density is wrong.
        whole = _past_gaps(table, density, sf, unit)
        panels = whole.panels
        masses = -np.diff(sf(np.append(panels.left, panels.right[-1])))
        wrong = abs(masses - panels.masses) + panels.error > _PANEL_TOLERANCE
        table = min(table, _refitted(whole, wrong, sf, unit), key=doubt)
    return table


def mended_at_ends(table: Table, sf: Function, unit: float) -> Table:
    """The same for a tail function that is slow and rough: only where the density is infinite."""
    misfits = table.panels.error > _PANEL_TOLERANCE
    misfits[1:-1] = False
    return _refitted(table, misfits, sf, unit)


def _past_gaps(table: Table, density: Function, sf: Function, unit: float) -> Table:
    """The table, carried on to any mass that lies beyond a long stretch with none."""
    for _ in range(_MOST_GAPS):
        points = np.ldexp(table.tail.start, np.arange(_OCTAVES_SEARCHED))
        missing = sf(points[:1])[0]
        if math.isfinite(table.tail.exponent) or not missing > _PANEL_TOLERANCE:
            break
        halved = sf(points) < missing / 2
        if not halved.any():
            break
        tail = explore(density, float(points[halved.argmax()]))
        more = _panels.from_density(density, _octaves(table.tail.start, tail.start), unit)
        table = Table(_panels.joined(table.panels, more), tail)
    return table


def _refitted(table: Table, rows: NDArray[np.bool_], sf: Function, unit: float) -> Table:
    if not rows.any():
        return table
    again = _panels.from_tail(sf, table.panels.left[rows], table.panels.right[rows], unit)
    return Table(_panels.joined(table.panels.chosen(~rows), again), table.tail)
