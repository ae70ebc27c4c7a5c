"""What a default method returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..._lib.types import FloatArray

# An error is measured against the wait plus this share of the mean service time, since a wait far
# under a service matters to nobody.
FLOOR = 0.1


class Estimate(NamedTuple):
    """`passing` is the throughput from outside, or at a closed network's first station.

    `clues` gives, by name, times by which each station's wait is in question. All are 0 where the
    method is exact.
    """

    passing: float
    waits: FloatArray
    clues: Callable[[], dict[str, FloatArray]] = dict
