"""What the servers must achieve, and the search for the fewest that do."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lib import checks
from ..laws import Law, Queue

# Exact tails are good to an absolute 1e-12, which is a hundredth of the strictest target.
_QUANTILE = checks.Domain(
    0, 1 - 1e-10, "0 < {} <= 1 - 1e-10, such as 0.8 for 80%", closed_low=False, closed_high=True
)
# A figure that is over its target by this share of it is so only by rounding.
TIE = 1e-12
_OCCUPANCY = checks.Domain(
    0, 1, "0 < {} <= 1, such as 0.85 for 85%", closed_low=False, closed_high=True
)
# Smaller shares are beyond what the solver vouches for.
_LOST = checks.Domain(1e-100, 1, "1e-100 <= {} < 1, such as 0.02 for 2%")
_SHRINKAGE = checks.Domain(0, 0.999, "0 <= {} <= 0.999, such as 0.25 for 25%", closed_high=True)
_DOMAINS = {
    "target_wait": checks.NON_NEGATIVE,
    "target_response": checks.NON_NEGATIVE,
    "quantile": _QUANTILE,
    "max_lost": _LOST,
    "max_occupancy": _OCCUPANCY,
    "shrinkage": _SHRINKAGE,
}
ARGUMENTS = tuple(_DOMAINS)


@dataclass(frozen=True)
class Target:
    """A limit on the mean wait or, given a quantile, on the share who wait longer than `time`.

    With `response`, the service counts as well as the wait. `time` is infinite if only the share
    lost or the occupancy is limited.
    """

    time: float
    quantile: float | None
    response: bool = False
    max_lost: float | None = None
    max_occupancy: float | None = None
    shrinkage: float = 0.0

    @classmethod
    def checked(cls, *, loses: bool, required: bool = True, **given: Any) -> Target:
        """From the arguments of the same names. `loses` says whether a customer can be lost."""
        limits = {
            name: checks.scalar(name, given[name], domain)
            for name, domain in _DOMAINS.items()
            if given.get(name) is not None
        }
        times = [name for name in ("target_wait", "target_response") if name in limits]
        if len(times) > 1:
            raise ValueError("need either target_wait or target_response, and not both")
        if not times and "quantile" in limits:
            raise ValueError(
                "quantile is a share within a time: need target_wait or target_response"
            )
        if required and not limits.keys() - {"shrinkage"}:
            raise TypeError(
                "there is no target: need target_wait, target_response, max_lost or max_occupancy"
            )
        if "max_lost" in limits and not loses:
            raise ValueError(
                "max_lost limits those who give up or are turned away: need patience or room, "
                "which is 0 if nobody can wait"
            )
        if limits.get("target_wait") == 0 and "quantile" not in limits:
            raise ValueError(
                "target_wait is 0.0: need a mean wait above 0, or set quantile to the share "
                "who must be served at once"
            )
        time = limits.pop(times[0]) if times else math.inf
        return cls(time, limits.pop("quantile", None), times == ["target_response"], **limits)

    @classmethod
    def of(cls, result: Any) -> Target:
        """The inverse of `arguments`."""
        return cls.checked(
            loses=True, required=False, **{name: getattr(result, name) for name in _DOMAINS}
        )

    @property
    def timed(self) -> bool:
        return self.time < math.inf

    @property
    def several(self) -> bool:
        return self.timed + bool(self.max_lost) + bool(self.max_occupancy) > 1

    @property
    def times(self) -> dict[str, Any]:
        """The arguments that limit a time."""
        given = {f"target_{self.noun}": self.time} if self.timed else {}
        return {"target_wait": None, "target_response": None, "quantile": self.quantile} | given

    @property
    def arguments(self) -> dict[str, Any]:
        """As the caller gave them."""
        names = "max_lost", "max_occupancy", "shrinkage"
        return self.times | {name: getattr(self, name) for name in names}

    @property
    def noun(self) -> str:
        return "response" if self.response else "wait"

    def __str__(self) -> str:
        parts = [f"a mean {self.noun} of at most {self.time:.9g}"] * self.timed
        if self.quantile is not None:
            how = f"within {self.time:.9g}" if self.time else "at once"
            verb = "finished" if self.response else "served"
            parts = [f"{100 * self.quantile:.12g}% {verb} {how}"]
        for share, noun in ((self.max_lost, "lost"), (self.max_occupancy, "busy")):
            parts += [f"at most {100 * share:.12g}% {noun}"] if share else []
        return " and ".join(parts)

    def rostered(self, servers: Any) -> Any:
        """So many leave `servers` at work, after the shrinkage."""
        return np.ceil(servers / (1 - self.shrinkage) * (1 - TIE)).astype(np.int64)

    def allowed(self, service: Law, stretch: Any = 1.0) -> dict[str, Any]:
        """The most that each argument allows of its figure, beyond the `floor`."""
        found = (
            {f"target_{self.noun}": self.limit - self.floor(service, stretch)} if self.timed else {}
        )
        shares = {"max_lost": self.max_lost, "max_occupancy": self.max_occupancy}
        return found | {name: share for name, share in shares.items() if share}

    def figures(self, limited: Any, lost: Any, rho: Any) -> dict[str, Any]:
        """Under the names of `allowed`."""
        return {f"target_{self.noun}": limited, "max_lost": lost, "max_occupancy": rho * (1 - lost)}

    def misses(self, allowed: dict[str, Any], figures: dict[str, Any]) -> dict[str, Any]:
        """Whether each figure is over by more than rounding, or is NaN since nobody is served."""
        sizes = allowed | {f"target_{self.noun}": self.limit}
        return {
            name: np.logical_not(figures[name] <= most + sizes[name] * TIE)
            for name, most in allowed.items()
        }

    def missed(self, allowed: dict[str, float], figures: dict[str, float]) -> list[str]:
        return [name for name, is_over in self.misses(allowed, figures).items() if is_over]

    @property
    def limit(self) -> float:
        """The most that is allowed of the mean, or of the share who are late."""
        return self.time if self.quantile is None else 1 - self.quantile

    def achieved(self, limited: Any, lost: Any = math.nan) -> Any:
        """What is reported: the limited quantity or, if there is none, the share lost."""
        if not self.timed:
            return lost
        # A known share and a noisy one can add up to more than all.
        return limited if self.quantile is None else checks.unwrapped(np.maximum(1 - limited, 0))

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

    def check_reachable(
        self, service: Law, stretch: float = 1.0, where: str = "", *, waits_can_end: bool = False
    ) -> None:
        """Some wait must be allowed, unless enough servers would rule out every wait."""
        floor = self.floor(service, stretch)
        if floor < self.limit * (1 + TIE if waits_can_end else 1 - TIE):
            return
        if self.quantile is None:
            least, found = floor, f"its mean is {floor:.9g}"
        else:
            least = stretch * service.ppf(min(self.quantile + 2 * TIE * self.limit + 2e-15, 1))
            found = f"{100 * floor:.4g}% of services take longer"
        fault = "misses it" if floor > self.limit * (1 + TIE) else "leaves no room for any wait"
        raise ValueError(
            f"target_response is {self.time}: the service time alone {fault}{where}, as {found}; "
            f"need more than {checks.rounded(least, '.6g', up=True)}"
        )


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
