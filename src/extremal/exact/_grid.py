"""Laws on a grid, and the limit of a quantity as the grid is refined."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._lib import lattices
from .._lib.types import FloatArray
from ..laws import Atomic, Discrete, Law, Queue
from ._numerics import EPSILON
from ._wait import Unsolvable

# A grid of so many points takes about 400 MB.
MAX_POINTS = 1 << 22
# A tail with this chance is left off the grid.
NEGLIGIBLE = 1e-20
# An atom within so many roundings of a grid point lies on it.
_ON_THE_GRID = 4e-15
# A grid may be so many times finer than it need be, to put the atoms and edges on its points.
_MOST_REFINED = 64
_DENSE_PAIRS = 100_000
# The error is taken as so many times the change from the last halving.
CAUTION = 3


class TooLarge(Unsolvable):
    """No grid that fits in memory gives even a rough answer."""

    def __init__(self, advice: str = "use sim.lindley") -> None:
        super().__init__(advice)

    def __str__(self) -> str:
        return (
            f"this queue needs a grid of more than {MAX_POINTS:,} points: "
            f"its times span too many scales; {self.args[0]}"
        )


def project(law: Law, step: float, cap: float) -> FloatArray:
    """The masses of min(X, cap), with each cell's spread onto its ends so that its mean is kept."""
    if cap / step > MAX_POINTS:
        raise TooLarge
    cells = max(math.ceil(cap / step), 1)
    if isinstance(law, Discrete):
        position = np.minimum(law.values / step, cells)
        nearest = np.rint(position)
        position = np.where(abs(position - nearest) <= _ON_THE_GRID * position, nearest, position)
        left = np.minimum(position.astype(np.intp), cells - 1)
        share = (position - left) * law.probabilities
        masses = np.bincount(left, law.probabilities - share, cells + 1)
        return np.asarray(masses + np.bincount(left + 1, share, cells + 1))
    nodes = step * np.arange(cells + 1.0)
    tails = -np.diff(law._overshoot(1, nodes)) / step
    tails[nodes[1:] <= law._support[0]] = 1
    # Leading masses that are only rounding, and may be negative, would rule a strong tilt.
    tails[: np.argmax(tails < 1 - 2 * EPSILON * (1 + law.mean / step))] = 1
    return -np.diff(tails, prepend=1.0, append=0.0)


def error_ratios(queue: Queue, kinked: bool = False) -> tuple[int, ...]:
    """How much each term of a grid's error shrinks when the step is halved."""
    if isinstance(queue.arrival, Atomic) and isinstance(queue.service, Atomic):
        # Very many atoms fall evenly between the grid's points, as a density does.
        pairs = len(queue.arrival._lattice) * len(queue.service._lattice)
        return (4,) if kinked and pairs > _DENSE_PAIRS else ()
    return (4, 2, 8) if kinked else (4, 16, 64, 256)


def first_step(queue: Queue) -> float:
    """A coarse step that, if it can, puts the laws' atoms and edges on the grid."""
    laws = queue.service, queue.arrival
    step = min(math.sqrt(sum(law.variance for law in laws)) or math.inf, queue.service.mean) / 2
    marks = [law.values if isinstance(law, Discrete) else np.array(law._support) for law in laws]
    for candidates in (np.concatenate(marks), *marks):
        edges = candidates[(candidates > 0) & np.isfinite(candidates)]
        common = lattices.common_step(edges, 10_000) if edges.size else None
        if common and common > step / _MOST_REFINED:
            return common / 2.0 ** max(0, math.ceil(math.log2(common / step)))
    return step


def extrapolate(
    measure: Callable[[float], FloatArray],
    step: float,
    rtol: float,
    atol: float | FloatArray,
    ratios: tuple[int, ...],
    unresolved: Callable[[float], FloatArray] | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Halve the step until the limit is found or the grid is too large: values and errors.

    Each value comes from whichever column of Romberg's table has settled best. A change
    counts only with the one before it, so that one lucky step proves nothing. `unresolved` is
    what a step may hide that no change would show. Until that is small, the halving goes on.
    """
    rows: list[list[FloatArray]] = []
    best = None
    while True:
        try:
            row = [measure(step)]
        except TooLarge:
            if best is None:
                raise
            return best
        for ratio, earlier in zip(ratios, rows[-1] if rows else [], strict=False):
            row.append(row[-1] + (row[-1] - earlier) / (ratio - 1))
        rows, step = [*rows[-2:], row], step / 2
        if len(rows) < 3:
            continue
        old, middle, new = (np.array(entries[: len(rows[0])]) for entries in rows)
        gain = 4.0 ** np.minimum(np.arange(1, len(old) + 1), 2)[:, None] if ratios else 2.0
        errors = CAUTION * np.maximum(abs(new - middle), abs(middle - old) / gain)
        choice = errors.argmin(axis=0), np.arange(new.shape[1])
        best = new[choice], errors[choice]
        hidden = unresolved(2 * step) if unresolved else 0.0
        if np.all(best[1] + hidden <= rtol * abs(best[0]) + atol):
            return best
