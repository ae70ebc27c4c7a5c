"""What the network solvers and the simulator return."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from tabulate import tabulate

from .._lib import checks
from .._lib.summary import Summary, fields
from .._lib.types import FloatArray
from . import _plot
from ._model import Network

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from ..sim import Interval

COLUMNS = ("load", "throughput", "mean_wait", "mean_queue_length")
NOT_CHECKED = "not checked"


def table(headings: list[str], rows: list[list[str]], style: str = "simple") -> str:
    """Names on the left and numbers on the right, all left as they were written."""
    alignment = ["left"] + ["right"] * (len(headings) - 1)
    return tabulate(rows, headings, style, disable_numparse=True, colalign=alignment)


def spread(network: Network, values: FloatArray) -> FloatArray:
    """Values for the visited stations, with 0 for the others."""
    everywhere = np.zeros(len(network.names))
    everywhere[network._visited] = values
    return everywhere


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summary):
    """The waits in a network, from `solve`.

    Each array has a value for each station, which is 0 if nobody reaches it. Times are in the
    unit of the network's laws.

    Attributes
    ----------
    method : str
        The method's name.
    names : tuple of str
        The stations' names.
    population : int or None
        The number of customers of a closed network, or None for an open one.
    load : numpy.ndarray
        The share of the time for which each of a station's servers is busy, from 0 to 1.
    throughput : numpy.ndarray
        Visits per unit of time.
    mean_wait : numpy.ndarray
        The mean time before service, on one visit.
    mean_response : numpy.ndarray
        The same with the service.
    mean_queue_length : numpy.ndarray
        The mean number waiting, without those in service.
    total_time : float
        The mean of all of a customer's waits and services: from entry to exit in an open network,
        and from one arrival at the first station to the next in a closed one.
    check : tuple of str
        What is known of each station's mean wait. Only a network's default method is checked.

        - "exact": the method is exact there, or within about 1% for "spectral".
        - "passed": a short simulation found it within 30% of the true wait plus a tenth of a
          mean service time.
        - "poor": it seems off by more than that, and `solve` warned of it.
        - "not checked": it may be right or far off. `simulate` can tell.

    Examples
    --------
    >>> import extremal as ex
    >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
    >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
    >>> ex.network.solve(line)
    Open network: spectral
    station      load    throughput    mean wait    queue length    check
    ---------  ------  ------------  -----------  --------------  -------
    0             0.5             1          0.5             0.5    exact
    1            0.75             1         2.25            2.25    exact
    time in the network: 4
    """

    method: str
    names: tuple[str, ...]
    population: int | None
    load: FloatArray
    throughput: FloatArray
    mean_wait: FloatArray
    mean_queue_length: FloatArray
    total_time: float
    check: tuple[str, ...] = field(default=(), kw_only=True)
    mean_response: FloatArray = field(default=math.nan, kw_only=True)  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes as JSON can hold them.

        Returns
        -------
        dict
            Each attribute by its name, with lists for arrays. ``extremal network --format json``
            prints one for each method, and one for the simulation.

        Examples
        --------
        >>> import extremal as ex
        >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
        >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
        >>> ex.network.solve(line, method="jackson").to_dict()["mean_wait"]
        [0.5, 2.25]
        """
        return fields(
            self, " ".join(["method names population", *COLUMNS, "total_time check mean_response"])
        )

    def to_pandas(self) -> pandas.DataFrame:
        """Give a table with a row for each station.

        Returns
        -------
        pandas.DataFrame
            A column for each array and for any `check`, with the names as its index.

        Raises
        ------
        ImportError
            If pandas, from the ``data`` extra, is not installed.

        Examples
        --------
        >>> import extremal as ex
        >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
        >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
        >>> ex.network.solve(line).to_pandas()["load"].idxmax()
        '1'
        """
        module = checks.optional_module("pandas", "data")
        frame: pandas.DataFrame = module.DataFrame(
            self._arrays() | self._checks() | {"mean_response": self.mean_response},
            module.Index(self.names, name="station"),
        )
        return frame

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each station's mean wait, with its confidence interval if it was simulated.

        `extremal.plot.network_waits` draws several results together.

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
        >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
        >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
        >>> ex.network.solve(line).plot().get_ylabel()
        'mean wait for one visit'
        """
        return draw_waits([self], ax)

    def _arrays(self) -> dict[str, FloatArray]:
        """The columns that programs may read by position."""
        arrays = {name: value for name, value in vars(self).items() if name != "mean_response"}
        return {name: value for name, value in arrays.items() if isinstance(value, np.ndarray)}

    def _checks(self) -> dict[str, Any]:
        return {"check": self.check} if self.check else {}

    def _title(self) -> str:
        kind = f"Closed network of {self.population:,}" if self.population else "Open network"
        return f"{kind}: {self.method}"

    def _total_name(self) -> str:
        return "cycle time" if self.population else "time in the network"

    def _cell(self, name: str, station: Any = ()) -> str:
        return f"{np.asarray(getattr(self, name))[station]:.5g}"

    def _table(self, style: str) -> str:
        rows = [
            [name, *(self._cell(column, at) for column in COLUMNS), *self.check[at : at + 1]]
            for at, name in enumerate(self.names)
        ]
        headings = ["station", "load", "throughput", "mean wait", "queue length", *self._checks()]
        return table(headings, rows, style)

    def _totals(self) -> list[str]:
        return [f"{self._total_name()}: {self._cell('total_time')}"]

    def __repr__(self) -> str:
        return "\n".join([self._title(), self._table("simple"), *self._totals()])

    def _repr_html_(self) -> str:
        totals = "<br>".join(self._totals())
        return f"<p><b>{self._title()}</b></p>{self._table('html')}<p>{totals}</p>"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Solution):
    """The waits in a network, with confidence intervals, from `simulate`.

    Each array has a value for each station, which is 0 if nobody reaches it. Times are in the
    unit of the network's laws. An interval reaches one half-width to each side of its estimate.

    Attributes
    ----------
    method : str
        Always "simulation".
    names : tuple of str
        The stations' names.
    population : int or None
        The number of customers of a closed network, or None for an open one.
    load : numpy.ndarray
        The share of the time for which each of a station's servers is busy, from 0 to 1.
    throughput : numpy.ndarray
        Visits per unit of time.
    mean_wait : numpy.ndarray
        The mean time before service, on one visit.
    mean_response : numpy.ndarray
        The same with the service.
    mean_queue_length : numpy.ndarray
        The mean number waiting, without those in service.
    total_time : float
        The mean of all of a customer's waits and services: from entry to exit in an open network,
        and from one arrival at the first station to the next in a closed one.
    check : tuple
        Empty, since a simulation has intervals instead.
    half_width : numpy.ndarray
        Of `mean_wait`, whose interval runs from `low` to `high`.
    load_half_width, throughput_half_width, mean_queue_length_half_width : numpy.ndarray
        Of the other arrays. They are 0 for a value that is known exactly.
    total_time_half_width : float
        Of `total_time`.
    confidence : float
        The chance that any one interval holds the true value.
    replications : int
        The number of independent runs.
    customers, warmup : int
        The customers that each run counted, and those that it let pass first.
    quantiles : dict of extremal.sim.Interval
        For each level asked for, the time within which that share of customers pass through the
        network, or go once round a closed one. Each has a ``mean``, a ``low`` and a ``high``.

    Examples
    --------
    >>> import extremal as ex
    >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
    >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
    >>> run = ex.network.simulate(line, rng=1)
    >>> run.low.round(1), run.high.round(0)
    (array([0.5, 2.2]), array([1., 2.]))
    """

    half_width: FloatArray
    load_half_width: FloatArray
    throughput_half_width: FloatArray
    mean_queue_length_half_width: FloatArray
    total_time_half_width: float
    confidence: float
    replications: int
    customers: int
    warmup: int
    quantiles: dict[float, Interval] = field(default_factory=dict)

    @property
    def low(self) -> FloatArray:
        """The lower end of the interval for each station's mean wait."""
        return self.mean_wait - self.half_width

    @property
    def high(self) -> FloatArray:
        """The upper end of the interval for each station's mean wait."""
        return self.mean_wait + self.half_width

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes as JSON can hold them.

        Returns
        -------
        dict
            Each attribute by its name, with `low` and `high`, and with lists for arrays. The
            keys of ``"quantiles"`` are the levels, as text.

        Examples
        --------
        >>> import extremal as ex
        >>> steps = [ex.laws.exponential(mean=0.5), ex.laws.exponential(mean=0.75)]
        >>> line = ex.network.series(ex.laws.exponential(mean=1), steps)
        >>> run = ex.network.simulate(line, replications=16, quantiles=[0.5], rng=1)
        >>> round(run.to_dict()["quantiles"]["0.5"]["mean"])
        3
        """
        rest = "total_time_half_width confidence replications customers warmup"
        quantiles = {str(level): found.to_dict() for level, found in self.quantiles.items()}
        own = fields(self, " ".join([*self._arrays(), rest]))
        return super().to_dict() | own | {"quantiles": quantiles}

    def _arrays(self) -> dict[str, FloatArray]:
        return super()._arrays() | {"low": self.low, "high": self.high}

    def _percentiles(self) -> dict[str, str]:
        return {
            f"{100 * level:.12g}% within": f"{found.mean:.5g} ({found.low:.5g} to {found.high:.5g})"
            for level, found in self.quantiles.items()
        }

    def _totals(self) -> list[str]:
        return [*super()._totals(), *(f"  {a} {b}" for a, b in self._percentiles().items())]

    def _half_width(self, name: str) -> Any:
        return self.half_width if name == "mean_wait" else getattr(self, f"{name}_half_width")

    def _effort(self) -> str:
        runs = f"{self.replications:,} runs of {self.customers:,} customers"
        return f"{runs}, {100 * self.confidence:g}% intervals"

    def _title(self) -> str:
        return f"{super()._title()}, {self._effort()}"

    def _cell(self, name: str, station: Any = ()) -> str:
        half_width = np.asarray(self._half_width(name))[station]
        return super()._cell(name, station) + (f" +/- {half_width:.2g}" if half_width else "")


def draw_waits(results: Iterable[Solution], ax: Axes | None = None) -> Axes:
    """Draw several results for one network together."""
    given = list(results) if isinstance(results, Iterable) else [results]
    if not (given and all(isinstance(result, Solution) for result in given)):
        raise TypeError(f"solutions is {reprlib.repr(given)}: need results of solve or simulate")
    if len({result.names for result in given}) > 1:
        raise ValueError("the results have different stations: need results for one network")
    methods = [(r.method, r.mean_wait) for r in given if not isinstance(r, Simulation)]
    runs = [(r.mean_wait, r.half_width) for r in given if isinstance(r, Simulation)]
    return _plot.draw(given[0].names, methods, runs, ax)
