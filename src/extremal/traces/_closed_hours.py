"""Finds the gaps in which a service was closed, such as nights and weekends.

The other tests bound the weight of each gap, and so pass over these. Closures that recur leave a
part of the day or the week quiet. Others show as gaps far beyond the tail of the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._lib.types import FloatArray

_Mask = NDArray[np.bool_]

_DAY = 86400
# A closure lasts so many seconds or more, and so many ordinary gaps. Together they take at least
# this share of the log.
_SHORTEST, _FEWEST_GAPS, _LEAST_SHARE = 1800, 4, 0.02
# The day and the week, with the parts into which each is cut. Each may have so many closures.
_CYCLES, _MOST_IN_A_CYCLE = ((_DAY, 96), (7 * _DAY, 168)), 3
# A closed stretch of a cycle has under this share of the open rate, is seen nearly twice or more,
# and is so quiet by chance with odds under exp(-this), which allows for the many stretches tried.
_QUIET, _FEWEST_LAPS, _SURPRISE = 0.1, 1.75, 16
# Lone closures are so many times as long as any other gap, and a smaller share of them than this.
_CLIFF, _MOST_LONE = 2, 0.05
# The tail is judged on so many other gaps, and is taken to fall no faster than this power.
_TAIL_GAPS, _STEEPEST = 20, 4
# The chance that a power tail passes for one closure. Only gaps of half an hour can.
_LEVEL = 0.02


class Closed(NamedTuple):
    """How many closures a log has, the share of it that they take, and the rate between them."""

    pauses: int
    share: float
    open_rate: float


def closed_hours(times: FloatArray, gaps: FloatArray) -> Closed | None:
    if gaps.max() < _SHORTEST:
        return None
    closed = np.zeros(len(gaps), bool)
    for period, parts in _CYCLES:
        closed = _recurring(times, gaps, closed, period, parts)
    closed[~closed] = gaps[~closed] >= _cliff(gaps[~closed])
    count, seen = int(closed.sum()), float(gaps[~closed].sum())
    if (share := 1 - seen / float(times[-1])) < _LEAST_SHARE or not seen:
        return None
    # Each stretch was open for about a gap before its first arrival, and another after its last.
    opened = min(seen * (len(times) + count + 1) / (len(gaps) - count), times[-1])
    return Closed(count, share, len(times) / float(opened))


def _recurring(
    times: FloatArray, gaps: FloatArray, closed: _Mask, period: int, parts: int
) -> _Mask:
    """With the gaps that lie across the quietest stretches of a cycle, if chance would not."""
    if times[-1] < period:
        return closed
    part, edges = period / parts, np.arange(parts + 1)
    arrivals = np.bincount((times / part).astype(np.intp) % parts, minlength=parts)

    def elapsed(ends: FloatArray, weights: FloatArray) -> FloatArray:
        """The seconds from 0 to each end, each counted at the weight of its part."""
        laps, within = np.divmod(ends / part, parts)
        begun = np.interp(within, edges, [0, *weights.cumsum()])
        return np.asarray(part * (laps * weights.sum() + begun))

    watched = np.array([elapsed(times[-1:], each)[0] for each in np.eye(parts)])
    long = np.flatnonzero(gaps >= _SHORTEST)
    for _ in range(_MOST_IN_A_CYCLE):
        stretch, surprise = _quietest(arrivals, watched, part)
        inside = elapsed(times[long + 1], stretch) - elapsed(times[long], stretch)
        found = closed.copy()
        found[long[2 * inside >= np.minimum(gaps[long], part * stretch.sum())]] = True
        if not (rest := gaps[~found]).any():
            break
        # Bursts leave a stretch empty more often than Poisson arrivals do.
        bursts = max(float(rest @ rest * len(rest) / rest.sum() ** 2) / 2, 1)
        if surprise < _SURPRISE * bursts or part * stretch.sum() < _FEWEST_GAPS * rest.mean():
            break
        closed, arrivals, watched = found, arrivals * (stretch == 0), watched * (stretch == 0)
    return closed


def _quietest(
    arrivals: NDArray[np.intp], watched: FloatArray, part: float
) -> tuple[FloatArray, float]:
    """The run of parts that is least like the rest, as 0s and 1s, and its log-likelihood ratio."""
    parts = len(arrivals)
    first, size = np.arange(parts)[:, None], np.arange(1, parts)
    sums = (np.append(0, np.tile(each, 2).cumsum()) for each in (arrivals, watched))
    came, lasted = (each[first + size] - each[first] for each in sums)
    others, share = arrivals.sum() - came, np.clip(lasted / watched.sum(), 1e-9, 1 - 1e-9)
    ratio = special.rel_entr(came, arrivals.sum() * share)
    ratio += special.rel_entr(others, arrivals.sum() * (1 - share))
    ratio *= (came / share < _QUIET * others / (1 - share)) & (lasted >= _FEWEST_LAPS * size * part)
    start, longer = np.unravel_index(ratio.argmax(), ratio.shape)
    return 1.0 * ((np.arange(parts) - start) % parts <= longer), float(ratio.max())


def _cliff(gaps: FloatArray) -> float:
    """The least gap that lies beyond the reach of a power tail that suits the next, if any does.

    Under such a tail, k times the log of the k-th longest gap over the next is exponential.
    """
    most = min(int(np.sum(gaps >= _SHORTEST)), int(_MOST_LONE * len(gaps)))
    size = min(most + _TAIL_GAPS + 1, len(gaps))
    top = np.sort(np.partition(gaps, -size)[-size:])[::-1]
    ratios = -np.diff(np.log(top[top > 0]))
    for count in np.flatnonzero(ratios[:most] >= np.log(_CLIFF))[::-1] + 1:
        rest = ratios[count : count + _TAIL_GAPS]
        usual = max(rest @ (np.arange(len(rest)) + 1), len(rest) / _STEEPEST)
        if len(rest) and (1 + count * ratios[count - 1] / usual) ** -len(rest) < _LEVEL / count**4:
            return float(top[count - 1])
    return np.inf
