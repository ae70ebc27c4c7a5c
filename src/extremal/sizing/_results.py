"""What sizing returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._lib.checks import printable
from .._lib.summary import fields
from .._lib.types import FloatArray
from . import _plot, _render
from ._target import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """What one number of servers achieves.

    Attributes
    ----------
    servers : int
        The number of servers.
    rho : float
        The load of each: the share of the time that it is busy, if under 1.
    achieved : float
        The share of customers who stay within the target or, if no quantile was given, the mean
        that the target limits.
    half_width : float
        Half the width of the 99.9% confidence interval of `achieved`. It is 0 if that is exact.
        It is infinite if the queue settles too slowly to simulate; the truth is then worse.
    mean_wait : float
        The mean wait before service; infinite if the queue is unstable.
    mean_response : float
        The same with the service.
    prob_wait : float
        The share of customers who wait at all.
    verdict : {"meets", "misses", "too close to call", "unstable"}
        How it stands to the target.
    method : {"exact", "simulation"}
        How that was found.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=18), ex.laws.exponential(mean=180)
    >>> fewer = ex.sizing.servers(*queue, target_wait=20, quantile=0.8).candidates[0]
    >>> fewer.servers, round(fewer.achieved, 4), fewer.verdict
    (13, 0.7956, 'misses')
    """

    servers: int
    rho: float
    achieved: float
    half_width: float
    mean_wait: float
    prob_wait: float
    verdict: str
    method: str
    mean_response: float = math.nan

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes in the types that JSON has.

        Returns
        -------
        dict
            Each attribute by name, with None for what is infinite.

        Examples
        --------
        >>> import extremal as ex
        >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=2)
        >>> fewer = ex.sizing.servers(*queue, target_wait=1).candidates[0].to_dict()
        >>> fewer["servers"], fewer["verdict"], fewer["mean_wait"]
        (2, 'unstable', None)
        """
        return fields(self, " ".join(vars(self)))


