"""What the simulators return."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from .._lib.doubts import Doubted
from .._lib.summary import Summary, fields


@dataclass(frozen=True)
class Interval:
    """A simulated value with its confidence interval, which need not be symmetric.

    Attributes
    ----------
    mean : float
        The estimate, from all replications together.
    low, high : float
        The ends of the interval. `high` is infinite if the run was too short to find one.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5)
    >>> wait = ex.sim.lindley(*queue, quantiles=[0.95], rng=1).quantiles[0.95]
    >>> round(wait.mean, 1), wait.low < wait.mean < wait.high
    (2.3, True)
    """

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.6g} ({self.low:.6g} to {self.high:.6g})"

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes as JSON can hold them.

        Returns
        -------
        dict
            `mean`, `low` and `high`, with None for an infinite value.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.sim.Interval(mean=2.0, low=1.5, high=float("inf")).to_dict()
        {'mean': 2.0, 'low': 1.5, 'high': None}
        """
        return fields(self, "mean low high")


@dataclass(frozen=True, repr=False, kw_only=True)
class ResponseEstimate(Summary):
    """The simulated response time, which is the wait and the service together.

    It is the `response` of a result of `lindley`, for the same `quantiles` and `within`.

    Attributes
    ----------
    mean, half_width : float
        The mean response time, and half the width of its interval from `low` to `high`.
    within : dict of float to Interval
        For each time asked for, the share of all arrivals whose service has ended by then.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1000 / 120), ex.laws.exponential(mean=50)
    >>> response = ex.sim.lindley(*queue, servers=8, quantiles=[0.99], rng=1).response
    >>> round(response.mean), response.quantiles[0.99].low < 245.4 < response.quantiles[0.99].high
    (59, True)
    """

    mean: float
    half_width: float
    within: dict[float, Interval] = field(hash=False)
    _quantiles: Doubted[dict[float, Interval]] = field(hash=False)

    @property
    def low(self) -> float:
        """The lower end of the mean's interval."""
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        """The upper end of the mean's interval."""
        return self.mean + self.half_width

    @property
    def quantiles(self) -> dict[float, Interval]:
        """For each share, the least time that so many stay within. It warns if one is rough."""
        return self._quantiles.warned()

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes as JSON can hold them.

        Returns
        -------
        dict
            The attributes, with `low`, `high` and `quantiles`. Under ``"doubts"`` is what
            `quantiles` would warn of.

        Examples
        --------
        >>> import extremal as ex
        >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5)
        >>> round(ex.sim.lindley(*queue, rng=1).response.to_dict()["mean"], 1)
        1.0
        """
        return fields(self, "mean half_width low high") | {
            "quantiles": _by_key(self._quantiles.value),
            "within": _by_key(self.within),
            "doubts": [doubt.cause for doubt in self._quantiles.doubts],
        }

    def _title(self) -> str:
        return "Simulated response time"

    def _rows(self) -> dict[str, Any]:
        levels, doubts = self._quantiles
        return {
            "mean response": f"{self.mean:.7g} +/- {self.half_width:.2g}",
            **{f"P(response <= {time:.12g})": share for time, share in self.within.items()},
            **{f"{100 * level:.12g}% respond within": time for level, time in levels.items()},
            "rough": doubts[0].cause if doubts else None,
        }


# For a result that a caller builds without one.
_NO_RESPONSE = ResponseEstimate(
    mean=math.nan, half_width=math.nan, within={}, _quantiles=Doubted({})
)


def _by_key(intervals: dict[float, Interval]) -> dict[str, Any]:
    return {str(key): interval.to_dict() for key, interval in intervals.items()}


@dataclass(frozen=True, repr=False)
class Estimate(Summary):
    """A simulated mean wait, with its confidence interval from `low` to `high`.

    Attributes
    ----------
    method : str
        "Lindley", "Minh-Sorli" or "random walk".
    rho : float
        The load: the share of time for which each server is busy.
    mean : float
        The mean wait before service, in the laws' unit of time.
    half_width : float
        Half the width of its interval.
    confidence : float
        The chance that such an interval holds the true value.
    replications : int
        The number of independent runs.
    mean_response : float
        The mean of the wait and the service together. It has the same half-width.

    Examples
    --------
    >>> import extremal as ex
    >>> result = ex.sim.random_walk(rho=0.5, ca2=4, cs2=0, rng=1)
    >>> round(result.mean_wait, 1), result.replications
    (2.5, 64)
    """

    method: str
    rho: float
    mean: float
    half_width: float
    confidence: float
    replications: int
    mean_response: float = field(default=math.nan, kw_only=True, compare=False)

    @property
    def mean_wait(self) -> float:
        """The mean wait before service: `mean`, by the name that all results share."""
        return self.mean

    @property
    def low(self) -> float:
        """The lower end of the mean wait's interval."""
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        """The upper end of the mean wait's interval."""
        return self.mean + self.half_width

    def to_dict(self) -> dict[str, Any]:
        """Give the result as ``extremal simulate --format json`` does.

        Returns
        -------
        dict
            The attributes, with `mean_wait`, `low` and `high`, as JSON can hold them. `method`
            is spelled as on the command line.

        Examples
        --------
        >>> import extremal as ex
        >>> content = ex.sim.random_walk(rho=0.5, ca2=4, cs2=0, rng=1).to_dict()
        >>> content["method"], round(content["mean_wait"], 1)
        ('random-walk', 2.5)
        """
        names = " ".join(entry.name for entry in dataclasses.fields(self))
        content = fields(self, f"{names} low high mean_wait")
        for name, value in vars(self).items():
            if isinstance(value, dict):
                content[name] = _by_key(value)
            elif isinstance(value, ResponseEstimate):
                content[name] = value.to_dict()
        return content | {"method": self.method.lower().replace(" ", "-")}

    def _title(self) -> str:
        return f"Simulated wait before service: {self.method}, rho = {self.rho:.6g}"

    def _rows(self) -> dict[str, Any]:
        return {
            "mean wait": f"{self.mean:.7g} +/- {self.half_width:.2g}",
            f"{100 * self.confidence:g}% interval": f"{self.low:.7g} to {self.high:.7g}",
            **self._details(),
            "replications": self.replications,
        }

    def _details(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, repr=False)
