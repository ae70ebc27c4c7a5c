"""Markov chains, solved so that even the smallest probabilities keep their digits.

A chain's diagonal is never trusted: it is rebuilt from the rates of leaving, as Grassmann,
Taksar and Heyman do. What remains are sums and products of positive numbers.
"""

from __future__ import annotations

import numpy as np

from .types import FloatArray


def occupation(moves: FloatArray, exits: FloatArray, tolerance: float) -> FloatArray:
    """The mean time in each state before an exit, from each state.

    `moves` holds the rates between states; its diagonal is ignored. LAPACK's inverse is kept if
    it makes an exit certain to within `tolerance`. If not, the chain is solved by halves.
    """
    size = len(exits)
    if size == 1:
        return 1 / exits[:, None]
    # Transposed, the matrix needs no pivoting, so only its diagonal can cancel.
    matrix = np.negative(moves.T, order="C")
    diagonal = matrix.reshape(-1)[:: size + 1]
    diagonal[:] = 0
    diagonal[:] = exits - matrix.sum(axis=0)
    try:
        times = np.linalg.inv(matrix).T
        if abs(times @ exits - 1).max() <= tolerance:
            return np.maximum(times, 0, out=times)
    except np.linalg.LinAlgError:
        pass
    one, two = slice(size // 2), slice(size // 2, size)
    first = occupation(moves[one, one], exits[one] + moves[one, two].sum(axis=1), tolerance)
    across, back = first @ moves[one, two], moves[two, one] @ first
    times = np.empty((size, size))
    times[two, two] = occupation(
        moves[two, two] + moves[two, one] @ across, exits[two] + back @ exits[one], tolerance
    )
    times[two, one] = times[two, two] @ back
    times[one] = across @ times[two]
    times[one, one] += first
    return times


def stationary(moves: FloatArray, likely: int, tolerance: float) -> FloatArray:
    """The long-run share of each state, by the time spent in it between two visits to `likely`.

    `moves` holds a chain's chances in discrete time, or its rates with zeros on the diagonal.
    """
    if len(moves) == 1:
        return np.ones(1)
    onward = moves.copy()
    onward[:, likely] = 0
    times = occupation(onward, moves[:, likely], tolerance)[likely]
    return np.asarray(times / times.sum())
