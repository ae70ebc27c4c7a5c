"""Mean waits from an empty start, by Spitzer's identity: E[W_n] = sum of E[S_k^+] / k."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._lib import checks
from .._lib.doubts import Doubted
from .._lib.types import FloatArray
from ..laws import LawLike, Queue
from . import _grid
from ._distribution import inaccuracy
from ._factor import positive_part_weights, tilted_transform

_MAX_CUSTOMERS = 100_000
# All n gaps add up to less than so many standard deviations over their mean, and one gap of
# this chance.
_DEVIATIONS, _RARE_GAP = 8, 1e-14
# The FFT's window is so many times the walk's rise. Over it the tilt damps by exp(-36), so
# that nothing wraps around.
_WINDOW, _DAMPING = 12, 36
# The FFT's rounding, as a share of the walk's rise.
_ROUNDING = 1e-13
# A frequency whose weight is under this has died out.
_DEAD = 1e-18
_TERMS_AT_ONCE = 1 << 16


def transient(arrival: LawLike, service: LawLike, n: int, *, rtol: float = 1e-6) -> FloatArray:
    """Find the mean wait of each of the first n customers, at one server that starts idle.

    Parameters
    ----------
    arrival : LawLike
        The law of the time between arrivals: one from `extremal.laws`, or a `scipy.stats`
        distribution of times from 0 up.
    service : LawLike
        The law of the service time, in the same unit, with a finite variance. The queue may be
        overloaded.
    n : int
        The number of customers, from 1 to 100,000.
    rtol : float, default 1e-6
        The relative error allowed in each wait, between 0 and 1.

    Returns
    -------
    ndarray
        The n mean waits before service, in the laws' unit. The first is 0.

    Raises
    ------
    ValueError
        If an argument is out of range, or the laws span too many scales for even a rough answer.
    TypeError
        If `arrival` or `service` is not a law.

    Warns
    -----
    AccuracyWarning
        If a wait may miss `rtol`.

    See Also
    --------
    solve : The steady state, which the waits approach if the queue is stable.

    Notes
    -----
    By Spitzer's identity, customer n + 1 waits on average the sum over k <= n of E[S_k^+] / k,
    where S_k is k service times less k gaps.

    References
    ----------
    .. [1] F. Spitzer (1956). A combinatorial lemma and its application to probability theory.
       Transactions of the American Mathematical Society 82, 323-339.

    Examples
    --------
    >>> import extremal as ex
    >>> overloaded = ex.laws.deterministic(mean=1), ex.laws.deterministic(mean=1.5)
    >>> ex.exact.transient(*overloaded, n=3).round(9)
    array([0. , 0.5, 1. ])
    """
    queue = Queue.checked(arrival, service)
    n, rtol = (
        checks.integer("n", n, 1, _MAX_CUSTOMERS),
        checks.scalar("rtol", rtol, checks.SHARE),
    )
    if n == 1 or queue.never_waits:
        return np.zeros(n)
    gap, work = queue.arrival, queue.service
    # A service that outlasts all n gaps delays everyone by its whole excess.
    longest_gap = gap._reach(_RARE_GAP)
    all_gaps = (
        n * gap.mean + _DEVIATIONS * math.sqrt(n * min(gap.variance, longest_gap**2)) + longest_gap
    )
    cap = min(work._reach(_grid.NEGLIGIBLE), all_gaps)
    spread = math.sqrt(n * (work.variance + min(gap.variance, gap.mean**2 * n)))
    rise = spread + n * max(-queue.slack, 0) + cap

    def means(step: float) -> FloatArray:
        if _WINDOW * rise / step > _grid.MAX_POINTS:
            raise _grid.TooLarge
        size = 2 * scipy.fft.next_fast_len(math.ceil(_WINDOW / 2 * rise / step) + 16, real=True)
        services = _grid.project(work, step, cap)
        gaps = _grid.project(gap, step, min(gap._reach(_grid.NEGLIGIBLE), (size - 2) * step))
        excess = float(work._overshoot(1, np.array([step * (len(services) - 1)]))[0])
        terms = step * _positive_parts(gaps, services, size, n - 1) / np.arange(1, n) + excess
        return np.cumsum(terms)

    floor = _ROUNDING * rise
    lattice = queue.in_steps(_grid.MAX_POINTS)
    if lattice and _WINDOW * rise / lattice[1] <= _grid.MAX_POINTS:
        waits, errors = means(lattice[1]), np.zeros(n - 1)
    else:
        ratios = _grid.error_ratios(queue)
        try:
            waits, errors = _grid.extrapolate(
                means, _grid.first_step(queue), rtol / 2, floor, ratios
            )
        except _grid.TooLarge:
            raise _grid.TooLarge("average sim.waits over many samples of the two laws") from None
    doubts = inaccuracy("a mean wait", waits, errors + floor, rtol)
    return Doubted(np.append(0.0, np.maximum(waits, 0.0)), doubts).warned()


def _positive_parts(gaps: FloatArray, services: FloatArray, size: int, count: int) -> FloatArray:
    """E[S_k^+] for k = 1..count, as sums over the frequencies that have not yet died out."""
    tilt = _DAMPING / size
    transform = tilted_transform(gaps, services, tilt, size)
    weights = positive_part_weights(tilt, size)
    parts, done = np.zeros(count), 0
    while done < count and len(weights):
        block = min(count - done, max(1, _TERMS_AT_ONCE // len(weights)))
        powers = np.cumprod(np.broadcast_to(transform, (block, len(weights))), axis=0)
        parts[done : done + block] = (powers @ weights).real
        weights, done = weights * powers[-1], done + block
        alive = abs(weights) > _DEAD
        weights, transform = weights[alive], transform[alive]
    return parts
