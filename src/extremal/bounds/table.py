"""Every bound at several loads, as in Chen and Whitt's Tables 1-3."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .._lib import checks
from . import _plot, _render, formulas

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray

DEFAULT_LOADS = (*(percent / 100 for percent in range(10, 100, 5)), 0.98, 0.99)
MAX_ROWS = 1_000_000

# Programs read these two by position, so they never change.
COLUMNS = (
    *("rho", "tight_lower", "heavy_traffic", "tight_upper", "new_upper"),
    *("delta", "mre", "daley_upper", "kingman_upper"),
)
WAIT_COLUMNS = tuple(name for name in COLUMNS if name not in ("rho", "delta", "mre"))

ALL_COLUMNS = (*COLUMNS, "proven_upper")
BOUNDS = ("proven_upper", *WAIT_COLUMNS)


@dataclass(frozen=True, eq=False, repr=False)
class BoundTable:
    """Every bound on the mean wait, with one row a load.

    Each column is a read-only array, named after its function. Waits are in the unit of
    `arrival_rate`. `extremal.bound_table` makes a table of floats, and
    `extremal.precise.bound_table` one of mpmath numbers.

    Attributes
    ----------
    ca2, cs2 : float
        The squared coefficients of variation of the interarrival and service times.
    arrival_rate : float
        Arrivals per unit of time.
    rho : ndarray
        The loads.
    tight_lower : ndarray
        The least mean wait. It is proven.
    heavy_traffic : ndarray
        An estimate, which is no bound.
    tight_upper : ndarray
        The conjectured greatest mean wait, which real queues can exceed a little.
    new_upper : ndarray
        A closed form above that. It is not proven.
    delta : ndarray
        The constant in `new_upper`.
    mre : ndarray
        The fraction ``(new_upper - tight_upper) / new_upper``. As a difference it is accurate
        absolutely, not relatively: to 1e-12, or to `digits` decimals.
    daley_upper, kingman_upper : ndarray
        The classical proven upper bounds.
    digits : int or None
        The significant digits of mpmath numbers, or None for floats.
    proven_upper : ndarray
        The least of the proven upper bounds. A table constructed without it has None here, and
        leaves the column out.

    Examples
    --------
    >>> import extremal as ex
    >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
    >>> len(table), table.proven_upper.round(3)
    (2, array([ 3.522, 11.1  ]))
    """

    ca2: float
    cs2: float
    arrival_rate: float
    rho: NDArray[Any]
    tight_lower: NDArray[Any]
    heavy_traffic: NDArray[Any]
    tight_upper: NDArray[Any]
    new_upper: NDArray[Any]
    delta: NDArray[Any]
    mre: NDArray[Any]
    daley_upper: NDArray[Any]
    kingman_upper: NDArray[Any]
    digits: int | None = None
    proven_upper: NDArray[Any] = cast("Any", None)  # noqa: RUF009

    def __post_init__(self) -> None:
        for column in sheet_of(self).columns.values():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.rho)

    def __repr__(self) -> str:
        return _render.preview(sheet_of(self), as_html=False)

    def _repr_html_(self) -> str:
        return _render.preview(sheet_of(self), as_html=True)

    def to_text(self, digits: int | None = None, *, columns: Iterable[str] | None = None) -> str:
        """Lay the table out for a terminal.

        Parameters
        ----------
        digits : int, optional
            Significant digits, from 1 to 17 or to the table's own. By default, rounded for reading.
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        str
            Aligned columns, with a title and a footnote.

        Raises
        ------
        ValueError
            If a column is unknown or repeated, or `digits` is out of range.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> print(table.to_text(columns=["rho", "proven_upper"]), end="")
        Mean wait before service: ca2 = 4, cs2 = 4, arrival rate = 1
        <BLANKLINE>
              proven
         rho   upper
        ----  ------
        0.50   3.523
        0.75  11.101
        """
        return _render.written(sheet_of(self), "text", digits, columns)

    def to_markdown(
        self, digits: int | None = None, *, columns: Iterable[str] | None = None
    ) -> str:
        """Write the table in Markdown.

        Parameters
        ----------
        digits : int, optional
            Significant digits, from 1 to 17 or to the table's own. By default, rounded for reading.
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        str
            A pipe table, with a footnote.

        Raises
        ------
        ValueError
            If a column is unknown or repeated, or `digits` is out of range.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> table.to_markdown(columns=["rho", "proven_upper"]).splitlines()[2]
        '|  0.50 |          3.523 |'
        """
        return _render.written(sheet_of(self), "markdown", digits, columns)

    def to_latex(self, digits: int | None = None, *, columns: Iterable[str] | None = None) -> str:
        """Write the table in LaTeX.

        Parameters
        ----------
        digits : int, optional
            Significant digits, from 1 to 17 or to the table's own. By default, rounded for reading.
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        str
            A tabular environment that needs no package.

        Raises
        ------
        ValueError
            If a column is unknown or repeated, or `digits` is out of range.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> "Proven UB" in table.to_latex()
        True
        """
        return _render.written(sheet_of(self), "latex", digits, columns)

    def to_csv(self, digits: int | None = None, *, columns: Iterable[str] | None = None) -> str:
        """Write the table as CSV.

        Parameters
        ----------
        digits : int, optional
            Significant digits, from 1 to 17 or to the table's own. By default, all of them.
        columns : str or sequence of str, optional
            The columns and their order, or "all". By default, the nine other than
            `proven_upper`: programs read these by position, so they never change.

        Returns
        -------
        str
            A header of column names, then the rows.

        Raises
        ------
        ValueError
            If a column is unknown or repeated, or `digits` is out of range.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> print(table.to_csv(digits=4, columns=["rho", "proven_upper"]), end="")
        rho,proven_upper
        0.5,3.522
        0.75,11.1
        """
        return _render.written(sheet_of(self), "csv", digits, columns)

    def to_json(self, digits: int | None = None, *, columns: Iterable[str] | None = None) -> str:
        """Write the table as JSON.

        Parameters
        ----------
        digits : int, optional
            Significant digits, from 1 to 17 or to the table's own. By default, all of them.
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        str
            A list with one object a row.

        Raises
        ------
        ValueError
            If a column is unknown or repeated, or `digits` is out of range.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> print(table.to_json(digits=4, columns=["rho", "proven_upper"]), end="")
        [
          {"rho": 0.5, "proven_upper": 3.522},
          {"rho": 0.75, "proven_upper": 11.1}
        ]
        """
        return _render.written(sheet_of(self), "json", digits, columns)

    def to_dict(self, *, columns: Iterable[str] | None = None) -> dict[str, Any]:
        """Give the table in the types that JSON has.

        Parameters
        ----------
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        dict
            ``ca2``, ``cs2``, ``arrival_rate``, ``digits``, and ``rows``, which is the list that
            `to_json` and the command line write. Numbers of many digits become strings.

        Raises
        ------
        ValueError
            If a column is unknown or repeated.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> table.to_dict(columns=["rho", "daley_upper"])["rows"]
        [{'rho': 0.5, 'daley_upper': 4.0}, {'rho': 0.75, 'daley_upper': 12.0}]
        """
        chosen = sheet_of(self).choose(columns, ALL_COLUMNS).columns
        plain = str if self.digits else float
        rows = zip(*(map(plain, column) for column in chosen.values()), strict=True)
        return {
            **{name: plain(getattr(self, name)) for name in ("ca2", "cs2", "arrival_rate")},
            "digits": self.digits,
            "rows": [dict(zip(chosen, row, strict=True)) for row in rows],
        }

    def to_records(self, *, columns: Iterable[str] | None = None) -> np.recarray[Any, Any]:
        """Copy the table into a NumPy record array.

        Parameters
        ----------
        columns : str or sequence of str, optional
            The columns and their order, or "all". By default, the nine other than
            `proven_upper`: programs read these by position, so they never change.

        Returns
        -------
        numpy.recarray
            One record a row.

        Raises
        ------
        ValueError
            If a column is unknown or repeated.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> table.to_records().daley_upper
        array([ 4., 12.])
        """
        chosen = sheet_of(self).choose(columns, COLUMNS).columns
        layout = [(name, self.rho.dtype) for name in chosen]
        return np.rec.fromarrays(list(chosen.values()), dtype=layout)

    def to_pandas(self, *, columns: Iterable[str] | None = None) -> pd.DataFrame:
        """Copy the table into a data frame.

        Parameters
        ----------
        columns : str or sequence of str, optional
            The columns and their order. By default, all of them.

        Returns
        -------
        pandas.DataFrame
            One row a load. Its ``attrs`` hold ``ca2``, ``cs2`` and ``arrival_rate``.

        Raises
        ------
        ValueError
            If a column is unknown or repeated.
        ImportError
            If pandas, from the ``data`` extra, is not installed.

        Examples
        --------
        >>> import extremal as ex
        >>> table = ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75])
        >>> table.to_pandas().shape
        (2, 10)
        """
        records = self.to_records(columns="all" if columns is None else columns)
        frame: pd.DataFrame = checks.optional_module("pandas", "data").DataFrame(records)
        frame.attrs.update(ca2=self.ca2, cs2=self.cs2, arrival_rate=self.arrival_rate)
        return frame

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each bound against the load, by its distance from `tight_upper`.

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
        >>> len(ex.bound_table(ca2=4, cs2=4).plot().lines)
        7
        """
        sheet = sheet_of(self)
        return _plot.bounds(sheet.columns, sheet.caption(), ax)