class WaitEstimate(Estimate):
    """The result of `lindley`.

    Where customers can give up or be turned away, the means and the quantiles are of those who are
    served. The shares count all arrivals, and for `within`, one who is lost has missed the time.

    Attributes
    ----------
    method : str
        "Lindley".
    rho : float
        The load: the arrival rate times the mean service time, over the number of servers.
    mean, half_width : float
        The mean wait before service, in the laws' unit, and half the width of its interval.
    confidence : float
        The chance that each interval, taken alone, holds its true value.
    replications : int
        The number of independent runs.
    mean_response : float
        The mean of the wait and the service together. It has the same half-width.
    prob_wait, prob_wait_half_width : float
        The share of customers who join the line, and half the width of its interval.
    customers, warmup : int
        The customers counted in each replication, and those skipped before them.
    servers : int
        The number of servers.
    quantiles : dict of float to Interval
        For each share asked for, the least wait that so many customers stay within.
    within : dict of float to Interval
        For each time asked for, the share of customers who wait no longer.
    response : ResponseEstimate
        The same figures for the wait and the service together.
    prob_abandon, prob_abandon_half_width : float
        The share of all arrivals who give up, and half the width of its interval.
    prob_blocked, prob_blocked_half_width : float
        The same for those who are turned away.
    occupancy, occupancy_half_width : float
        The share of the time that each server is busy. It is `rho` if nobody is lost.
    mean_time_in_line, mean_time_in_line_half_width : float
        The mean time until service or giving up, of those who are not turned away.
    patience : str or None
        The law of the patience, as text.
    room : int or None
        The places to wait.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=1.5)
    >>> result = ex.sim.lindley(*queue, servers=2, within=[1], rng=1)
    >>> round(result.mean_wait, 1), round(result.prob_wait, 2), round(result.within[1].mean, 2)
    (1.9, 0.64, 0.54)
    """

    prob_wait: float
    prob_wait_half_width: float
    customers: int
    warmup: int
    servers: int = 1
    quantiles: dict[float, Interval] = field(default_factory=dict, hash=False)
    within: dict[float, Interval] = field(default_factory=dict, hash=False)
    _: KW_ONLY
    response: ResponseEstimate = _NO_RESPONSE
    prob_abandon: float = 0.0
    prob_abandon_half_width: float = 0.0
    prob_blocked: float = 0.0
    prob_blocked_half_width: float = 0.0
    occupancy: float = math.nan
    occupancy_half_width: float = 0.0
    mean_time_in_line: float = math.nan
    mean_time_in_line_half_width: float = 0.0
    patience: str | None = None
    room: int | None = None

    def _title(self) -> str:
        loses = self.patience or self.room is not None
        return super()._title() + ". Times are of those served" * bool(loses)

    def _with_error(self, name: str) -> str:
        return f"{getattr(self, name):.6g} +/- {getattr(self, f'{name}_half_width'):.2g}"

    def _losses(self) -> dict[str, Any]:
        if not self.patience and self.room is None:
            return {}
        return {
            "share who give up": self._with_error("prob_abandon") if self.patience else None,
            "share turned away": None if self.room is None else self._with_error("prob_blocked"),
            "mean time in line": self._with_error("mean_time_in_line"),
            "occupancy": self._with_error("occupancy"),
            "patience": self.patience,
            "room": self.room,
        }

    def _details(self) -> dict[str, Any]:
        return {
            "P(wait > 0)": self._with_error("prob_wait"),
            **{f"P(wait <= {time:.12g})": share for time, share in self.within.items()},
            **{f"{100 * level:.12g}% wait at most": wait for level, wait in self.quantiles.items()},
            **self.response._rows(),
            **self._losses(),
            "servers": self.servers if self.servers > 1 else None,
            "customers per replication": self.customers,
            "warm-up": self.warmup,
        }


