"""The steady-state wait."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.doubts import Doubted
from .._lib.summary import fields
from .._lib.types import FloatArray
from ..laws import LawLike, Queue
from . import _plot
from ._distribution import (
    NEGLIGIBLE,
    Distribution,
    inaccuracy,
    quantile_inaccuracy,
    tail_inaccuracy,
)
from ._response import Response
from ._routes import wait_in
from ._wait import FATE_RTOL, MOMENT_RTOL, TAIL_RTOL, Fates, Wait

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

# The relative error allowed in the mean wait, by default.
RTOL = 1e-8
_MOST_ORDER = 10
# Powers of times stay under this, which leaves room for the factors of a moment.
_LARGEST_POWER = 1e250
# A tail this near P(W > 0) is that chance, rounded.
_TIE = 1e-12
# The plot ends at this share of P(W > 0). An error under the second is less than a pixel.
_PLOTTED_SHARE, _PLOT_RTOL = 1e-3, 1e-2
_PLOTTED_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Distribution):
    """The law of the wait before service, in the steady state.

    `solve` returns one. Times are in the unit of its laws. All but the mean is computed on
    first use.

    Where customers can give up or be turned away, the wait and the response time are of those who
    are served. `prob_wait`, `prob_abandon`, `prob_blocked` and `service_level` count all arrivals.

    Attributes
    ----------
    rho : float
        The load: the arrival rate times the mean service time, over the number of servers.
    mean : float
        The mean wait, which is also `mean_wait`.
    error : float
        A cautious estimate of the absolute error of `mean`. It is not a proven bound.

    Examples
    --------
    >>> import extremal as ex
    >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.8))
    >>> round(wait.mean_wait, 6), round(wait.prob_wait, 6), round(wait.ppf(q=0.95), 3)
    (3.2, 0.8, 11.09)
    """

    rho: float
    mean: float
    error: float
    _queue: Queue = field(kw_only=True)
    _wait: Wait = field(kw_only=True)

    @property
    def mean_wait(self) -> float:
        """The mean wait, under the name that every result gives it."""
        return self.mean

    @property
    def mean_response(self) -> float:
        """The mean response time: the wait and the service together."""
        return self.mean + self._queue.service.mean

    @cached_property
    def response(self) -> Response:
        """The law of the response time, with its own `mean`, `sf`, `cdf` and `ppf`."""
        return Response(self.mean_response, self.error, _queue=self._queue, _wait=self._wait)

    @property
    def servers(self) -> int:
        """The number of servers."""
        return self._queue.servers

    @property
    def mean_queue_length(self) -> float:
        """The mean number waiting, without those in service, by Little's law."""
        admitted = self._fates.served + self._fates.abandoned if self._fates else 1.0
        return self.mean_time_in_line * admitted / self._queue.arrival.mean

    @cached_property
    def _fates(self) -> Fates | None:
        return self._wait.fates()

    @property
    def mean_time_in_line(self) -> float:
        """The mean time until service or giving up, of those who are not turned away."""
        return self._fates.time_in_line if self._fates else self.mean

    @property
    def prob_abandon(self) -> float:
        """The share of all arrivals who give up."""
        return self._fates.abandoned if self._fates else 0.0

    @property
    def prob_blocked(self) -> float:
        """The share of all arrivals who are turned away, as the room is full."""
        return self._fates.blocked if self._fates else 0.0

    @property
    def _prob_served(self) -> float:
        return self._fates.served if self._fates else 1.0

    @property
    def occupancy(self) -> float:
        """The share of the time that each server is busy. It is `rho` if nobody is lost."""
        return min(self.rho * self._prob_served, 1.0)

    @cached_property
    def prob_wait(self) -> float:
        """The share of all arrivals who join the line. It is as accurate as `sf`, or warns."""
        return self._joined.warned()

    @property
    def _joined(self) -> Doubted[float]:
        return Doubted(self._fates.joined) if self._fates else self._prob_wait

    @property
    def _prob_delayed(self) -> float:
        """Of those who are served."""
        return self._prob_wait.value if self._fates else self.prob_wait

    def service_level(self, t: ArrayLike) -> Any:
        """Find the share of all arrivals whose service starts within a time.

        One who gives up or is turned away has missed it. If nobody does, this is `cdf`.

        Parameters
        ----------
        t : float or array_like
            Times, in the laws' unit. Labels and masks are kept.

        Returns
        -------
        float or array
            The share, with the absolute error of `sf`.

        Raises
        ------
        ValueError
            If a `t` is NaN, or the laws span too many scales for even a rough answer.

        Warns
        -----
        AccuracyWarning
            Where `sf` would.

        Examples
        --------
        Twenty agents get a call every 10 s, of 180 s each. Callers hold on for 120 s on average:

        >>> import extremal as ex
        >>> gaps, talks, patience = (ex.laws.exponential(mean=mean) for mean in (10, 180, 120))
        >>> calls = ex.exact.solve(gaps, talks, servers=20, patience=patience)
        >>> round(calls.service_level(t=20), 4), round(calls.prob_abandon, 4)
        (0.8268, 0.0571)
        """
        return self._prob_served * labels.apply(self._cdf_of_t, t=t)

    def _cdf_of_t(self, t: Any) -> Any:
        return self.cdf(checks.array("t", t, checks.NOT_NAN))

    @cached_property
    def _prob_wait(self) -> Doubted[float]:
        value, error = (0.0, 0.0) if self._queue.never_waits else self._wait.prob_wait()
        return Doubted(value, tail_inaccuracy(value, error))

    def moment(self, k: int) -> float:
        """Find the mean of the k-th power of the wait.

        Parameters
        ----------
        k : int
            The power, from 0 to 10.

        Returns
        -------
        float
            E[W^k], within a relative 1e-6. It is infinite if the service time's moment of
            order k + 1 is.

        Raises
        ------
        ValueError
            If `k` is out of range, such powers of the times do not fit in a float, or the laws
            span too many scales for even a rough answer.

        Warns
        -----
        AccuracyWarning
            If the error may be larger.

        Examples
        --------
        The standard deviation of the wait:

        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5))
        >>> round((wait.moment(k=2) - wait.mean_wait**2) ** 0.5, 6)
        0.866025
        """
        k = checks.integer("k", k, 0, _MOST_ORDER)
        if k < 2 or not self._queue.longest_wait:
            return self.mean**k
        if not self._queue.service._has_moment(k + 1):
            return math.inf
        power, doubts = self._queue.service._moment(k + 1)
        self._check_unit(k, power)
        value, error = self._wait.moment(k, MOMENT_RTOL / 10)
        doubts = [*doubts, *inaccuracy(f"moment {k}", value, error, MOMENT_RTOL)]
        return Doubted(value, doubts).warned()

    def _check_unit(self, k: int, power: float) -> None:
        """`power` is moment k + 1 of the service, on which moment k of the wait rests."""
        longest = max(self.mean, self.servers * self._queue.arrival.mean)
        too_large = max(power ** (1 / (k + 1)), longest) > _LARGEST_POWER ** (1 / (k + 1))
        if too_large or power < 1 / _LARGEST_POWER:
            raise ValueError(
                f"k is {k}: such powers of these times do not fit in a float; need the times in a "
                f"{'longer' if too_large else 'shorter'} unit"
            )

    def _tails(self, x: FloatArray) -> Doubted[FloatArray]:
        tails, doubts = np.array(x < 0, dtype=float), []
        if self._queue.never_waits:
            return Doubted(tails)
        if (inside := (x > 0) & (x < (self.mean + self.error) / NEGLIGIBLE)).any():
            tails[inside], errors = self._wait.sf(x[inside])
            doubts += tail_inaccuracy(tails[inside], errors)
        if (x == 0).any():
            tails[x == 0] = self._prob_wait.value
            doubts += self._prob_wait.doubts
        return Doubted(tails, doubts)

    def _quantile(self, tail: float, rtol: float = TAIL_RTOL) -> Doubted[float]:
        if tail >= self._prob_delayed * (1 - _TIE):
            return Doubted(0.0)
        if tail == 0:
            return Doubted(self._queue.longest_wait)
        found = self._wait.quantile(tail, max(self.mean, self.error) / self._prob_delayed)
        found = min(found, self._queue.longest_wait)
        return Doubted(found, quantile_inaccuracy(tail, *self._wait.sf(np.array([found])), rtol))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the chance of waiting longer than x, on a log scale.

        The curve ends where that chance is a thousandth of the chance of waiting at all.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Raises
        ------
        ImportError
            If Matplotlib, from the ``plot`` extra, is not installed.

        Examples
        --------
        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.8))
        >>> wait.plot().get_yscale()
        'log'
        """
        end = self._quantile(self._prob_delayed * _PLOTTED_SHARE, _PLOT_RTOL).warned()
        x = np.linspace(0, end if 0 < end < math.inf else 1, _PLOTTED_POINTS)
        tails = self._tails(x).value  # a doubt is of a jump, which is drawn well enough
        return _plot.wait_tail(x, tails, self.mean, str(self._queue), ax)

    def to_dict(self) -> dict[str, Any]:
        """Give the result in plain types, as ``extremal exact`` prints it in JSON.

        Returns
        -------
        dict
            Each attribute and property but `response`.

        Examples
        --------
        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.deterministic(mean=0.5))
        >>> wait.to_dict()["mean_wait"]
        0.25
        """
        names = "rho mean error prob_wait mean_queue_length mean_wait mean_response servers"
        return fields(self, f"{names} prob_abandon prob_blocked occupancy mean_time_in_line")

    def _title(self) -> str:
        return f"Exact wait before service: {self._queue}"

    def _rows(self) -> dict[str, Any]:
        queue = self._queue
        served = " if served" * queue.loses
        rows = {
            "rho": self.rho,
            f"mean wait{served}": f"{self.mean:.9g} +/- {self.error:.1e}",
            f"mean response{served}": self.mean_response,
            "mean queue length": self.mean_queue_length,
        }
        losses = {
            "share who give up": self.prob_abandon if queue.patience else None,
            "share turned away": None if queue.room is None else self.prob_blocked,
            "mean time in line": self.mean_time_in_line,
            "occupancy": self.occupancy,
        }
        return rows | losses if queue.loses else rows


def solve(
    arrival: LawLike,
    service: LawLike,
    *,
    servers: int = 1,
    rtol: float = RTOL,
    patience: LawLike | float | None = None,
    room: int | None = None,
) -> Solution:
    """Find the law of the wait in the steady state, with no simulation.

    Customers join one first-come, first-served line. The times between their arrivals, and
    their service times, are all independent.

    Parameters
    ----------
    arrival : LawLike
        The law of the time between arrivals: one from `extremal.laws`, or a `scipy.stats`
        distribution of times from 0 up. Its variance may be infinite.
    service : LawLike
        The law of the service time, in the same unit. Its variance must be finite, unless `room`
        is 0. If nobody can be lost, its mean must be under `servers` times that of `arrival`.
    servers : int, default 1
        The number of identical servers, up to a million. One server takes any laws. Several
        take any arrivals with constant or exponential service, or exponential, Erlang and
        hyperexponential laws on both sides.
    rtol : float, default 1e-8
        The relative error allowed in the mean wait, between 0 and 1.
    patience : LawLike or float, optional
        How long a customer stays in line before giving up: a law, or a number for a fixed timeout.
        Nobody leaves once in service. By default, nobody gives up.
    room : int, optional
        The places to wait, from 0 to 1e9. One who finds them all taken is turned away. With this or
        `patience`, the arrivals must be exponential, and so must the service unless `room` is 0.
        The shares and the means are then within a relative 1e-9.

    Returns
    -------
    Solution
        The mean wait with its error, and on request the tail, percentiles and moments. Its
        `response` has the same for the wait and the service together.

    Raises
    ------
    ValueError
        If the queue is unstable or an argument is out of range; if the laws have no exact
        solution; or if they span too many scales for even a rough answer.
    TypeError
        If `arrival` or `service` is not a law.

    Warns
    -----
    AccuracyWarning
        If the mean may miss `rtol`. The result's `error` then says what it reached.

    See Also
    --------
    transient : The waits of the first customers, from an empty start.
    extremal.sim.lindley : A simulation, for any laws and number of servers.

    Notes
    -----
    This solves Lindley's integral equation, from the laws' transforms where it can and else on
    a grid. The manual's page "Exact waits" derives each method, and says when to expect a warning.

    References
    ----------
    .. [1] D. V. Lindley (1952). The theory of queues with a single server. Proceedings of the
       Cambridge Philosophical Society 48, 277-289.
    .. [2] F. Spitzer (1956). A combinatorial lemma and its application to probability theory.
       Transactions of the American Mathematical Society 82, 323-339.

    Examples
    --------
    >>> import extremal as ex
    >>> wait = ex.exact.solve(ex.laws.erlang(k=2, mean=1), ex.laws.erlang(k=4, mean=0.8))
    >>> round(wait.mean_wait, 9)
    1.104856628
    >>> round(wait.ppf(q=0.99), 3)
    6.34
    """
    queue = Queue.checked(arrival, service, servers, patience, room)
    return solution_of(queue, checks.scalar("rtol", rtol, checks.SHARE)).warned()


def solution_of(queue: Queue, rtol: float = RTOL) -> Doubted[Solution]:
    """`solve`, for the rest of the package."""
    wait = wait_in(queue.stable())
    mean, error = (0.0, 0.0) if queue.never_waits else wait.moment(1, rtol)
    solution = Solution(rho=queue.rho, mean=mean, error=error, _queue=queue, _wait=wait)
    doubts = inaccuracy("the mean wait", mean, error, rtol)
    if (fates := solution._fates) and fates.relative_error > FATE_RTOL:
        doubts = inaccuracy("the shares and the means", 1.0, fates.relative_error, FATE_RTOL)
    return Doubted(solution, doubts)
