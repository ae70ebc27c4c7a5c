"""A trace: arrival times in order, with their service times."""

from __future__ import annotations

import contextlib
import os
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._summary import Summary
from .._types import FloatArray
from . import _columns, _source, _units
from ._columns import Dialect, Reading

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
# Past this, sums of squares could overflow.
_LONGEST = 1e50


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Summary):
    """`times` rise from 0, and `services` go with them. Both are in seconds.

    `skipped_rows` counts the bad rows that were left out, and `reordered_rows` those that came
    earlier than the row before them. `warnings` repeats the warnings from reading.
    """

    times: FloatArray
    services: FloatArray
    skipped_rows: int
    reordered_rows: int
    warnings: tuple[str, ...]
    _arrivals_were: str
    _services_were: str
    _service_unit: str
    _unit_assumed: bool

    def _title(self) -> str:
        return f"Trace of {len(self.times):,} requests over {self.times[-1]:.6g} s"

    def _rows(self) -> dict[str, Any]:
        return {
            "arrivals": self._arrivals_were,
            "service": self._services_were,
            "rows skipped": self.skipped_rows or None,
            "rows out of order": self.reordered_rows or None,
        }


def read(
    data: Any = None,
    *,
    arrivals: Any,
    service: Any = None,
    start: Any = None,
    end: Any = None,
    gaps: bool = False,
    arrival_unit: str | None = None,
    service_unit: str | None = None,
    skip_bad_rows: bool = False,
    date_order: str | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Trace:
    """Read a trace from a path, an open file or a data frame; or, with no `data`, from arrays.

    Args:
        data: CSV, TSV, JSON Lines, xlsx or Parquet, perhaps gzipped: at most 2 GB unpacked,
            and 50 million rows.
        arrivals: The column, or the array, of arrival times: dates, times of day or numbers.
            "date+time" joins two columns.
        service: That of the service times: numbers, or durations such as 0:03:20.
        start: With `end`, in place of `service`: when each service began.
        end: When each service ended.
        gaps: The arrivals are the times since the row before. The first is not used.
        arrival_unit: The unit of numbers in `arrivals`, `start` and `end`: ns, us, ms, s, min,
            h or d. By default it comes from the column's name, or from the size of a time since
            1970, and is otherwise s.
        service_unit: The unit of numbers in `service`: by default from its name, or else s.
        skip_bad_rows: Count and leave out unreadable or negative values, which otherwise raise.
        date_order: "dmy", "mdy" or "ymd", for dates such as 03/04/2024.
        timezone: The zone of dates that have none, such as "Europe/Berlin".
        decimal: "point" or "comma", for numbers such as 1,234.
        encoding: The encoding of a text file, if it is not found by itself.
        sheet: The name of a workbook's sheet.
    """
    if (start is None) != (end is None) or (service is None) == (end is None):
        raise ValueError("need either `service`, or both `start` and `end`")
    units = (
        _units.checked("`arrival_unit`", arrival_unit),
        _units.checked("`service_unit`", service_unit),
    )
    if date_order is not None:
        _checks.choice("`date_order`", date_order, ("dmy", "mdy", "ymd"))
    if decimal is not None:
        decimal = _DECIMALS.get(decimal) or _checks.choice("`decimal`", decimal, ("point", "comma"))
    given = {"arrivals": arrivals} | (
        {"start": start, "end": end} if service is None else {"service": service}
    )
    with contextlib.ExitStack() as stack:
        if data is None:
            columns, titles = _from_arrays(given), list(given)
            place: Callable[[int], str] = "position {}".format
            malformed, warnings = {}, []
        else:
            table = _table_of(data, given, stack, decimal, encoding, sheet)
            columns, titles, place = table.columns, table.titles, table.place
            malformed, warnings, decimal = table.malformed, table.warnings, decimal or table.decimal
        _source.check_rows(len(columns[0]))
        _check_enough(len(columns[0]))
        readings = _interpret(columns, titles, gaps, units, Dialect(decimal, date_order, timezone))
        times, work = readings[0], readings[-1]
        services = work.seconds if service is not None else work.seconds - readings[1].seconds
        bad = ~((abs(times.seconds) < _LONGEST) & (services >= 0) & (services < _LONGEST))
        if gaps:
            bad |= times.seconds < 0
        rows = getattr(columns[0], "index", range(len(bad)))
        if malformed:
            bad |= np.isin(rows, list(malformed))
        if skipped := int(bad.sum()):
            first = int(bad.argmax())
            reason = malformed.get(rows[first]) or _fault(columns, titles, readings, first, gaps)
            problem = f"{place(rows[first])}: {reason}"
            if not skip_bad_rows or skipped == len(bad):
                count = (
                    f"{skipped:,} of {len(bad):,} rows are bad"
                    if skipped > 1
                    else "it is the only bad row"
                )
                advice = "; `skip_bad_rows` leaves such rows out" * (skipped < len(bad))
                raise ValueError(f"{problem} ({count}{advice})")
            warnings.append(f"skipped {skipped:,} of {len(bad):,} rows; the first is {problem}")
    clock = np.cumsum(np.where(times.seconds >= 0, times.seconds, 0)) if gaps else times.seconds
    if skipped:
        clock, services = clock[~bad], services[~bad]
        _check_enough(len(clock))
    clock, services, reordered = _in_order(clock, services)
    if reordered > len(clock) / 4 and times.assumed and np.median(clock) < 0.4 * clock[-1]:
        warnings.append(f"{titles[0]!r} is far from sorted: if it holds gaps, set `gaps`")
    for warning in warnings:
        _checks.warn_inaccurate(warning)
    named = [f"{title}, " * (data is not None) for title in titles]
    return Trace(
        clock,
        services,
        skipped,
        reordered,
        tuple(warnings),
        f"{named[0]}{'gaps, ' * gaps}{times.meaning}",
        f"{named[1]}{work.meaning}" if service is not None else f"from {titles[1]} to {titles[2]}",
        units[1] or (service is not None and work.unit) or "s",
        work.assumed or times.assumed,
    )


def _from_arrays(given: dict[str, Any]) -> list[Any]:
    columns = []
    for name, values in given.items():
        if np.ndim(values) != 1:
            raise TypeError(f"{name} is {reprlib.repr(values)}: with no data, need a flat array")
        if hasattr(values, "mask") and isinstance(values, np.ndarray):
            values = np.ma.filled(values.astype(float), np.nan)
        if hasattr(values, "to_numpy") or np.asarray(values).dtype.kind not in "fiu":
            pandas = _checks.optional_module("pandas", "data")
            columns.append(pandas.Series(values).reset_index(drop=True).infer_objects())
        else:
            columns.append(np.asarray(values))
    if len({len(column) for column in columns}) > 1:
        sizes = ", ".join(f"{name} {len(c):,}" for name, c in zip(given, columns, strict=True))
        raise ValueError(
            f"the arrays' lengths differ ({sizes}): need a value in each for each request"
        )
    return columns


def _table_of(data: Any, given: dict[str, Any], stack: contextlib.ExitStack, *options: Any) -> Any:
    pandas = _checks.optional_module("pandas", "data")
    from . import _readers

    for role, name in given.items():
        if not isinstance(name, str | int):
            raise TypeError(f"{role} is {reprlib.repr(name)}: with data, need a column's name")
    names = list(given.values())
    if isinstance(data, dict) or (hasattr(data, "to_pandas") and hasattr(data, "columns")):
        data = pandas.DataFrame(data) if isinstance(data, dict) else data.to_pandas()
    if isinstance(data, pandas.DataFrame):
        table = _readers.from_frame(data, names)
    elif isinstance(data, str | os.PathLike) or hasattr(data, "read"):
        table = _readers.from_file(data, names, stack, *options)
    else:
        raise TypeError(f"data is {reprlib.repr(data)}: need a path, an open file or a data frame")
    table.columns = [
        (column.astype(object) if column.dtype == "category" else column).infer_objects()
        for column in table.columns
    ]
    return table


def _check_enough(count: int) -> None:
    if count < 3:
        raise ValueError(f"the trace has {count} usable rows: need at least 3")


def _interpret(
    columns: list[Any], titles: list[str], gaps: bool, units: tuple[Any, Any], dialect: Dialect
) -> list[Reading]:
    """A reading of each column: the arrivals, and then the service or its start and end."""
    timed = slice(int(gaps), 3 if len(columns) == 3 else 1)
    readings = (
        _columns.instants(columns[timed], titles[timed], units[0], dialect)
        if columns[timed]
        else []
    )
    if gaps:
        readings.insert(
            0, _columns.lengths(columns[0], titles[0], units[0], "arrival_unit", dialect)
        )
        steps = readings[0].seconds
        # A column made by differences has nothing in its first row.
        steps[0] = 0 if np.isnan(steps[0]) else steps[0]
        if (
            len(steps) > 20
            and np.all(steps[2:] >= steps[1:-1])
            and steps[-1] > steps[len(steps) // 2] > steps[1]
        ):
            raise ValueError(f"{titles[0]!r} only ever rises, as times do: leave out `gaps`")
    if len(columns) == 2:
        readings.append(_columns.lengths(columns[1], titles[1], units[1], "service_unit", dialect))
    return readings


def _fault(
    columns: list[Any], titles: list[str], readings: list[Reading], row: int, gaps: bool
) -> str:
    for position, (column, title, reading) in enumerate(
        zip(columns, titles, readings, strict=True)
    ):
        cell, seconds = getattr(column, "iloc", column)[row], reading.seconds[row]
        text = str(cell).strip()
        if text in ("", "nan", "None", "NaT", "<NA>"):
            return f"{title!r} has no value"
        shown = f"{title!r} is {text[:60]!r}"
        if not abs(seconds) < _LONGEST:
            return f"{shown}, which cannot be read as {reading.noun}"
        if seconds < 0 and (gaps if position == 0 else len(columns) == 2):
            return f"{shown}, which is negative"
    return f"{shown}, which is before {titles[1]!r}"


def _in_order(times: FloatArray, services: FloatArray) -> tuple[FloatArray, FloatArray, int]:
    """Equal times keep the order in which they were logged."""
    backward = int(np.count_nonzero(times[1:] < times[:-1]))
    if backward:
        if backward > np.count_nonzero(times[1:] > times[:-1]):
            times, services = times[::-1], services[::-1]
        order = np.argsort(times, kind="stable")
        times, services = times[order], services[order]
    if times[-1] - times[0] < 1 / _LONGEST:
        raise ValueError("every request arrives at the same time: need timestamps that differ")
    return times - times[0], services, backward
