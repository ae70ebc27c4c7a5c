"""What the laws of the wait and of the response time both offer."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.doubts import Doubt, Doubted
from .._lib.summary import Summary
from .._lib.types import FloatArray
from ._wait import TAIL_ATOL, TAIL_RTOL

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# By Markov's inequality, the tail is under this past the mean divided by it.
NEGLIGIBLE = 1e-20


def inaccuracy(what: str, value: Any, error: Any, rtol: float, atol: float = 0.0) -> list[Doubt]:
    """A doubt, if an error is past its tolerance."""
    within = error <= rtol * value + atol
    if within is True or np.all(within):
        return []
    with np.errstate(over="ignore"):
        worst = np.max((error - atol) / np.maximum(value, sys.float_info.min))
    reached = f"a relative error of {worst:.1e}, not {rtol:g}"
    if worst >= 1:
        reached = f"only an absolute error of {np.max(error):.1e}, not a relative {rtol:g}"
    return [Doubt(f"{what} reached {reached}, within the limits of memory and rounding")]


def tail_inaccuracy(value: Any, error: Any) -> list[Doubt]:
    return inaccuracy("a tail probability", value, error, TAIL_RTOL, TAIL_ATOL)


def quantile_inaccuracy(
    tail: float, value: Any, error: Any, rtol: float = TAIL_RTOL
) -> list[Doubt]:
    """Far out, a tail within its absolute tolerance says nothing about where it falls."""
    return inaccuracy("a tail probability", value, error, rtol, min(TAIL_ATOL, tail / 100))


class Distribution(Summary, ABC):
    @abstractmethod
    def _tails(self, x: FloatArray) -> Doubted[FloatArray]: ...

    @abstractmethod
    def _quantile(self, tail: float) -> Doubted[float]: ...

    def _tail(self, x: float) -> Doubted[float]:
        tails, doubts = self._tails(np.array(x))
        return Doubted(float(tails), doubts)

    @labels.elementwise("x")
    def sf(self, x: ArrayLike) -> Any:
        """Find the share of customers whose time is longer than x.

        Parameters
        ----------
        x : float or array_like
            Times, in the laws' unit. Labels and masks are kept.

        Returns
        -------
        float or array
            The share, within a relative 1e-4 or an absolute 1e-12.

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
        """Find the share of customers whose time is at most x.

        Parameters
        ----------
        x : float or array_like
            Times, in the laws' unit. Labels and masks are kept.

        Returns
        -------
        float or array
            The share, which is ``1 - sf(x)`` and has its absolute error.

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
        """Find the time that a share q of the customers stay within.

        Parameters
        ----------
        q : float or array_like
            Shares from 0 to 1, such as 0.99 for the 99th percentile. Labels and masks are kept.

        Returns
        -------
        float or array
            The least x with ``cdf(x) >= q``, in the laws' unit. The tail there is within the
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
