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
from ..laws import Queue
from . import _plot, _render
from ._target import TIE, Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHECKS = {"exact": "exactly", "simulation": "by simulation, with 95% intervals", "unchecked": "no"}
_OF_THE_MOMENT = "each interval's mean service time holds for all who are then in service"
_UNKNOWN: Any = math.nan
_OTHER_FIGURES = "mean_response prob_abandon prob_blocked occupancy mean_time_in_line"
_PLANNING = "target_response rostered decided_by max_lost max_occupancy shrinkage patience room"


def losses_of(queue: Queue) -> dict[str, Any]:
    """As the results keep them."""
    return {"patience": str(queue.patience) if queue.patience else None, "room": queue.room}


def _loses(result: Sizing | Schedule) -> bool:
    return result.patience is not None or result.room is not None


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """What one number of servers achieves.

    Attributes
    ----------
    servers : int
        The number of servers.
    rho : float
        The load of each: the arrival rate times the mean service time, over `servers`.
    achieved : float
        The share of customers who stay within the target or, if no quantile was given, the mean
        that the target limits. With no target for a time, it is the share lost.
    half_width : float
        Half the width of the 99.9% confidence interval of `achieved`. It is 0 if that is exact.
        It is infinite if the queue settles too slowly to simulate; the truth is then worse.
    mean_wait : float
        The mean wait before service; infinite if the queue is unstable.
    mean_response : float
        The same with the service. Both are of those who are served.
    prob_abandon, prob_blocked : float
        The shares of all arrivals who give up, and who are turned away.
    occupancy : float
        The share of the time that each server is busy.
    mean_time_in_line : float
        The mean time until service or giving up, of those who are not turned away.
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
    prob_abandon: float = 0.0
    prob_blocked: float = 0.0
    occupancy: float = math.nan
    mean_time_in_line: float = math.nan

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
        The fewest servers that surely meet every target.
    rostered : int
        The people to roster, so that `servers` are left at work after the `shrinkage`.
    decided_by : str
        The arguments that one server fewer would miss, such as "max_occupancy", with commas between
        them. It is "stability" if so few could not keep up, and empty if one server is enough.
    target_wait, target_response : float or None
        The target, as given.
    quantile : float or None
        The share of customers who must stay within it; None if it limits the mean.
    max_lost, max_occupancy, shrinkage, room : float or None
        As given.
    patience : str or None
        The law of the patience, as text.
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
    max_lost: float | None = None
    max_occupancy: float | None = None
    shrinkage: float = 0.0
    patience: str | None = None
    room: int | None = None
    candidates: tuple[Candidate, ...]
    rostered: int
    decided_by: str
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
        """The load: the share of the time that each server is busy, if nobody is lost."""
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
    def prob_abandon(self) -> float:
        """The share of all arrivals who give up."""
        return self._answer.prob_abandon

    @property
    def prob_blocked(self) -> float:
        """The share of all arrivals who are turned away."""
        return self._answer.prob_blocked

    @property
    def occupancy(self) -> float:
        """The share of the time that each server is busy."""
        return self._answer.occupancy

    @property
    def mean_time_in_line(self) -> float:
        """The mean time until service or giving up, of those who are not turned away."""
        return self._answer.mean_time_in_line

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
        return fields(self, f"{names} target_wait quantile {_OTHER_FIGURES} {_PLANNING}") | {
            "candidates": [row.to_dict() for row in self.candidates]
        }

    def _title(self) -> str:
        return f"Servers for {Target.of(self)}: {self._laws}"

    def _rows(self) -> dict[str, Any]:
        doubt = "" if self.settled else f" ({self.servers - 1:,} is too close to call)"
        method = "exact" if self.method == "exact" else "simulation, with 99.9% intervals"
        rostered = f"{self.rostered:,}, at {100 * self.shrinkage:.12g}% shrinkage"
        return {
            "servers": f"{self.servers:,}{doubt}",
            "rostered": rostered if self.shrinkage else None,
            "decided by": self.decided_by if Target.of(self).several and self.decided_by else None,
            "method": method,
        }

    def _table(self) -> dict[str, list[str]]:
        rows = self.candidates
        return {
            "servers": [f"{row.servers:,}" for row in rows],
            "load": [f"{row.rho:.4f}" for row in rows],
            **_render.waits(
                Target.of(self),
                [(row.achieved, row.half_width, row.mean_wait, row.prob_wait) for row in rows],
            ),
            **_render.losses(
                [(row.prob_abandon, row.prob_blocked, row.occupancy) for row in rows],
                gives_up=self.patience is not None,
                turns_away=self.room is not None,
            ),
            "target": [row.verdict for row in rows],
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(_render.Tabled):
    """The servers for each interval, from `schedule` or `evaluate`.

    Each array has an entry for each interval. The waits are those of the customers who arrive in
    it, in the long run of such days; they are NaN if there are none.

    Attributes
    ----------
    servers : numpy.ndarray of int
        The servers on duty.
    decided_by : tuple of str
        The arguments that each interval missed with fewer servers, as in `Sizing`. It is empty from
        `evaluate`.
    prob_abandon, prob_blocked : numpy.ndarray
        The shares of all arrivals who give up, and who are turned away.
    mean_time_in_line : numpy.ndarray
        The mean time until service or giving up, of those who are not turned away.
    achieved : numpy.ndarray
        The share who stay within the target or, with no `quantile`, the mean that it limits. With
        no target for a time, it is the share lost.
    half_width : numpy.ndarray
        Half the width of the 95% confidence interval of `achieved`. It is 0 if that is exact.
    meets : numpy.ndarray of bool
        False where the figures miss a target. A simulated one may do so by chance.
    method : {"exact", "simulation", "unchecked"}
        How the figures were found.
    mean_wait, mean_response : numpy.ndarray
        The mean wait before service, and the same with the service, of those who are served.
    prob_wait : numpy.ndarray
        The share of customers who wait at all.
    added : numpy.ndarray of int
        The servers beyond those of a steady queue at the interval's offered load. An exact
        schedule may have fewer. It is 0 from `evaluate`.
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
    max_lost, max_occupancy, shrinkage, room : float or None
        As given.
    patience : str or None
        The law of the patience, as text.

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
    # These have defaults for callers who build a Schedule as they once could.
    mean_response: FloatArray = _UNKNOWN
    prob_abandon: FloatArray = _UNKNOWN
    prob_blocked: FloatArray = _UNKNOWN
    mean_time_in_line: FloatArray = _UNKNOWN
    decided_by: tuple[str, ...] = ()
    meets: NDArray[np.bool_] = _UNKNOWN
    method: str = "simulation"
    labels: tuple[str, ...]
    interval: float
    target_wait: float | None
    quantile: float | None
    target_response: float | None = None
    max_lost: float | None = None
    max_occupancy: float | None = None
    shrinkage: float = 0.0
    patience: str | None = None
    room: int | None = None

    @property
    def rostered(self) -> NDArray[np.int64]:
        """The people to roster, so that `servers` are left at work after the `shrinkage`."""
        return np.asarray(Target.of(self).rostered(self.servers))

    @property
    def occupancy(self) -> FloatArray:
        """The offered load, less the share lost, over the servers. NaN where that is not known."""
        lost = self.prob_abandon + self.prob_blocked if _loses(self) else 0.0
        with np.errstate(invalid="ignore", divide="ignore"):
            shares = np.minimum(self.offered_load * (1 - lost) / self.servers, 1.0)
        return np.where(self.servers > 0, shares, math.nan)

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
        content = fields(
            self,
            "labels counts offered_load servers added achieved half_width mean_wait prob_wait "
            f"interval target_wait quantile {_OTHER_FIGURES} {_PLANNING} meets method",
        )
        return content | {"decided_by": content["decided_by"] or None}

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
            f"Servers for {Target.of(self)}" if self.decided_by else self._title(),
            ax,
        )

    def _title(self) -> str:
        if self.decided_by:
            return f"Servers for {Target.of(self)} in each interval"
        return "What the roster achieves" + (
            f", against {text}" if (text := str(Target.of(self))) else ""
        )

    @property
    def _means_change(self) -> bool:
        served = np.isfinite(self.mean_wait)
        responses = self.mean_response[served]
        means = responses - self.mean_wait[served]
        return bool(means.size and np.ptp(means) > TIE * responses.max())

    def _rows(self) -> dict[str, Any]:
        peak, short = int(self.servers.argmax()), int(np.sum(np.equal(self.meets, False)))
        return {
            "intervals": f"{len(self.counts):,} of {self.interval:.9g}",
            "arrivals": f"{self.counts.sum():,.9g}",
            "most servers": f"{self.servers[peak]:,}, first at {printable(self.labels[peak])}",
            "mean servers": f"{self.servers.mean():.4g}",
            "patience": self.patience,
            "room": self.room,
            "checked": _CHECKS[self.method],
            "assumed": _OF_THE_MOMENT if self.method == "exact" and self._means_change else None,
            "short, but within the noise": short if short and self.decided_by else None,
        }

    def _table(self) -> dict[str, list[str]]:
        columns = self.achieved, self.half_width, self.mean_wait, self.prob_wait
        table = {
            "interval": list(self.labels),
            "arrivals": [f"{count:,.9g}" for count in self.counts],
            "offered load": [f"{load:.2f}" for load in self.offered_load],
            "servers": [f"{count:,}" for count in self.servers],
        }
        target = Target.of(self)
        if self.shrinkage:
            table["rostered"] = [f"{count:,}" for count in self.rostered]
        if not np.isnan(self.achieved).all():
            table |= _render.waits(target, list(zip(*columns, strict=True)))
            if _loses(self):
                shares = zip(self.prob_abandon, self.prob_blocked, self.occupancy, strict=True)
                table |= _render.losses(
                    list(shares),
                    gives_up=self.patience is not None,
                    turns_away=self.room is not None,
                )
        if not self.decided_by:
            verdicts = np.where(self.counts > 0, np.where(self.meets, "meets", "misses"), "-")
            return table | ({"target": verdicts.tolist()} if str(target) else {})
        return table | ({"decided by": list(self.decided_by)} if target.several else {})