@dataclass(frozen=True, repr=False)
class IdleEstimate(Estimate):
    """The result of `minh_sorli` or `random_walk`.

    A busy cycle runs from one arrival at an empty queue to the next, and ends in an idle time I.

    Attributes
    ----------
    method : str
        "Minh-Sorli" or "random walk".
    rho : float
        The load: the share of time for which the server is busy.
    mean, half_width : float
        The mean wait before service, in the laws' unit, and half the width of its interval.
    confidence : float
        The chance that such an interval holds the true value.
    replications : int
        The number of independent runs.
    mean_response : float
        The mean of the wait and the service together. It has the same half-width.
    idle_mean, idle_second_moment : float
        E[I] and E[I^2].
    total_cycles : int
        The busy cycles of all replications.
    customers : int or None
        The customers of each replication. None for the random walk.

    Examples
    --------
    >>> import extremal as ex
    >>> queue = ex.laws.exponential(mean=1), ex.laws.exponential(mean=0.5)
    >>> result = ex.sim.minh_sorli(*queue, rng=1)
    >>> round(result.mean_wait, 2), round(result.idle_mean, 2)
    (0.5, 1.0)
    """

    idle_mean: float
    idle_second_moment: float
    total_cycles: int
    customers: int | None

    @property
    def equilibrium_idle_mean(self) -> float:
        """E[I^2] / (2 E[I]): the mean idle time left, at a moment when the server is idle."""
        return self.idle_second_moment / (2 * self.idle_mean)

    def _details(self) -> dict[str, Any]:
        return {
            "mean response": f"{self.mean_response:.7g}",
            "E[I]": f"{self.idle_mean:.6g}",
            "E[I^2]": f"{self.idle_second_moment:.6g}",
            "busy cycles in all": self.total_cycles,
            "customers per replication": self.customers,
        }
