"""The two solvers: their arguments, limits and results."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .. import _dtmc
from .._lib import checks, lattices
from .._lib.doubts import Doubt, Doubted, Remedy
from .._lib.lattices import Lattice
from .._lib.types import FloatArray
from ..bounds.formulas import heavy_traffic, tight_upper
from . import _roots
from ._law import IdleTime

_MAX_POINTS = 100_000
_MAX_LEVELS = 10**15
# Levels times lattice points: about a minute and a half.
_MAX_WORK = 2e11
_RTOL = 1e-10
# By default the cap matters with a chance of exp(-this), about a hundredth of _RTOL.
_CAP_EXPONENT = 28
# Levels that are reached with a chance under exp(-this), or 1e-20, are left out.
_REACH_EXPONENT = 46


def distribution(rho: float, ca2: float, cs2: float = 0.0) -> IdleTime:
    """Find the law of the idle time in the extremal queue, with no truncation.

    That is the queue whose mean wait is `extremal.tight_upper`. The law comes from the roots of a
    random walk. Each probability is within 1e-9.

    Parameters
    ----------
    rho : float
        The load: the mean service time over the mean gap between arrivals, with 0 <= rho < 1.
    ca2 : float
        The scv of the gaps between arrivals, 0 or more. Some step must divide both rho and 1 +
        ca2, the latter into at most 100,000 parts.
    cs2 : float, default 0.0
        The scv of the service times, 0 or more. It changes only `mean_wait`.

    Returns
    -------
    IdleTime
        The law, in mean gaps between arrivals, and the mean wait that follows from it.

    Raises
    ------
    ValueError
        If an argument is out of range, or there is no such step. The message then names the
        nearest load that has one.

    Warns
    -----
    AccuracyWarning
        If rounding leaves `mean_wait` off by more than a relative 1e-10.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, online supplement to "Algorithms for the Upper Bound Mean Waiting
       Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.idle.distribution(rho=0.8, ca2=4, cs2=4)
    >>> round(law.mean, 5), round(law.mean_wait, 6)
    (2.43346, 14.916937)
    """
    rho, ca2, cs2 = checks.queue(rho, ca2, cs2)
    lattice = _find_lattice(rho, ca2, lambda _: True)
    law = _point_mass(lattice) if _never_waits(lattice) else _roots.probabilities(lattice)
    result = _result(rho, ca2, cs2, lattice, law)
    return Doubted(result, _rounding_doubts(result)).warned()


def dtmc(
    rho: float,
    ca2: float,
    cs2: float = 0.0,
    *,
    levels: int | None = None,
    step: float | None = None,
) -> IdleTime:
    """Find the law of the idle time in the extremal queue, from a capped Markov chain.

    This is Chen and Whitt's method, for reproducing their tables. `distribution` has no cap, and
    is quicker at high loads.

    Parameters
    ----------
    rho : float
        The load: the mean service time over the mean gap between arrivals, with 0 <= rho < 1.
    ca2 : float
        The scv of the gaps between arrivals, 0 or more. Some step must divide both rho and 1 +
        ca2, the latter into at most 100,000 parts.
    cs2 : float, default 0.0
        The scv of the service times, 0 or more. It changes only `mean_wait`.
    levels : int, optional
        The cap on the work in the queue, in steps, from 1 to 1e15. By default there are enough
        for a relative error of 1e-10 in `mean_wait`. With fewer, the result is that of the capped
        chain, and its `truncation_error` says how far off that is.
    step : float, optional
        The unit of work, which must divide rho and 1 + ca2. By default, the largest that does.

    Returns
    -------
    IdleTime
        The law, in mean gaps between arrivals, and the mean wait that follows from it.

    Raises
    ------
    ValueError
        If an argument is out of range, the step does not fit, or the work is over 2e11
        operations, about a minute and a half. The work is (levels + points) * points, where
        points = (1 + ca2) / step. Levels that are never reached in practice cost nothing.

    Warns
    -----
    AccuracyWarning
        If, with the default levels, `mean_wait` is off by more than a relative 1e-10.

    References
    ----------
    .. [1] Y. Chen and W. Whitt, online supplement to "Algorithms for the Upper Bound Mean Waiting
       Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> round(ex.idle.dtmc(rho=0.99, ca2=4, cs2=4, levels=60_000).mean_wait, 6)
    394.533189
    """
    rho, ca2, cs2 = checks.queue(rho, ca2, cs2)
    wanted = None if levels is None else checks.integer("levels", levels, 1, _MAX_LEVELS)

    def workable(lattice: Lattice) -> bool:
        return _work(lattice, 1, wanted) <= _MAX_WORK

    coarse = _find_lattice(rho, ca2, workable)
    factor = 1 if step is None else _refinement(coarse, step)
    work = _work(coarse, factor, wanted)
    if work > _MAX_WORK:
        remedy = "a larger step" if workable(coarse) else _nearest_load(rho, ca2, workable)
        raise ValueError(
            f"the chain at rho = {rho}, ca2 = {ca2} needs {work:.1e} operations, over the limit of "
            f"{_MAX_WORK:.0e}: use the roots method (idle.distribution), fewer levels, or {remedy}"
        )
    lattice = coarse.refined(factor)
    levels, reached = _levels(coarse, factor, wanted)
    if _never_waits(lattice):
        law = _point_mass(lattice)
    else:
        law = _dtmc.absorption(lattice.up, lattice.down, lattice.p, lattice.q, reached)
    result = _result(rho, ca2, cs2, lattice, law)
    result = dataclasses.replace(result, levels=levels, truncation_error=_error(result))
    return Doubted(result, _rounding_doubts(result) if wanted is None else []).warned()


def _never_waits(lattice: Lattice) -> bool:
    return lattice.up == 0 or lattice.ca2 == 0


def _point_mass(lattice: Lattice) -> FloatArray:
    return np.append(np.zeros(lattice.down), 1.0)


def _levels(coarse: Lattice, factor: int, wanted: int | None) -> tuple[int, int]:
    """The chain's levels, and how many of them the walk ever reaches in practice."""
    if _never_waits(coarse):
        return wanted or 1, 1
    escape = _roots.escape_rate(coarse)
    # The cap matters only if the walk reaches it and then remembers that it did.
    levels = wanted or factor * (
        1 + math.ceil(_CAP_EXPONENT / (escape + _roots.mixing_rate(coarse)))
    )
    return levels, min(levels, factor * (coarse.up + math.ceil(_REACH_EXPONENT / escape)))


