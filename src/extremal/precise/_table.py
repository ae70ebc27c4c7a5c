"""Whole tables to many digits, and the check of a table against one."""

from __future__ import annotations

import math
import reprlib
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bounds.table import COLUMNS, DEFAULT_LOADS, WAIT_COLUMNS, BoundTable, check_rows
from . import _bounds
from ._numbers import MAX_DIGITS, Exact, argument, check_digits, context, exact, result

_MAX_ROWS = 2000
_MAX_SECONDS = 600


def bound_table(
    ca2: Exact,
    cs2: Exact,
    rho: Exact | Iterable[Exact] | None = None,
    *,
    arrival_rate: Exact = 1,
    digits: int = 50,
) -> BoundTable:
    """`extremal.bound_table` with columns of mpmath numbers.

    It takes up to 2,000 rows, and about ten minutes' work. The default loads are exact decimals.
    """
    ca2, cs2 = exact("ca2", ca2), exact("cs2", cs2)
    rate, digits = exact("arrival_rate", arrival_rate), check_digits(digits)
    if rho is None:
        rho = [str(load) for load in DEFAULT_LOADS]
    elif isinstance(rho, str) or not isinstance(rho, Iterable):
        rho = [rho]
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
        for name in WAIT_COLUMNS
    }
    columns["rho"] = [argument(load, digits) for load in loads]
    columns["delta"] = [_bounds.delta(load, digits=digits) for load in loads]
    columns["mre"] = [
        result(max(1 - context(digits + 5).mpf(tight) / new, 0) if new else 0, digits)
        for tight, new in zip(columns["tight_upper"], columns["new_upper"], strict=True)
    ]
    return BoundTable(
        argument(ca2, digits),
        argument(cs2, digits),
        argument(rate, digits),
        digits=digits,
        **{name: np.array(column, dtype=object) for name, column in columns.items()},
    )


@dataclass(frozen=True)
class Verification:
    """A table's worst error, and the cell that has it.

    `ok` says whether every cell is within its stated accuracy. The error is
    relative, except in `mre`, and in cells under the smallest normal float.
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


def verify(table: BoundTable) -> Verification:
    """Recompute a table with more digits, at exactly its own arguments.

    >>> import extremal
    >>> verify(extremal.bound_table(4, 4, [0.5, 0.99])).max_rel_error < 1e-12
    True
    """
    if not isinstance(table, BoundTable):
        raise TypeError(f"table is {reprlib.repr(table)}: need a result of bound_table")
    digits = min((table.digits or 14) + 5, MAX_DIGITS)
    truth = bound_table(
        table.ca2, table.cs2, table.rho, arrival_rate=table.arrival_rate, digits=digits
    )
    mp = context(digits + 5)
    floor = 0 if table.digits else sys.float_info.min
    worst: tuple[Any, str, float] = (-1, "", math.nan)
    ok = True
    for name in COLUMNS[1:]:
        tolerance = 1e-12 if name in ("tight_upper", "mre") else 1e-14
        if table.digits:
            tolerance = mp.mpf(10) ** -table.digits
        for rho, got, right in zip(
            table.rho, getattr(table, name), getattr(truth, name), strict=True
        ):
            gap = abs(mp.mpf(got) - right) if mp.isfinite(got) else mp.inf
            scale = 1 if name == "mre" else max(right, floor)
            error = gap / scale if scale else mp.inf if gap else 0
            ok &= error <= tolerance
            if error > worst[0]:
                worst = (error, name, float(rho))
    return Verification(float(worst[0]), worst[1], worst[2], len(table), ok)
