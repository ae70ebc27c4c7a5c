"""A target for the wait or the response time, and what is proven about it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._lib import checks
from . import formulas, tails

if TYPE_CHECKING:
    from .._lib.types import FloatArray

# Here every bound is at its limit for no load, and its terms are far from underflow.
LEAST_LOAD = 2.0**-300

ARGUMENTS = {
    "target_wait": checks.NON_NEGATIVE,
    "target_response": checks.NON_NEGATIVE,
    "mean_service": checks.POSITIVE,
    "ca2": checks.ARRIVAL_SCV,
    "cs2": checks.NON_NEGATIVE,
    "quantile": checks.CHANCE,
    "max_service": tails.MAX_SERVICE,
}


def least_target(
    rho: Any,
    ca2: Any,
    cs2: Any,
    *,
    arrival_rate: Any,
    servers: Any,
    quantile: Any = None,
    max_service: Any = math.inf,
    response: bool = False,
) -> Any:
    """The least target that is proven to be met: the mean if `quantile` is None.

    The arguments must be valid, and they broadcast.
    """
    if quantile is not None:
        pool = rho, ca2, cs2, arrival_rate, max_service, servers
        return checks.unwrapped(tails.evaluate(quantile, *pool, inverse=True, response=response))
    wait = formulas.proven_upper(rho, ca2, cs2, arrival_rate=arrival_rate, servers=servers)
    return wait + servers * rho / arrival_rate if response else wait


class Target(NamedTuple):
    """The arguments that `max_load` and `min_servers` share, valid and of one shape."""

    name: str
    time: FloatArray
    mean_service: FloatArray
    ca2: FloatArray
    cs2: FloatArray
    max_service: FloatArray
    quantile: FloatArray | None

    @property
    def response(self) -> bool:
        return self.name == "target_response"

    def refuse_unmet(self, least: FloatArray, failure: str) -> None:
        """`least` is the best that the search can reach, and `failure` says what fell short."""
        if not (least > self.time).any():
            return
        first = np.argmax(least > self.time)
        if math.isfinite(least.flat[first]):
            advice = f"need more than {checks.rounded(least.flat[first], '.6g', up=True)}"
        elif self.quantile is not None and self.quantile.flat[first] == 1:
            advice = "need a quantile under 1, as no wait is the longest"
        else:
            advice = "need a smaller mean_service"
        where = checks.index_text(first, self.time.shape)
        raise ValueError(f"{self.name}{where} is {self.time.flat[first]}: {failure}; {advice}")


def checked_target(
    target_wait: Any,
    target_response: Any,
    mean_service: Any,
    ca2: Any,
    cs2: Any,
    quantile: Any,
    max_service: Any,
    **own: FloatArray,
) -> Target:
    """`own` has the caller's other arguments, already valid, which must broadcast with these."""
    if target_wait is None and target_response is None:
        raise TypeError("there is no target: need target_wait or target_response")
    if target_wait is not None and target_response is not None:
        raise ValueError("target_wait and target_response are both given: need just one of them")
    name = "target_wait" if target_response is None else "target_response"
    given = {name: target_wait if target_response is None else target_response}
    given |= {"mean_service": mean_service, "ca2": ca2, "cs2": cs2, "max_service": max_service}
    if quantile is not None:
        given["quantile"] = quantile
    arrays = {key: checks.array(key, value, ARGUMENTS[key]) for key, value in given.items()}
    shape = checks.common_shape(arrays | own)
    arrays = {key: np.broadcast_to(values, shape) for key, values in arrays.items()}
    target = Target(name, arrays.pop(name), quantile=arrays.pop("quantile", None), **arrays)
    if quantile is None and np.isfinite(target.max_service).any():
        raise ValueError(
            "max_service tightens only the bound on a quantile: need quantile, or no max_service"
        )
    tails.check_max_service(target.max_service, target.mean_service, target.cs2)
    return target


def bisect(is_met: Callable[[Any], Any], met: Any, missed: Any) -> Any:
    """The last whole number that meets a target, on the way from `met` to `missed`."""
    while (np.abs(missed - met) > 1).any():
        # A bracket that has closed tries `met` again, as `missed` may be no valid argument.
        middle = np.array(met + np.sign(missed - met) * (np.abs(missed - met) // 2))
        fits = is_met(middle)
        met, missed = np.where(fits, middle, met), np.where(fits, missed, middle)
    return met
