"""The law of patience, from times in line of which most were cut short by service."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .. import laws
from .._lib.doubts import Doubt
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from .._logs import step_of
from ..laws import Discrete, Law
from . import _render

_LEVELS = 0.01, 0.1, 0.25, 0.5, 0.75, 0.9
# The exponential law is rejected if its misfit has under this chance, and also moves this share of
# the leavers. A false alarm costs little, as the other estimate is then used.
_LEVEL, _LEAST_MISFIT = 0.01, 0.02
# With fewer leavers, the test misses even a gross misfit.
_FEWEST_TO_PASS = 30
# The rate of giving up past the longest time in line is that among the latest share of the leavers,
# and at least so many, which know it to about a third.
_LATEST_SHARE, _FEWEST_LATEST = 0.25, 10
# Enough that their mean is within 1% of that of the exponential tail which they stand for.
_TAIL_ATOMS = 64
# A clock hides the shape of the law if its step is over this share of the leavers' mean time.
_COARSE = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Patience(Summary):
    """How long a log's customers would stay in line, if they were not served first.

    The mean time of those who left is far too short, because patient customers are seldom seen to
    leave. These estimates also count each one who was served, as having more patience than its
    wait. `analyze` makes one. All times are in seconds.

    Attributes
    ----------
    law : Law
        The one to pass as ``patience``: `kaplan_meier` if `is_exponential` is False, and else the
        exponential law.
    kaplan_meier : Discrete
        The estimate that assumes no shape. The log tells nothing past `longest`, so from there it
        goes on at the rate at which the last quarter of the leavers gave up.
    quantiles : dict of float to float
        For some shares, the time in line by which so many would give up. None is past `longest`.
    longest : float
        The longest time in line in the log.
    prob_beyond : float
        The share who would stay longer than that.
    exponential_mean : float
        The mean patience if its law is exponential: everyone's time in line, over the number who
        left.
    exponential_low, exponential_high : float
        The ends of its 95% interval.
    is_exponential : bool or None
        Whether that law fits. It is None if it may, but under 30 left, which is too few to tell.

    Examples
    --------
    >>> import warnings
    >>> import extremal as ex
    >>> with warnings.catch_warnings(action="ignore", category=ex.AccuracyWarning):
    ...     log = ex.traces.analyze(
    ...         arrivals=[0, 10, 20, 30, 40],
    ...         wait=[0, 50, 20, 90, 40],
    ...         service=[60, 60, 0, 60, 0],
    ...         abandoned=[False, False, True, False, True],
    ...     )
    >>> log.observed_patience.law
    exponential(mean=100)
    """

    law: Law
    kaplan_meier: Discrete
    quantiles: dict[float, float]
    longest: float
    prob_beyond: float
    exponential_mean: float
    exponential_low: float
    exponential_high: float
    is_exponential: bool | None

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in the types of JSON.

        Returns
        -------
        dict
            All but the two laws, as under ``"observed_patience"`` in ``extremal analyze``'s JSON.

        Examples
        --------
        >>> import extremal as ex
        >>> times = ex.laws.exponential(mean=1).sample(5000, rng=1).cumsum()
        >>> offered = ex.laws.exponential(mean=9).sample(5000, rng=2)
        >>> log = ex.traces.analyze(
        ...     arrivals=times,
        ...     wait=offered.clip(max=20),
        ...     abandoned=offered > 20,
        ...     service_law="exponential:0.5",
        ... )
        >>> log.observed_patience.to_dict()["quantiles"]["0.5"]
        20.0
        """
        return fields(self, " ".join(k for k, v in vars(self).items() if not isinstance(v, Law)))

    def _title(self) -> str:
        return _render.PATIENCE

    def _rows(self) -> dict[str, Any]:
        return _render.patience(self.to_dict(), "s")


