"""Small tools that the methods share. SciPy's versions would cost half a second of imports."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._lib.types import FloatArray

EPSILON = float(np.finfo(float).eps)
# A term of exp(-DIGITS) is lost in rounding, with room for a factor of a hundred.
DIGITS = 41.0


def log1p(z: Any) -> Any:
    """NumPy's complex log1p loses the digits of a small argument."""
    if not np.iscomplexobj(z):
        return np.log1p(z)
    x, y = z.real, z.imag
    with np.errstate(all="ignore"):
        growth = x * (2 + x) + y * y
        size = np.where(abs(growth) < 0.5, 0.5 * np.log1p(growth), np.log(abs(1 + z)))
    return size + 1j * np.arctan2(y, 1 + x)


def expm1_unless_dead(z: Any) -> Any:
    """exp(z) - 1, with no time spent on the sines of terms that are lost in rounding."""
    if z.dtype.kind != "c":
        return np.expm1(z)
    return np.expm1(z, out=np.full_like(z, -1), where=~(z.real < -DIGITS))


def rough_heights(cells: Any, masses: FloatArray, size: int) -> Any:
    """The sizes of the real FFT of masses in so many cells. Single precision is thrice as fast."""
    binned = np.bincount(cells, masses * size, size).astype(np.float32)
    # NumPy stays in single precision only if it has a norm to apply.
    return abs(np.fft.rfft(binned, norm="forward"))


def step_down(x: FloatArray) -> FloatArray:
    """A smooth step from 1 at x <= 0 to 0 at x >= 1, with a Gaussian's narrow spectrum."""
    # erfc(5.5) / 2 is 4e-15, so the step meets its ends to rounding.
    heights = np.array(x <= 0, dtype=float)
    inside = (x > 0) & (x < 1)
    heights[inside] = np.fromiter(map(math.erfc, (11 * x[inside] - 5.5).tolist()), float) / 2
    return heights


def falling_root(
    function: Callable[[float], float],
    left: tuple[float, float],
    right: tuple[float, float],
    rtol: float,
) -> float:
    """Where a falling function reaches 0, between two (x, value) pairs on either side.

    This is false position with Anderson and Bjorck's scaling. It bisects where that stalls, so
    the function may jump. The function ends the search by returning exactly 0.
    """
    (low, above), (high, below) = left, right
    widths, side = [math.inf] * 3, 0
    while high - low > rtol * max(abs(low), abs(high)) and below != 0:
        x = low + (high - low) * above / (above - below)
        if not low < x < high or high - low > widths[-3] / 2:
            x = (low + high) / 2
            if not low < x < high:
                break
        widths.append(high - low)
        value = function(x)
        if value > 0:
            if side > 0:
                below *= 1 - value / above if value < above else 0.5
            low, above, side = x, value, 1
        else:
            if side < 0:
                above *= 1 - value / below if value > below else 0.5
            high, below, side = x, value, -1
    return high
