"""Chen and Whitt's chain as the paper builds it, in dense matrices. The benchmarks use it too."""

import numpy as np


def dense_chain(up, points, p, levels):
    """Q on the states 0..levels, where 0 is only the start, and R onto I = 0, 1, ..."""
    transient = np.zeros((levels + 1, levels + 1))
    absorbing = np.zeros((levels + 1, points - up + 1))
    for state in range(levels + 1):
        ends = np.arange(state + up - points, levels, up)
        masses = p * (1 - p) ** np.arange(len(ends))
        transient[state, ends[ends > 0]] = masses[ends > 0]
        absorbing[state, -ends[ends <= 0]] = masses[ends <= 0]
        transient[state, levels] = (1 - p) ** len(ends)
    return transient, absorbing
