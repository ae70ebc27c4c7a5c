"""Whole tables to many digits, and the check of a table against one."""

from __future__ import annotations

import math
import reprlib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._lib import checks, labels, summary
from ..bounds.table import BOUNDS, DEFAULT_LOADS, BoundTable, check_rows, sheet_of
from . import _bounds
from ._numbers import MAX_DIGITS, Digits, Exact, argument, check_digits, context, exact, result

_MAX_ROWS = 2000
_MAX_SECONDS = 600

# The stated accuracy of a column of floats.
_TOLERANCES = {
    **dict.fromkeys(("tight_upper", "mre", "quantile_upper", "response_quantile_upper"), 1e-12),
    **dict.fromkeys(("proven_upper", "mean_response_upper"), 1e-13),
}
_CLOSED_FORM_TOLERANCE = 1e-14


def bound_table(
    ca2: Exact,
    cs2: Exact,
    rho: Exact | Iterable[Exact] | None = None,
    *,
    arrival_rate: Exact = 1,
    digits: int = 50,
) -> BoundTable:
    """Tabulate every bound against the load, in mpmath numbers.

    Parameters
    ----------
    ca2 : str, int, float, Fraction or Decimal
        The variance of the times between arrivals, over their squared mean. 0 <= ca2 <= 1e9.
    cs2 : str, int, float, Fraction or Decimal
        The same for the service times. cs2 >= 0.
    rho : number or iterable of numbers, optional
        Up to 2,000 loads, each 0 <= rho < 1. By default, the exact decimals 0.10, 0.15, ..., 0.95,
        0.98, 0.99.
    arrival_rate : str, int, float, Fraction or Decimal, default 1
        Arrivals per unit of time, above 0. Waits are in that unit.
    digits : int, default 50
        Significant digits, from 1 to 1,000.

    Returns
    -------
    BoundTable
        As from `extremal.bound_table`, with columns of mpmath numbers.

    Raises
    ------
    ValueError
        If an argument is out of range or has masked values, or the work would take over about
        half a minute for a row or ten minutes in all.
    TypeError
        If an argument is not a number, or made of them.

    Examples
    --------
    >>> import extremal as ex
    >>> print(ex.precise.bound_table(ca2=4, cs2=4, rho=["0.99"], digits=20).tight_upper[0])
    394.53318876649213356
    """
    ca2, cs2 = exact("ca2", ca2), exact("cs2", cs2)
    rate, digits = exact("arrival_rate", arrival_rate), check_digits(digits)
    if rho is None:
        rho = [str(load) for load in DEFAULT_LOADS]
    elif labels.is_labelled(rho) or isinstance(rho, np.ndarray):
        # Iterating over a data frame would give the names of its columns.
        checks.refuse_masked("rho", rho)
        rho = np.atleast_1d(np.asarray(rho))
    elif isinstance(rho, str | Mapping) or not isinstance(rho, Iterable):
        rho = [cast("Exact", rho)]  # `exact` refuses a mapping
    check_rows(rho, _MAX_ROWS)
    loads = [exact("rho", load, f"[{row}]") for row, load in enumerate(rho)]
    for load in loads:
        _bounds.check_reach(load, ca2, digits)
    seconds = sum(_bounds.seconds_needed(load, ca2, digits) for load in loads)
    if seconds > _MAX_SECONDS:
        raise ValueError(
            f"{len(loads):,} rows of {digits} digits would take about {seconds / 60:.0f} minutes: "
            f"need fewer rows or digits, for at most {_MAX_SECONDS // 60} minutes"
        )
    columns = {
        name: [
            getattr(_bounds, name)(load, ca2, cs2, arrival_rate=rate, digits=digits)
            for load in loads
        ]
        for name in BOUNDS
    }
    columns["rho"] = [argument(load, digits) for load in loads]
    columns["delta"] = [_bounds.delta(load, digits=digits) for load in loads]
    columns["mre"] = [
        result(max(1 - context(digits + 5).mpf(tight) / new, 0) if new else 0, digits)
        for tight, new in zip(columns["tight_upper"], columns["new_upper"], strict=True)
    ]
    return BoundTable(
        ca2=argument(ca2, digits),
        cs2=argument(cs2, digits),
        arrival_rate=argument(rate, digits),
        digits=digits,
        **{name: np.array(column, dtype=object) for name, column in columns.items()},
    )


