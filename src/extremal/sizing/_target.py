"""A target for the wait, and the search for the fewest servers that meet it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._erlang import erlang_c
from .._lib import checks
from ..laws import Queue

# Exact tails are good to an absolute 1e-12, which is a hundredth of the strictest target.
_QUANTILE = checks.Domain(
    0, 1 - 1e-10, "0 < {} <= 1 - 1e-10, such as 0.8 for 80%", closed_low=False, closed_high=True
)


@dataclass(frozen=True)
class Target:
    """A limit on the mean wait or, given a quantile, on the share who wait longer than `wait`."""

    wait: float
    quantile: float | None

    @classmethod
    def checked(cls, wait: object, quantile: object) -> Target:
        wait = checks.scalar("target_wait", wait, checks.NON_NEGATIVE)
        if quantile is not None:
            return cls(wait, checks.scalar("quantile", quantile, _QUANTILE))
        if wait == 0:
            raise ValueError(
                "target_wait is 0.0: need a mean wait above 0, or set quantile to the share "
                "who must be served at once"
            )
        return cls(wait, None)

    def __str__(self) -> str:
        if self.quantile is None:
            return f"a mean wait of at most {self.wait:.9g}"
        how = f"within {self.wait:.9g}" if self.wait else "at once"
        return f"{100 * self.quantile:.12g}% served {how}"

    @property
    def limit(self) -> float:
        """The most that is allowed of the mean wait, or of the share who are late."""
        return self.wait if self.quantile is None else 1 - self.quantile

    def achieved(self, limited: Any) -> Any:
        """What is reported for a value of the limited quantity."""
        return limited if self.quantile is None else 1 - limited

    def estimate_servers(self, load: float, mean_service: float, variability: float) -> int:
        """By Erlang's C formula, with waits stretched by `variability`, the mean of the two scvs.

        That is exact for exponential laws.
        """

        def meets(count: int) -> bool:
            chance = float(erlang_c(count, load))
            scale = variability * mean_service / (count - load)
            if self.quantile is None:
                return chance * scale <= self.limit
            return not scale or chance * math.exp(-self.wait / scale) <= self.limit

        least = math.floor(load) + 1
        return fewest(meets, least, least + math.isqrt(least)) if load else 1


def fewest(meets: Callable[[int], bool], least: int, guess: int) -> int:
    """The first count from `least` up that meets a target, as every later one then does.

    Steps from the guess double until they pass it, and then halve.
    """
    most = Queue.MOST_SERVERS
    too_few, enough = least - 1, most + 1
    count, step = min(max(guess, least), most), 1
    while enough - too_few > 1:
        if meets(count):
            enough, count = count, count - step
        else:
            too_few, count = count, min(count + step, most)
        step *= 2
        if not too_few < count < enough:
            count = (too_few + enough) // 2
    if enough > most:
        raise ValueError(f"the target takes more than {most:,} servers: need a lighter load")
    return enough
