"""The steady-state wait."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.doubts import Doubt, Doubted
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from ..laws import LawLike, Queue
from . import _plot
from ._routes import wait_in
from ._wait import MOMENT_RTOL, TAIL_ATOL, TAIL_RTOL, Wait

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
# By Markov's inequality, the tail is under this past the mean divided by it.
_NEGLIGIBLE = 1e-20
# The plot ends at this share of P(W > 0). An error under the second is less than a pixel.
_PLOTTED_SHARE, _PLOT_RTOL = 1e-3, 1e-2
_PLOTTED_POINTS = 400


def inaccuracy(what: str, value: Any, error: Any, rtol: float, atol: float = 0.0) -> list[Doubt]:
    """A doubt, if an error is past its tolerance."""
    if np.all(error <= rtol * value + atol):
        return []
    with np.errstate(over="ignore"):
        worst = np.max((error - atol) / np.maximum(value, sys.float_info.min))
    reached = f"a relative error of {worst:.1e}, not {rtol:g}"
    if worst >= 1:
        reached = f"only an absolute error of {np.max(error):.1e}, not a relative {rtol:g}"
    return [Doubt(f"{what} reached {reached}, within the limits of memory and rounding")]


def _tail_inaccuracy(value: Any, error: Any) -> list[Doubt]:
    return inaccuracy("a tail probability", value, error, TAIL_RTOL, TAIL_ATOL)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summary):
    """The law of the wait before service, in the steady state.

    `solve` returns one. Times are in the unit of its laws. All but the mean is computed on
    first use.

    Attributes
    ----------
    rho : float
        The load: the share of the time that each server is busy.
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
    def servers(self) -> int:
        """The number of servers."""
        return self._queue.servers

    @property
    def mean_queue_length(self) -> float:
        """The mean number waiting, without those in service, by Little's law."""
        return self.mean / self._queue.arrival.mean

    @cached_property
    def prob_wait(self) -> float:
        """The share of customers who wait at all. It is as accurate as `sf`, or warns."""
        return self._prob_wait.warned()

    @cached_property
    def _prob_wait(self) -> Doubted[float]:
        value, error = (0.0, 0.0) if self._queue.never_waits else self._wait.prob_wait()
        return Doubted(value, _tail_inaccuracy(value, error))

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
        if k < 2 or self._queue.never_waits:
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
        if (inside := (x > 0) & (x < (self.mean + self.error) / _NEGLIGIBLE)).any():
            tails[inside], errors = self._wait.sf(x[inside])
            doubts += _tail_inaccuracy(tails[inside], errors)
        if (x == 0).any():
            tails[x == 0] = self._prob_wait.value
            doubts += self._prob_wait.doubts
        return Doubted(tails, doubts)

    def _tail(self, x: float) -> Doubted[float]:
        tails, doubts = self._tails(np.array(x))
        return Doubted(float(tails), doubts)

    @labels.elementwise("x")
    def sf(self, x: ArrayLike) -> Any:
        """Find the share of customers who wait longer than x.

        Parameters
        ----------
        x : float or array_like
            Times, in the laws' unit. Labels and masks are kept.

        Returns
        -------
        float or array
            P(W > x), within a relative 1e-4 or an absolute 1e-12.

        Raises
        ------
        ValueError
            If an `x` is NaN, or the laws span too many scales for even a rough answer.

        Warns
        -----
        AccuracyWarning
            If the error may be larger.

        Examples
        --------
        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.deterministic(mean=0.8))
        >>> wait.sf(x=[0, 1, 10]).round(4)
        array([0.8   , 0.5052, 0.004 ])
        """
        return checks.unwrapped(self._tails(checks.array("x", x, checks.NOT_NAN)).warned())

    def cdf(self, x: ArrayLike) -> Any:
        """Find the share of customers who wait no longer than x.

        Parameters
        ----------
        x : float or array_like
            Times, in the laws' unit. Labels and masks are kept.

        Returns
        -------
        float or array
            P(W <= x), which is ``1 - sf(x)`` and has its absolute error.

        Raises
        ------
        ValueError
            If an `x` is NaN, or the laws span too many scales for even a rough answer.

        Warns
        -----
        AccuracyWarning
            Where `sf` would.

        Examples
        --------
        The share of calls answered within 20 s, for one every 18 s of 180 s each:

        >>> import extremal as ex
        >>> calls = ex.laws.exponential(mean=18), ex.laws.exponential(mean=180)
        >>> round(ex.exact.solve(*calls, servers=14).cdf(x=20), 5)
        0.88835
        """
        return 1 - self.sf(x)

    @labels.elementwise("q")
    def ppf(self, q: ArrayLike) -> Any:
        """Find the wait that a share q of the customers stay within.

        Parameters
        ----------
        q : float or array_like
            Shares from 0 to 1, such as 0.99 for the 99th percentile. Labels and masks are kept.

        Returns
        -------
        float or array
            The least x with P(W <= x) >= q, in the laws' unit. The tail there is within the
            tolerance of `sf`, and within 1% however small it is.

        Raises
        ------
        ValueError
            If a `q` is not from 0 to 1, or the laws span too many scales for even a rough answer.

        Warns
        -----
        AccuracyWarning
            If the error may be larger.

        Examples
        --------
        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5))
        >>> wait.ppf(q=[0.5, 0.95]).round(4)
        array([0.    , 2.3026])
        """
        levels = checks.array("q", q, checks.CHANCE)
        found = [self._quantile(1 - float(level)).warned() for level in levels.flat]
        return checks.unwrapped(np.reshape(found, levels.shape))

    def _quantile(self, tail: float, rtol: float = TAIL_RTOL) -> Doubted[float]:
        if tail >= self.prob_wait * (1 - _TIE):
            return Doubted(0.0)
        if tail == 0:
            return Doubted(math.inf)
        found = self._wait.quantile(tail, max(self.mean, self.error) / self.prob_wait)
        # Far out, a tail within its absolute tolerance says nothing about where it falls.
        atol = min(TAIL_ATOL, tail / 100)
        doubts = inaccuracy("a tail probability", *self._wait.sf(np.array([found])), rtol, atol)
        return Doubted(found, doubts)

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
        end = self._quantile(self.prob_wait * _PLOTTED_SHARE, _PLOT_RTOL).warned()
        x = np.linspace(0, end if 0 < end < math.inf else 1, _PLOTTED_POINTS)
        tails = self._tails(x).value  # a doubt is of a jump, which is drawn well enough
        return _plot.wait_tail(x, tails, self.mean, str(self._queue), ax)

    def to_dict(self) -> dict[str, Any]:
        """Give the result in plain types, as ``extremal exact`` prints it in JSON.

        Returns
        -------
        dict
            ``rho``, ``mean``, ``error``, ``prob_wait``, ``mean_queue_length``, ``mean_wait``
            and ``servers``.

        Examples
        --------
        >>> import extremal as ex
        >>> wait = ex.exact.solve(ex.laws.exponential(mean=1), ex.laws.deterministic(mean=0.5))
        >>> wait.to_dict()["mean_wait"]
        0.25
        """
        return fields(self, "rho mean error prob_wait mean_queue_length mean_wait servers")

    def _title(self) -> str:
        return f"Exact wait before service: {self._queue}"

    def _rows(self) -> dict[str, Any]:
        return {
            "rho": self.rho,
            "mean wait": f"{self.mean:.9g} +/- {self.error:.1e}",
            "mean queue length": self.mean_queue_length,
        }


