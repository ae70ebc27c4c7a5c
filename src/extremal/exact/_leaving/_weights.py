"""What becomes of those who find every server busy. The unit of time is the mean service time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..._special import line_sums
from .._numerics import DIGITS, EPSILON

# Up to so many in line, the chain is quicker than the integrals, and its rounding under 1e-10.
_LONGEST_CHAIN = 2000


class Weights(NamedTuple):
    """Of all arrivals, up to one factor. The first four are chances, and the others times."""

    at_once: float
    delayed: float  # and then served
    abandoned: float
    blocked: float
    wait: float  # of those who are served
    in_line: float  # of all

    @property
    def total(self) -> float:
        return self.at_once + self.delayed + self.abandoned + self.blocked


def scaled(blocking: float, log_unit: float, busy: Iterable[float]) -> Weights:
    """From the last five in units of exp(log_unit), where the first is 1 / `blocking`."""
    if not blocking:
        return Weights(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    log_unit += math.log(blocking)
    unit = math.exp(min(log_unit, 0))
    return Weights(math.exp(min(-log_unit, 0)), *[each * unit for each in busy])


def by_chain(
    load: float, servers: int, room: float, patience: float, blocking: float
) -> tuple[Weights, float] | None:
    """For exponential patience with this mean, or none: the weights and their relative error.

    `blocking` is Erlang's B for one server fewer. None if the line can be too long.
    """
    longest = room
    if room > _LONGEST_CHAIN:
        # Past its peak the chain falls at least as a Poisson law does, or a geometric one.
        longest = max(load - servers, 0) * patience if load > servers else 0.0
        longest += math.sqrt(2 * DIGITS * load * patience) + DIGITS
        if load < servers:
            longest = min(longest, 2 * DIGITS / math.log(servers / load))
        # The share turned away is wanted even if it is tiny.
        if longest > _LONGEST_CHAIN or room < math.inf:
            return None
    top, (served, abandoned, full, *times) = line_sums(load, servers, patience, math.ceil(longest))
    busy = served, abandoned, full * (longest == room), *times
    # Rounding moves the load, and each of a place's few operations, by one part in 2**53.
    moved = 4 * abs(servers - load) * (load < servers) + 8 * (longest + 1)
    return scaled(blocking, top, busy), EPSILON * (moved + 100)
