"""Sums that keep their digits, whatever the width of the platform's long double."""

from __future__ import annotations

import numpy as np

from .types import FloatArray


def running_sum(terms: FloatArray) -> FloatArray:
    """As np.cumsum, but with what each addition rounded away put back."""
    sums = np.cumsum(terms)
    added = sums[1:] - sums[:-1]
    sums[1:] += np.cumsum((sums[:-1] - (sums[1:] - added)) + (terms[1:] - added))
    return sums
