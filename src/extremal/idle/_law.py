"""The idle-time law, and what follows from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks, labels
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from . import _plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

# A time or a chance that a caller has computed may be off by this much, relatively.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class IdleTime(Summary):
    """The law of the idle time I, from the end of one busy period to the next arrival.

    Times are in mean gaps between arrivals. A busy period that ends just as a batch arrives has I
    = 0.

    Attributes
    ----------
    rho : float
        The load.
    ca2, cs2 : float
        The scvs of the gaps between arrivals and of the service times.
    step : float
        The distance between neighbouring values.
    values : ndarray
        The possible idle times, from 0 to 1 + ca2 - rho.
    probabilities : ndarray
        The chance of each.
    mean_wait : float
        The mean wait before service, which follows from the idle time's first two moments.
    levels : int or None
        The cap on the chain, in steps. Only `dtmc` sets it.
    truncation_error : float or None
        The relative distance of `mean_wait` from `extremal.tight_upper`. Only `dtmc` sets it.

    Examples
    --------
    >>> import extremal as ex
    >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
    >>> law.values, law.probabilities.round(3)
    (array([0.  , 0.75]), array([0.333, 0.667]))
    """

    rho: float
    ca2: float
    cs2: float
    step: float
    values: FloatArray
    probabilities: FloatArray
    mean_wait: float
    levels: int | None = None
    truncation_error: float | None = None

    @property
    def mean_response(self) -> float:
        """The mean of the wait and the service together."""
        return self.mean_wait + self.rho

    def moment(self, k: float) -> float:
        """Find the mean of a power of the idle time.

        Parameters
        ----------
        k : float
            The power, 0 or more. It need not be whole.

        Returns
        -------
        float
            E[I^k].

        Raises
        ------
        ValueError
            If `k` is negative, or the moment overflows a float.

        Examples
        --------
        >>> import extremal as ex
        >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
        >>> round(law.moment(k=2), 9)
        0.375
        """
        k = checks.scalar("k", k, checks.NON_NEGATIVE)
        with np.errstate(over="ignore", invalid="ignore"):
            value = float(self.probabilities @ self.values**k)
        if not np.isfinite(value):
            raise ValueError(f"k is {k:g}: the moment overflows a float; need a smaller k")
        return value

    @property
    def mean(self) -> float:
        """The mean idle time, E[I]. The mean wait is `mean_wait`."""
        return self.moment(1)

    @labels.elementwise("x")
    def cdf(self, x: ArrayLike) -> Any:
        """Find the chance that the idle time is at most x.

        An x within rounding of one of `values` counts as that value.

        Parameters
        ----------
        x : array_like
            Times, in mean gaps between arrivals. Labels and masks are kept.

        Returns
        -------
        float or ndarray
            P(I <= x), in the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import extremal as ex
        >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
        >>> round(law.cdf(x=0.5), 3)
        0.333
        """
        points = checks.array("x", x, checks.NOT_NAN)
        reached = np.searchsorted(self.values * (1 - _ROUNDING), points, side="right")
        return checks.unwrapped(self._cumulative()[reached])

    @labels.elementwise("q")
    def ppf(self, q: ArrayLike) -> Any:
        """Find quantiles of the idle time.

        Parameters
        ----------
        q : array_like
            Chances from 0 to 1. Labels and masks are kept.

        Returns
        -------
        float or ndarray
            The least of `values` with P(I <= x) >= q, in the shape of `q`.

        Raises
        ------
        ValueError
            If `q` is not from 0 to 1.

        Examples
        --------
        >>> import extremal as ex
        >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
        >>> law.ppf(q=[0.25, 0.5])
        array([0.  , 0.75])
        """
        levels = checks.array("q", q, checks.CHANCE)
        reached = self._cumulative()[1:].searchsorted(levels * (1 - _ROUNDING))
        return checks.unwrapped(np.where(levels < 1, self.values[reached], self.values[-1]))

    def _cumulative(self) -> FloatArray:
        sums = np.append(0.0, np.cumsum(self.probabilities))
        return np.asarray(sums / sums[-1])

    def equilibrium_moment(self, k: float) -> float:
        """Find the mean of a power of the equilibrium idle time.

        That is I_e, what is left of the idle time at a random instant when the server is idle.

        Parameters
        ----------
        k : float
            The power, 0 or more. It need not be whole.

        Returns
        -------
        float
            E[I_e^k].

        Raises
        ------
        ValueError
            If `k` is negative, or the moment overflows a float.

        Examples
        --------
        >>> import extremal as ex
        >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
        >>> round(law.equilibrium_moment(k=1), 9)
        0.375
        """
        k = checks.scalar("k", k, checks.NON_NEGATIVE)
        return self.moment(k + 1) / ((k + 1) * self.mean)

    @property
    def equilibrium_mean(self) -> float:
        """The mean idle time left at a random idle instant, E[I_e] = E[I^2] / (2 E[I])."""
        return self.equilibrium_moment(1)

    @labels.elementwise("x")
    def equilibrium_cdf(self, x: ArrayLike) -> Any:
        """Find the chance that the equilibrium idle time is at most x.

        Parameters
        ----------
        x : array_like
            Times, in mean gaps between arrivals. Labels and masks are kept.

        Returns
        -------
        float or ndarray
            P(I_e <= x), in the shape of `x`.

        Raises
        ------
        ValueError
            If `x` holds NaN.

        Examples
        --------
        >>> import extremal as ex
        >>> law = ex.idle.distribution(rho=0.75, ca2=0.5)
        >>> round(law.equilibrium_cdf(x=0.15), 9)
        0.2
        """
        points = checks.array("x", x, checks.NOT_NAN)
        area = np.append(0.0, np.cumsum(1 - self._cumulative()[1:-1]))
        return checks.unwrapped(np.interp(points, self.values, area / area[-1]))

    @property
    def mean_served(self) -> float:
        """The mean number of customers served in a busy cycle, E[I] / (1 - rho)."""
        return self.mean / (1 - self.rho)

    @property
    def mean_batches(self) -> float:
        """The mean number of batches served in a busy cycle, Chen and Whitt's E[N_c]."""
        return self.mean_served / (1 + self.ca2)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of each idle time.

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
        >>> ex.idle.distribution(rho=0.8, ca2=4).plot().get_ylabel()
        'probability'
        """
        return _plot.idle_time(
            self.values, self.probabilities, rho=self.rho, ca2=self.ca2, levels=self.levels, ax=ax
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the result in plain types, ready for JSON.

        Returns
        -------
        dict
            The attributes and properties by name, and `second_moment`. It is what ``extremal idle
            --format json`` prints.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.idle.distribution(rho=0.75, ca2=0.5).to_dict()["values"]
        [0.0, 0.75]
        """
        names = (
            "rho ca2 cs2 step levels truncation_error mean_wait mean_response mean equilibrium_mean"
        )
        return (
            fields(self, names)
            | {"second_moment": self.moment(2)}
            | fields(self, "mean_served mean_batches values probabilities")
        )

    def _title(self) -> str:
        return (
            f"Idle time I in the extremal queue: rho = {self.rho:.12g}, "
            f"ca2 = {self.ca2:.12g}, cs2 = {self.cs2:.12g}"
        )

    def _rows(self) -> dict[str, Any]:
        error = self.truncation_error
        return {
            "mean wait": self.mean_wait,
            "E[I]": self.mean,
            "E[I^2]": self.moment(2),
            "P(I = 0)": float(self.probabilities[0]),
            "equilibrium mean E[I_e]": self.equilibrium_mean,
            "customers per busy cycle": self.mean_served,
            "batches per busy cycle": self.mean_batches,
            "values": f"{len(self.values):,}, from 0 to {self.values[-1]:.9g}",
            "step": self.step,
            "levels": self.levels,
            "relative error in the wait": None if error is None else f"{error:.1e}",
        }
