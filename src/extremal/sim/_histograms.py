"""Percentiles, with intervals, from each replication's histogram of times.

The bins are those of _kernels/sim/bins.h. Each is under 1% of its values wide.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _sim
from .._lib import checks, lattices
from .._lib.doubts import Doubt
from . import _planning
from ._results import Interval
from ._unseen import widened

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._runner import Runner

BINS = _sim.bins()
_octaves, _parts = np.divmod(np.arange(BINS - 2), _sim.bins_per_octave())
# The bins' ends as multiples of the floor. The first bin holds only 0.
_EDGES = np.r_[0.0, 0.0, 2.0**_octaves * (1 + _parts / _sim.bins_per_octave()), math.inf]
# The bins start at about a millionth of a typical time, and so end at about 1e8 of them.
_OCTAVES_UNDER_TYPICAL = 20
# Their histograms take 50 MB.
_MOST_REPLICATIONS = 1024


def histogram_floor(typical: float) -> float:
    """The power of two at which the bins start, for times of this size."""
    return 2.0 ** (math.frexp(typical)[1] - _OCTAVES_UNDER_TYPICAL)


def flat_values(name: str, values: Any, domain: checks.Domain) -> list[float]:
    """One number or a flat list of them, without repeats."""
    array = checks.array(name, values, domain)
    return list(dict.fromkeys(checks.flat_array(name, np.atleast_1d(array), domain).tolist()))


def quantile_levels(quantiles: Any, runner: Runner) -> list[float]:
    """The checked `quantiles` argument."""
    levels = flat_values("quantiles", quantiles, checks.SHARE)
    if levels and runner.replications > _MOST_REPLICATIONS:
        raise ValueError(
            f"replications is {runner.replications:,}: with quantiles need at most "
            f"{_MOST_REPLICATIONS:,}, as each keeps a histogram; give each more customers instead"
        )
    return levels


class Histograms:
    """`counts` has a row for each bin and a column for each replication, whose totals may differ.

    With a `step`, the times were counted as whole numbers of it, from a floor of 1. They were
    counted from `origin`, which is then in steps too.
    """

    def __init__(
        self,
        counts: NDArray[Any],
        floor: float,
        runner: Runner,
        step: float | None = None,
        origin: float = 0.0,
    ) -> None:
        self._counts, self._runner, self._step, self._origin = counts, runner, step, origin
        self._edges = floor * _EDGES
        self._totals = counts.sum(axis=0).astype(float)
        self._pooled = counts.sum(axis=1).astype(float)
        # The share of the times that lie under each edge.
        self._shares = np.append(0.0, np.cumsum(self._pooled)) / self._pooled.sum()

    def quantile(
        self, level: float, missed: Callable[[float, float], float] = lambda *_: 0.0
    ) -> Interval:
        """Woodruff's interval: that of the share under the estimate, read back as times.

        `missed` gives what the run may lack of the share over a time, from those two.
        """
        found = self._bin(level)
        time = self._time(level)
        low = self._bound(time, level - self._half_width(found), -1)
        upward = widened(self._half_width(found + 1), missed(self._in_units(time), 1 - level))
        high = self._bound(time, level + upward, 1)
        mean, low, high = map(self._in_units, (time, low, high))
        return Interval(mean=mean, low=low, high=high)

    def doubt(self, level: float) -> Doubt | None:
        """Whether the interval at this level is unreliable."""
        found = self._bin(level)
        if found == 0 and self._shares[1] - self._half_width(1) > level:
            return None
        if found == BINS - 1:
            low = self.quantile(level).low
            return Doubt(f"the {level} quantile is only known to be over {low:.3g}")
        rare_side = self._counts[found:] if level > 0.5 else self._counts[: found + 1]
        seen = rare_side.sum(axis=0).astype(float)
        if not _planning.too_rare(seen):
            return None
        # Past the last few customers, the count says nothing of how far the level is.
        expected = min(level, 1 - level) * float(self._totals.sum())
        advice = _planning.more_customers(seen, min(float(seen.sum()), expected))
        cause = f"the {level} quantile rests on too few separate events for an interval"
        return Doubt(cause, advice)

    def _bin(self, share: float) -> int:
        return max(int(np.searchsorted(self._shares, min(share, 1.0))) - 1, 0)

    def _half_width(self, edge: int) -> float:
        """Of the share under this edge, which is a ratio: by the delta method."""
        under = self._counts[:edge].sum(axis=0)
        residuals = (under - self._shares[edge] * self._totals) / self._totals.mean()
        # No share is known better than to one customer, even where all replications agree.
        return max(float(self._runner.half_width(residuals)), 1 / float(self._totals.sum()))

    def _time(self, share: float) -> float:
        """By linear interpolation inside the bin."""
        found = self._bin(share)
        if found in (0, BINS - 1):
            return float(self._edges[found])
        return float(np.interp(share, self._shares[found:][:2], self._edges[found:][:2]))

    def _bound(self, time: float, share: float, side: int) -> float:
        found = self._bin(share)
        if side > 0 and (share > 1 or found == BINS - 1):
            return math.inf
        bound, error = self._time(share), self._interpolation_error(found)
        return max(time + side * math.hypot(bound - time, error), 0.0) if error else bound

    def _interpolation_error(self, found: int) -> float:
        """Nearly nothing where the density is smooth, and the bin's width at an atom."""
        if found in (0, BINS - 1):
            return 0.0
        width = float(self._edges[found + 1] - self._edges[found])
        if self._step and width <= 1:
            return 0.0
        if found == 1:
            return width
        near = slice(found - 1, found + 2)
        before, here, after = self._pooled[near] / np.diff(self._edges)[near]
        # An atom stands out from both neighbours, and a jump in the density sets them apart.
        roughness = abs(here - (before + after) / 2) + abs(after - before) / 4
        return width * min(float(roughness / here), 1.0) + (1.0 if self._step else 0.0)

    def _in_units(self, time: float) -> float:
        if not self._step or math.isinf(time):
            return self._origin + time
        # Interpolation spreads the whole number n over n to n + 1.
        steps = self._origin + max(math.ceil(time) - 1.0, 0.0)
        return float(lattices.multiples(np.array([steps]), self._step)[0])