@dataclass(frozen=True)
class Verification:
    """A table's worst error, and the cell that has it.

    Attributes
    ----------
    max_rel_error : float
        The worst error. It is relative, except in ``mre`` and in cells under the smallest normal
        float.
    column : str
        The column of that cell.
    rho : float
        The load in its row.
    rows : int
        The number of rows checked.
    ok : bool
        Whether every cell is within its stated accuracy.

    Examples
    --------
    >>> import extremal as ex
    >>> report = ex.precise.verify(ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.99]))
    >>> report.ok, report.rows
    (True, 2)
    """

    max_rel_error: float
    column: str
    rho: float
    rows: int
    ok: bool

    def __str__(self) -> str:
        verdict = "Verified" if self.ok else "FAILED"
        return (
            f"{verdict} against mpmath: the worst relative error in {self.rows:,} "
            f"row{'s' * (self.rows > 1)} is {self.max_rel_error:.1e} "
            f"({self.column} at rho = {self.rho})."
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the report in the types that JSON has.

        Returns
        -------
        dict
            The attributes, by name. An infinite error becomes None.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.precise.verify(ex.bound_table(ca2=4, cs2=4, rho=0.5)).to_dict()["ok"]
        True
        """
        return summary.fields(self, "max_rel_error column rho rows ok")


def verify(table: BoundTable) -> Verification:
    """Recompute a table with more digits, at exactly its own arguments.

    Parameters
    ----------
    table : BoundTable
        A result of `extremal.bound_table` or `extremal.precise.bound_table`, of up to 2,000 rows.

    Returns
    -------
    Verification
        The worst error, and whether every cell is within its stated accuracy.

    Raises
    ------
    ValueError
        If the table has too many rows, or the work would take over about ten minutes.
    TypeError
        If `table` is not a table.

    Examples
    --------
    >>> import extremal as ex
    >>> ex.precise.verify(ex.bound_table(ca2=4, cs2=4, rho=[0.5, 0.99])).max_rel_error < 1e-12
    True
    """
    if not isinstance(table, BoundTable):
        raise TypeError(f"table is {reprlib.repr(table)}: need a result of bound_table")
    digits = reference_digits(table.digits)
    truth = bound_table(
        table.ca2, table.cs2, table.rho, arrival_rate=table.arrival_rate, digits=digits
    )
    return compare(sheet_of(table).columns, sheet_of(truth).columns, table.digits)


def shown_load(rho: Exact, digits: int) -> Digits:
    """A load as a table's first column holds it."""
    return argument(exact("rho", rho), check_digits(digits))


def reference_digits(digits: int | None) -> int:
    """Enough to check numbers of these digits, or floats."""
    return min((digits or 14) + 5, MAX_DIGITS)


def compare(
    columns: Mapping[str, Any], truth: Mapping[str, Any], digits: int | None
) -> Verification:
    """Check columns of floats, or of numbers with these digits. One of them is "rho"."""
    mp = context(reference_digits(digits) + 5)
    floor = 0 if digits else sys.float_info.min
    worst: tuple[Any, str, float] = (-1, "", math.nan)
    ok = True
    for name in (name for name in columns if name != "rho"):
        kind = next((kind for kind in _TOLERANCES if name.startswith(kind)), name)
        tolerance = (
            mp.mpf(10) ** -digits if digits else _TOLERANCES.get(kind, _CLOSED_FORM_TOLERANCE)
        )
        # As mpf, because NumPy 1 warns when its NaN is compared with an object.
        cells = map(mp.mpf, columns[name])
        for rho, got, right in zip(columns["rho"], cells, truth[name], strict=True):
            scale = 1 if name == "mre" else max(right, floor)
            if got == right:
                error = 0
            elif scale and mp.isfinite(got) and mp.isfinite(right):
                error = abs(got - right) / scale
            else:
                error = mp.inf
            ok &= error <= tolerance
            if error > worst[0]:
                worst = (error, name, float(rho))
    return Verification(
        max_rel_error=float(worst[0]),
        column=worst[1],
        rho=worst[2],
        rows=len(columns["rho"]),
        ok=ok,
    )
