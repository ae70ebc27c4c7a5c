"""The steady-state response time."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._lib.doubts import Doubted
from .._lib.summary import fields
from .._lib.types import FloatArray
from ..laws import Queue, is_atomic
from ._distribution import NEGLIGIBLE, Distribution, quantile_inaccuracy, tail_inaccuracy
from ._wait import Wait


@dataclass(frozen=True, eq=False, repr=False)
class Response(Distribution):
    """The law of the response time, in the steady state: the wait and the service together.

    It is the `response` of a `Solution`, and is as accurate. Times are in the unit of its laws.
    It counts only the customers who are served.

    Attributes
    ----------
    mean : float
        The mean response time.
    error : float
        A cautious estimate of the absolute error of `mean`.

    Examples
    --------
    Eight workers take 50 ms a request, and 120 requests come a second. In ms:

    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1000 / 120), ex.laws.exponential(mean=50)
    >>> response = ex.exact.solve(*queue, servers=8).response
    >>> round(response.mean, 3), round(response.ppf(q=0.99), 6), round(response.cdf(x=200), 4)
    (58.925, 245.424416, 0.9753)
    """

    mean: float
    error: float
    _queue: Queue = field(kw_only=True)
    _wait: Wait = field(kw_only=True)

    def _tails(self, x: FloatArray) -> Doubted[FloatArray]:
        service = self._queue.service
        if not self._queue.longest_wait:
            return Doubted(np.asarray(service.sf(x)))
        tails, doubts = np.array(x <= 0, dtype=float), []
        if (inside := (x > 0) & (x < (self.mean + self.error) / NEGLIGIBLE)).any():
            tails[inside], errors = self._wait.response_sf(x[inside])
            doubts += tail_inaccuracy(tails[inside], errors)
        if (x == 0).any() and (instant := service.cdf(0.0)):
            chance, error = self._wait.prob_wait()
            tails[x == 0] = tail = 1 - instant * (1 - chance)
            doubts += tail_inaccuracy(tail, instant * error)
        return Doubted(tails, doubts)

    def _quantile(self, tail: float) -> Doubted[float]:
        service = self._queue.service
        if not self._queue.longest_wait or tail == 1:
            return Doubted(service.ppf(1 - tail))
        if tail == 0:
            return Doubted(math.inf)
        if is_atomic(service) and (start := self._tail(0.0)).value <= tail:
            return Doubted(0.0, start.doubts)
        found = self._wait.response_quantile(tail, self._guess(tail))
        return Doubted(found, quantile_inaccuracy(tail, *self._wait.response_sf(np.array([found]))))

    def _guess(self, tail: float) -> float:
        """One of the two times is long, with a tail taken to be exponential, and one is typical."""
        service, (chance, _) = self._queue.service, self._wait.prob_wait()
        wait, depth = self.mean - service.mean, -math.log(tail)
        by_service = service.mean * math.sqrt(service.scv) * (depth - 1)
        by_wait = wait / chance * (depth + math.log(chance)) - wait if chance > tail else -wait
        return max(self.mean + max(by_service, by_wait), service.mean * min(depth, 1))

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in plain types.

        Returns
        -------
        dict
            ``mean`` and ``error``.

        Examples
        --------
        >>> import extremal as ex
        >>> queue = ex.laws.exponential(mean=1), ex.laws.deterministic(mean=0.5)
        >>> ex.exact.solve(*queue).response.to_dict()["mean"]
        0.75
        """
        return fields(self, "mean error")

    def _title(self) -> str:
        return f"Exact response time: {self._queue}"

    def _rows(self) -> dict[str, Any]:
        return {"mean response": f"{self.mean:.9g} +/- {self.error:.1e}"}