def estimate(times: FloatArray, left: NDArray[np.bool_]) -> Patience:
    """From each customer's time in line. Some who `left` must have a time above 0.

    One whose time is NaN is taken to be like the others with the same fate.
    """
    known = ~np.isnan(times)
    weights = np.where(left, 1 / known[left].mean(), 1 / known[~left].mean())
    # Even a customer with no patience is served if a server is free, so that tells nothing.
    telling = known & (left | (times > 0))
    values, places = np.unique(times[telling], return_inverse=True)
    gone = np.bincount(places, (weights * left)[telling])
    in_line = np.bincount(places, weights[telling])[::-1].cumsum()[::-1]
    stays = np.cumprod(1 - gone / in_line)
    spent, all_gone = (in_line * np.diff(values, prepend=0)).cumsum(), gone.cumsum()

    chances, beyond = -np.diff(stays, prepend=1), float(stays[-1])
    tail = -np.log1p(-(np.arange(_TAIL_ATOMS) + 0.5) / _TAIL_ATOMS)
    kaplan_meier = laws.discrete(
        np.append(values[gone > 0], values[-1] + _latest_mean(spent, all_gone) * tail),
        np.append(chances[gone > 0], np.full(_TAIL_ATOMS, beyond / _TAIL_ATOMS)),
    )
    mean, count = float(spent[-1] / all_gone[-1]), int(np.count_nonzero(left & known))
    high, low = (mean * count / special.gammaincinv(count, [0.025, 0.975])).tolist()
    misfit = _misfit(values, spent, all_gone)
    rejected = misfit > _LEAST_MISFIT and special.kolmogorov(math.sqrt(count) * misfit) < _LEVEL
    quantiles = {level: float(kaplan_meier.ppf(level)) for level in _LEVELS}
    return Patience(
        law=kaplan_meier if rejected else laws.exponential(mean),
        kaplan_meier=kaplan_meier,
        quantiles={level: time for level, time in quantiles.items() if time <= values[-1]},
        longest=float(values[-1]),
        prob_beyond=beyond,
        exponential_mean=mean,
        exponential_low=low,
        exponential_high=high,
        is_exponential=False if rejected else True if count >= _FEWEST_TO_PASS else None,
    )


def doubts(times: FloatArray, left: NDArray[np.bool_]) -> list[Doubt]:
    """About the `estimate` from these times."""
    causes = []
    if not (times[~left] > 0).any():
        causes.append(
            "nobody who was served had to wait, so the patience is only the time of those who gave "
            "up: it is far too short if the log leaves out the others' waits"
        )
    step, mean = step_of(np.append(0, times[times > 0])), float(np.nanmean(times[left]))
    if step > _COARSE * mean:
        causes.append(
            f"the law of patience is rough: times in line move in steps of {step:g} s, and those "
            f"who gave up did so after {mean:.3g} s on average"
        )
    return list(map(Doubt, causes))


def _latest_mean(spent: FloatArray, gone: FloatArray) -> float:
    """The time spent in line for each of the latest leavers. Both arrays are running totals."""
    earlier = gone[-1] - max(_LATEST_SHARE * gone[-1], _FEWEST_LATEST)
    cut = gone.searchsorted(earlier, "right")
    spent_before, gone_before = (spent[cut - 1], gone[cut - 1]) if cut else (0, 0)
    return float((spent[-1] - spent_before) / (gone[-1] - gone_before))


def _misfit(values: FloatArray, spent: FloatArray, gone: FloatArray) -> float:
    """Kolmogorov's distance between the shares of the leavers and of the time spent in line.

    With exponential patience, leavers fall evenly over that time. Each of the `values` stands for
    those within half a step of the log's clock.
    """
    half_step, knots = step_of(np.append(0, values)) / 2, np.append(0, values)
    early, late = (
        np.interp(values + shift, knots, np.append(0, spent / spent[-1]))
        for shift in (-half_step, half_step)
    )
    shares = np.append(0, gone / gone[-1])
    return float(max((shares[1:] - late).max(), (early - shares[:-1]).max()))
