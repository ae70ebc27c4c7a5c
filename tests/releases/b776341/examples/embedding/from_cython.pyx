from extremal.cython_bounds cimport lindley, tight_upper

import numpy as np


def highest_load(double target, double ca2, double cs2):
    """Bisect for the load at which the bound meets the target, without the GIL."""
    cdef double low = 0.0, high = 1.0, middle
    with nogil:
        while high - low > 1e-12:
            middle = (low + high) / 2
            if tight_upper(middle, ca2, cs2) <= target:
                low = middle
            else:
                high = middle
    return low


def waits(const double[::1] gaps, const double[::1] services):
    if gaps.shape[0] != services.shape[0] - 1:
        raise ValueError("need one gap fewer than services")
    cdef double[::1] result = np.empty(services.shape[0])
    with nogil:
        lindley(&gaps[0], &services[0], &result[0], result.shape[0])
    return np.asarray(result)