def solve(arrival: LawLike, service: LawLike, *, servers: int = 1, rtol: float = RTOL) -> Solution:
    """Find the law of the wait in the steady state, with no simulation.

    Customers join one first-come, first-served line. The times between their arrivals, and
    their service times, are all independent.

    Parameters
    ----------
    arrival : LawLike
        The law of the time between arrivals: one from `extremal.laws`, or a `scipy.stats`
        distribution of times from 0 up. Its variance may be infinite.
    service : LawLike
        The law of the service time, in the same unit. Its variance must be finite, and its
        mean under `servers` times that of `arrival`.
    servers : int, default 1
        The number of identical servers, up to a million. One server takes any laws. Several
        take any arrivals with constant or exponential service, or exponential, Erlang and
        hyperexponential laws on both sides.
    rtol : float, default 1e-8
        The relative error allowed in the mean wait, between 0 and 1.

    Returns
    -------
    Solution
        The mean wait with its error, and on request the tail, percentiles and moments.

    Raises
    ------
    ValueError
        If the queue is unstable or an argument is out of range; if several servers have laws
        with no exact solution; or if the laws span too many scales for even a rough answer.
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
    queue = Queue.checked(arrival, service, servers)
    return solution_of(queue, checks.scalar("rtol", rtol, checks.SHARE)).warned()


def solution_of(queue: Queue, rtol: float = RTOL) -> Doubted[Solution]:
    """`solve`, for the rest of the package."""
    wait = wait_in(queue.stable())
    mean, error = (0.0, 0.0) if queue.never_waits else wait.moment(1, rtol)
    solution = Solution(rho=queue.rho, mean=mean, error=error, _queue=queue, _wait=wait)
    return Doubted(solution, inaccuracy("the mean wait", mean, error, rtol))
