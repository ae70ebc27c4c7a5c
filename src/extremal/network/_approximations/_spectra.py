"""How far a stream of events is from Poisson's, at each time scale."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import Law, is_exponential

# A law is cut into cells at these multiples of its mean, and each cell becomes two atoms with
# its mass, mean and variance. That moves a spectrum by about 1e-4, and not at all at s = 0.
_EDGES = np.append(0, 2.0 ** np.arange(-14, 24, 0.5))
# Under this size of z, five terms of the series for (exp(-z) - 1 + z) / z^2 beat the formula.
_SERIES_REACH = 0.02
_SERIES = [(-1) ** k / math.factorial(k + 2) for k in reversed(range(5))]


def excess(stream: Law | MMPP, s: Any) -> Any:
    """Twice the Laplace transform of the rate at time t after an event, less the mean rate.

    It is 0 for a Poisson stream. At s = 0 it is the long-run scv less 1, and at s = i w its real
    part is the excess power for each event. `s` is a flat array, in the right half plane.
    """
    if isinstance(stream, MMPP):
        swing = stream.rates - stream.rate
        systems = s[:, None, None] * np.eye(len(swing)) - stream._decay
        response = np.linalg.solve(systems, np.tile(swing[:, None], (len(s), 1, 1)))[..., 0]
        return 2 * response @ (stream.shares * swing) / stream.rate
    if is_exponential(stream):
        return np.zeros_like(s)
    places, chances = atoms(stream)
    z = np.multiply.outer(s * stream.mean, places)
    small = abs(z) < _SERIES_REACH
    near, far = np.where(small, z, 0), np.where(small, 1, z)
    series = np.polyval(_SERIES, near)
    first = np.where(small, 1 - near * series, (1 - np.exp(-far)) / far)
    second = np.where(small, series, (1 - first) / far)
    return 2 * (second @ (chances * places**2)) / (first @ (chances * places)) - 2


def lull_depth(stream: Law | MMPP) -> float:
    """The share of its mean rate by which a stream falls in a lull. A renewal stream stops."""
    if not isinstance(stream, MMPP):
        return 1.0
    swing = stream.rates / stream.rate - 1
    variance, third = stream.shares @ swing**2, stream.shares @ swing**3
    if variance == 0:
        return 1.0
    # The lower of the two rates that have these moments.
    lean = float(third / (2 * variance))
    return min(math.hypot(lean, math.sqrt(variance)) - lean, 1.0)


def atoms(law: Law) -> tuple[FloatArray, FloatArray]:
    """Places, in units of the mean, and their chances."""
    edges = np.append(-1.0, _EDGES[1:] * law.mean)
    mass, first, second = (
        -np.diff(law._upper_moment(k, edges) / law.mean**k, append=0) for k in range(3)
    )
    kept = (mass > 0) & (first > 0)
    mass, centre = mass[kept], first[kept] / mass[kept]
    variance = np.maximum(second[kept] / mass - centre**2, 0)
    down = np.minimum(np.sqrt(variance), centre)
    up = variance / np.where(down > 0, down, 1)
    lower = np.divide(up, up + down, out=np.ones_like(up), where=down > 0)
    return np.append(centre - down, centre + up), np.append(mass * lower, mass * (1 - lower))