def _work(coarse: Lattice, factor: int, wanted: int | None) -> float:
    points = coarse.points * factor
    return float((_levels(coarse, factor, wanted)[1] + points) * points)


def _find_lattice(rho: float, ca2: float, workable: Callable[[Lattice], bool]) -> Lattice:
    lattice = lattices.coarsest(rho, ca2, _MAX_POINTS)
    if lattice is None and ca2 == 0:
        # Every idle time is 1 - rho, which can be the step itself.
        return Lattice(0, 1, -Fraction(rho))
    if lattice is None:
        raise ValueError(
            f"rho is {rho}: with ca2 = {ca2} it has no lattice of at most {_MAX_POINTS:,} steps "
            f"in 1 + ca2; use {_nearest_load(rho, ca2, workable)}"
        )
    return lattice


def _nearest_load(rho: float, ca2: float, workable: Callable[[Lattice], bool]) -> str:
    lattice = lattices.nearest(rho, ca2, _MAX_POINTS, workable)
    if lattice is None:
        return "a smaller ca2"
    return f"the nearest load that works, rho = {float(lattice.rho)!r}"


def _refinement(coarse: Lattice, step: float) -> int:
    """How many of the user's steps make the largest one."""
    step = checks.scalar("step", step, checks.POSITIVE)
    ratio = coarse.step / Fraction(step)
    finest = _MAX_POINTS // coarse.points
    factor = min(max(round(ratio), 1), finest)
    if lattices.simple_fraction(ratio, 1) != factor:
        raise ValueError(
            f"step is {step}: need one that divides both rho and 1 + ca2, into at most "
            f"{_MAX_POINTS:,} parts, such as {float(coarse.step / factor)!r}; "
            f"the largest is {float(coarse.step)!r}"
        )
    return factor


def _result(rho: float, ca2: float, cs2: float, lattice: Lattice, law: FloatArray) -> IdleTime:
    step = lattice.step
    values = lattices.multiples(np.arange(len(law), dtype=float), step)
    # The idle-time identity, rearranged so that nothing cancels.
    spread = float(law @ (values * values[::-1]) / (2 * law @ values))
    mean_wait = rho * ca2 / float(2 * (1 - lattice.rho)) + spread + heavy_traffic(rho, 0, cs2)
    # Clipped only now: rounding errors of both signs cancel in the moments.
    law = np.maximum(law, 0.0)
    return IdleTime(
        rho=rho,
        ca2=ca2,
        cs2=cs2,
        step=float(step),
        values=values,
        probabilities=law / law.sum(),
        mean_wait=mean_wait,
    )


def _error(result: IdleTime) -> float:
    exact: float = tight_upper(result.rho, result.ca2, result.cs2)
    return abs(result.mean_wait - exact) / (exact or 1.0)


def _rounding_doubts(result: IdleTime) -> list[Doubt]:
    if (error := _error(result)) <= _RTOL:
        return []
    remedy = Remedy("tight_upper gives it in full", "extremal bounds gives it in full")
    return [Doubt(f"rounding leaves a relative error of {error:.1e} in this mean wait", remedy)]
