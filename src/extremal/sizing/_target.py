"""A target for the wait or the response time, and the search for the fewest servers to meet it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.types import FloatArray
from ..laws import Law, Queue
from ..special import unchecked_erlang_c as erlang_c

# Exact tails are good to an absolute 1e-12, which is a hundredth of the strictest target.
_QUANTILE = checks.Domain(
    0, 1 - 1e-10, "0 < {} <= 1 - 1e-10, such as 0.8 for 80%", closed_low=False, closed_high=True
)
# A service that is longer than the target by this share of it is so only by rounding.
TIE = 1e-12
# For estimates, services are sorted into cells that end at these shares of the target. The cells
# are finest at both ends, for services that are far shorter than it and for waits that are.
_NEAR_AN_END = np.geomspace(1e-9, 1 / 128, 64, endpoint=False)
_CELL_ENDS = np.r_[0, _NEAR_AN_END, np.arange(1, 128) / 128, 1 - _NEAR_AN_END[::-1], 1 + TIE]
_LEFT_TO_WAIT = np.r_[1, 1 - (_CELL_ENDS[1:] + _CELL_ENDS[:-1]) / 2]


@dataclass(frozen=True)
class Target:
    """A limit on the mean wait or, given a quantile, on the share who wait longer than `time`.

    With `response`, the service counts as well as the wait.
    """

    time: float
    quantile: float | None
    response: bool = False

    @classmethod
    def checked(cls, wait: object, quantile: object, response: object = None) -> Target:
        if (wait is None) == (response is None):
            raise ValueError("need either target_wait or target_response, and not both")
        name, time = ("target_wait", wait) if response is None else ("target_response", response)
        time = checks.scalar(name, time, checks.NON_NEGATIVE)
        if quantile is not None:
            return cls(time, checks.scalar("quantile", quantile, _QUANTILE), wait is None)
        if wait is not None and time == 0:
            raise ValueError(
                "target_wait is 0.0: need a mean wait above 0, or set quantile to the share "
                "who must be served at once"
            )
        return cls(time, None, wait is None)

    @classmethod
    def of(cls, result: Any) -> Target:
        """The inverse of `arguments`."""
        if result.target_response is None:
            return cls(result.target_wait, result.quantile)
        return cls(result.target_response, result.quantile, response=True)

    @property
    def arguments(self) -> dict[str, Any]:
        """As the caller gave them."""
        wait, response = (None, self.time) if self.response else (self.time, None)
        return {"target_wait": wait, "target_response": response, "quantile": self.quantile}

    @property
    def noun(self) -> str:
        return "response" if self.response else "wait"

    def __str__(self) -> str:
        if self.quantile is None:
            return f"a mean {self.noun} of at most {self.time:.9g}"
        how = f"within {self.time:.9g}" if self.time else "at once"
        return f"{100 * self.quantile:.12g}% {'finished' if self.response else 'served'} {how}"

    @property
    def limit(self) -> float:
        """The most that is allowed of the mean, or of the share who are late."""
        return self.time if self.quantile is None else 1 - self.quantile

    def achieved(self, limited: Any) -> Any:
        """What is reported for a value of the limited quantity."""
        return limited if self.quantile is None else 1 - limited

    def floor(self, service: Law, stretch: Any = 1.0) -> Any:
        """The limited quantity if nobody waits, when the services are stretched so many times."""
        if not self.response:
            return 0 * stretch
        if self.quantile is None:
            return service.mean * stretch
        return service.sf(self.time * (1 + TIE) / stretch)

    def left_to_wait(self, mean_service: float) -> float:
        """The wait that makes a typical customer late."""
        return max(self.time - mean_service * self.response, 0.0)

    def check_reachable(self, service: Law, stretch: float = 1.0, where: str = "") -> None:
        """Some wait must be allowed, as no number of servers rules out every wait."""
        if (floor := self.floor(service, stretch)) < self.limit * (1 - TIE):
            return
        if self.quantile is None:
            least, found = floor, f"its mean is {floor:.9g}"
        else:
            least = stretch * service.ppf(min(self.quantile + 2 * TIE * self.limit + 2e-15, 1))
            found = f"{100 * floor:.4g}% of services take longer"
        raise ValueError(
            f"target_response is {self.time}: the service time alone misses it{where}, as {found}; "
            f"need more than {checks.rounded(least, '.6g', up=True)}"
        )

    def estimate_servers(
        self, load: float, service: Law, variability: float, stretch: float = 1.0
    ) -> int:
        """By Erlang's C formula, with waits stretched by `variability`, the mean of the two scvs.

        That is exact for the wait under exponential laws.
        """
        allowed = self.limit - self.floor(service, stretch)
        times, chances = self._times_to_wait(service, stretch)

        def meets(count: int) -> bool:
            chance = float(erlang_c(count, load))
            scale = variability * service.mean * stretch / (count - load)
            if self.quantile is None:
                return bool(chance * scale <= allowed)
            return not scale or bool(chance * (chances @ np.exp(-times / scale)) <= allowed)

        least = math.floor(load) + 1
        return fewest(meets, least, least + math.isqrt(least)) if load else 1

    def _times_to_wait(self, service: Law, stretch: float) -> tuple[FloatArray, FloatArray]:
        """How long a customer may wait, and the chance of each."""
        if not self.response or self.quantile is None:
            return np.array([self.time]), np.ones(1)
        chances = -np.diff(service.sf(_CELL_ENDS * self.time / stretch), prepend=1.0)
        return self.time * np.maximum(_LEFT_TO_WAIT, 0), chances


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