def sheet_of(table: BoundTable) -> _render.Sheet:
    columns = {name: getattr(table, name) for name in ALL_COLUMNS}
    return _render.Sheet(
        parameters={"ca2": table.ca2, "cs2": table.cs2, "arrival rate": table.arrival_rate},
        columns={name: column for name, column in columns.items() if column is not None},
        positional_columns=COLUMNS,
        precision=table.digits,
    )


def check_rows(rho: Any, limit: int) -> None:
    """Refuse too many rows, before any of them is converted."""
    rows = len(rho) if hasattr(rho, "__len__") and getattr(rho, "ndim", None) != 0 else 1
    if not 1 <= rows <= limit:
        raise ValueError(f"rho has {rows:,} values: need from 1 to {limit:,} rows")


def bound_table(
    ca2: float, cs2: float, rho: ArrayLike | None = None, *, arrival_rate: float = 1.0
) -> BoundTable:
    """Tabulate every bound on the mean wait against the load.

    The load comes third here, and first in the bounds themselves, so pass these by keyword.

    Parameters
    ----------
    ca2 : float
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : float
        The same for the service times. cs2 >= 0.
    rho : float or sequence of float, optional
        From one to a million loads, each 0 <= rho < 1. The rows keep their order, but not their
        labels. By default 0.10, 0.15, ..., 0.95, 0.98, 0.99, as in the tables of [1]_.
    arrival_rate : float, default 1.0
        Arrivals per unit of time, above 0. Waits are in that unit.

    Returns
    -------
    BoundTable
        One row a load.

    Raises
    ------
    ValueError
        If an argument is out of range or has masked values, `rho` is not flat, or a wait overflows.
    TypeError
        If an argument is not a real number, or made of them.

    References
    ----------
    .. [1] Y. Chen and W. Whitt (2019). Online supplement to "Algorithms for the Upper Bound
       Mean Waiting Time in the GI/GI/1 Queue".

    Examples
    --------
    >>> import extremal as ex
    >>> ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.75]).daley_upper
    array([ 4., 12.])
    """
    ca2 = checks.scalar("ca2", ca2, checks.ARRIVAL_SCV)
    cs2 = checks.scalar("cs2", cs2, checks.NON_NEGATIVE)
    arrival_rate = checks.scalar("arrival_rate", arrival_rate, checks.POSITIVE)
    rho = DEFAULT_LOADS if rho is None else rho
    check_rows(rho, MAX_ROWS)
    loads = np.atleast_1d(checks.array("rho", rho, checks.LOAD)) + 0.0
    if loads.ndim != 1:
        raise ValueError(f"rho has shape {loads.shape}: need one number or a flat list")
    waits = {
        name: getattr(formulas, name)(loads, ca2, cs2, arrival_rate=arrival_rate) for name in BOUNDS
    }
    new = waits["new_upper"]
    gap = np.maximum(new - waits["tight_upper"], 0.0)
    mre = np.divide(gap, new, out=np.zeros_like(gap), where=new > 0)
    return BoundTable(
        ca2=ca2,
        cs2=cs2,
        arrival_rate=arrival_rate,
        rho=loads,
        delta=formulas.delta(loads),
        mre=mre,
        **waits,
    )