@dataclass(frozen=True, repr=False, kw_only=True)
class Sizing(_render.Tabled):
    """The fewest servers that meet a target, from `servers`.

    Attributes
    ----------
    servers : int
        The fewest servers that surely meet the target.
    target_wait, target_response : float or None
        The target, as given.
    quantile : float or None
        The share of customers who must stay within it; None if it limits the mean.
    candidates : tuple of Candidate
        The answer and the counts on either side of it, in rising order.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=18), ex.laws.exponential(mean=180)
    >>> result = ex.sizing.servers(*queue, target_wait=10)
    >>> result.servers, round(result.mean_wait, 3), result.settled
    (14, 7.836, True)
    """

    servers: int
    target_wait: float | None
    quantile: float | None
    target_response: float | None = None
    candidates: tuple[Candidate, ...]
    _laws: str

    @property
    def _answer(self) -> Candidate:
        return next(row for row in self.candidates if row.servers == self.servers)

    @property
    def achieved(self) -> float:
        """The share who stay within the target or, with no `quantile`, the mean that it limits."""
        return self._answer.achieved

    @property
    def half_width(self) -> float:
        """Half the width of the 99.9% confidence interval of `achieved`; 0 if it is exact."""
        return self._answer.half_width

    @property
    def rho(self) -> float:
        """The share of the time that each server is busy."""
        return self._answer.rho

    @property
    def mean_wait(self) -> float:
        """The mean wait before service."""
        return self._answer.mean_wait

    @property
    def mean_response(self) -> float:
        """The mean of the wait and the service together."""
        return self._answer.mean_response

    @property
    def prob_wait(self) -> float:
        """The share of customers who wait at all."""
        return self._answer.prob_wait

    @property
    def method(self) -> str:
        """Either "exact", or "simulation" if this count or the one under it was simulated."""
        deciding = {row.method for row in self.candidates if row.servers <= self.servers}
        return "simulation" if "simulation" in deciding else "exact"

    @property
    def settled(self) -> bool:
        """False if one server fewer is too close to call."""
        return self.candidates[0].verdict != "too close to call"

    def to_dict(self) -> dict[str, Any]:
        """Give the result in the types that JSON has, as ``extremal size`` prints it.

        Returns
        -------
        dict
            Each attribute and property by name; "candidates" is a list of dicts.

        Examples
        --------
        >>> import extremal as ex
        >>> queue = ex.laws.exponential(mean=18), ex.laws.exponential(mean=180)
        >>> content = ex.sizing.servers(*queue, target_wait=20, quantile=0.8).to_dict()
        >>> content["servers"], [row["servers"] for row in content["candidates"]]
        (14, [13, 14, 15])
        """
        names = "servers achieved half_width method settled rho mean_wait prob_wait"
        return fields(self, f"{names} mean_response target_wait target_response quantile") | {
            "candidates": [row.to_dict() for row in self.candidates]
        }

    def _title(self) -> str:
        return f"Servers for {Target.of(self)}: {self._laws}"

    def _rows(self) -> dict[str, Any]:
        doubt = "" if self.settled else f" ({self.servers - 1:,} is too close to call)"
        method = "exact" if self.method == "exact" else "simulation, with 99.9% intervals"
        return {"servers": f"{self.servers:,}{doubt}", "method": method}

    def _table(self) -> dict[str, list[str]]:
        rows = self.candidates
        return {
            "servers": [f"{row.servers:,}" for row in rows],
            "load": [f"{row.rho:.4f}" for row in rows],
            **_render.waits(
                Target.of(self),
                [(row.achieved, row.half_width, row.mean_wait, row.prob_wait) for row in rows],
            ),
            "target": [row.verdict for row in rows],
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(_render.Tabled):
    """The servers for each interval, from `schedule`.

    Each array has an entry for each interval. The waits are those of the customers who arrive in
    it, over many simulated days; they are NaN if there were none.

    Attributes
    ----------
    servers : numpy.ndarray of int
        The servers on duty.
    achieved : numpy.ndarray
        The share who stay within the target or, with no `quantile`, the mean that it limits.
    half_width : numpy.ndarray
        Half the width of the 95% confidence interval of `achieved`.
    mean_wait, mean_response : numpy.ndarray
        The mean wait before service, and the same with the service.
    prob_wait : numpy.ndarray
        The share of customers who wait at all.
    added : numpy.ndarray of int
        How many of the servers were added because the simulation fell short without them, or
        stay for a line that is left when arrivals stop.
    counts : numpy.ndarray
        The expected arrivals, as given.
    offered_load : numpy.ndarray
        The mean number who would be in service if nobody had to wait.
    labels : tuple of str
        The intervals' names.
    interval : float
        The length of each.
    target_wait, target_response : float or None
        The target, as given.
    quantile : float or None
        The share of customers who must stay within it; None if it limits the mean.

    Examples
    --------
    >>> import extremal as ex
    >>> talks = ex.laws.exponential(mean=3)
    >>> plan = ex.sizing.schedule([100, 0], interval=30, service=talks, target_wait=0.2, rng=1)
    >>> plan.offered_load.round(2).tolist()
    [10.0, 1.0]
    """

    servers: NDArray[np.int64]
    achieved: FloatArray
    half_width: FloatArray
    mean_wait: FloatArray
    prob_wait: FloatArray
    added: NDArray[np.int64]
    counts: FloatArray
    offered_load: FloatArray
    mean_response: FloatArray = math.nan  # type: ignore[assignment]
    labels: tuple[str, ...]
    interval: float
    target_wait: float | None
    quantile: float | None
    target_response: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the result in the types that JSON has, as ``extremal size --counts`` prints it.

        Returns
        -------
        dict
            Each attribute by name, with lists for arrays and None for NaN.
            ``pandas.DataFrame`` takes it as it is.

        Examples
        --------
        >>> import extremal as ex
        >>> talks = ex.laws.exponential(mean=3)
        >>> plan = ex.sizing.schedule([100, 100], 30, talks, target_wait=0.2, simulate=False)
        >>> plan.to_dict()["servers"], plan.to_dict()["achieved"]
        ([14, 14], [None, None])
        """
        return fields(
            self,
            "labels counts offered_load servers added achieved half_width mean_wait prob_wait "
            "interval target_wait quantile mean_response target_response",
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the servers and the offered load, and under them what each interval achieves.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the servers.

        Raises
        ------
        ImportError
            If Matplotlib, from the ``plot`` extra, is not installed.

        Examples
        --------
        >>> import extremal as ex
        >>> talks = ex.laws.exponential(mean=3)
        >>> plan = ex.sizing.schedule([100, 160], 30, talks, target_wait=0.2, simulate=False)
        >>> plan.plot().get_ylabel()
        'servers'
        """
        return _plot.schedule(
            self.labels,
            self.servers,
            self.offered_load,
            self.achieved,
            self.half_width,
            Target.of(self),
            ax,
        )

    def _title(self) -> str:
        return f"Servers for {Target.of(self)} in each interval"

    def _rows(self) -> dict[str, Any]:
        peak, simulated = int(self.servers.argmax()), not np.isnan(self.achieved).all()
        return {
            "intervals": f"{len(self.counts):,} of {self.interval:.9g}",
            "arrivals": f"{self.counts.sum():,.9g}",
            "most servers": f"{self.servers[peak]:,}, first at {printable(self.labels[peak])}",
            "mean servers": f"{self.servers.mean():.4g}",
            "checked": "by simulation, with 95% intervals" if simulated else "no",
        }

    def _table(self) -> dict[str, list[str]]:
        columns = self.achieved, self.half_width, self.mean_wait, self.prob_wait
        table = {
            "interval": list(self.labels),
            "arrivals": [f"{count:,.9g}" for count in self.counts],
            "offered load": [f"{load:.2f}" for load in self.offered_load],
            "servers": [f"{count:,}" for count in self.servers],
        }
        if np.isnan(self.achieved).all():
            return table
        target = Target.of(self)
        return table | _render.waits(target, list(zip(*columns, strict=True)))
