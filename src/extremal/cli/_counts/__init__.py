"""Reads arrivals per interval from a file, with the standard library alone."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..._lib import checks
from ..._lib.doubts import Doubt
from ...sizing import MOST_INTERVALS
from . import _sheet, _times
from ._sheet import Sheet, is_number
from ._titles import UNIT_NAMES, Title

_Value = TypeVar("_Value")

_STOPWATCH = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)")


@dataclass(frozen=True)
class Counts:
    """An entry for each interval. `note` says how the file was read."""

    counts: list[float]
    interval: float
    mean_services: list[float] | None
    labels: list[str] | None
    note: str


def read_counts(
    path: str,
    *,
    interval: float | None,
    time_column: str | None,
    count_column: str | None,
    service_column: str | None,
    needs_services: bool,
) -> Counts:
    """Times come out in the unit of `interval`, or in seconds if there is none."""
    try:
        sheet = _sheet.read(path, lambda cell: is_number(cell) or _is_time(cell))
        _spell_out_hours(sheet)
        times, count, service = _columns(sheet, time_column, count_column, service_column)
        if needs_services and service is None:
            named = [c for c, title in enumerate(sheet.titles) if Title(title).names_service]
            among = f", among {', '.join(map(sheet.name, named))}" if named else ""
            raise ValueError(
                f"no column is surely the mean service time{among}: need --mean-service, "
                "--service or --service-column"
            )
        wanted = service if needs_services or service_column is not None else None
        return _counts(sheet, times, count, wanted, interval)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None


def _is_time(cell: str) -> bool:
    return _times.has_clock(cell) or _times.has_date(cell)


def _spell_out_hours(sheet: Sheet) -> None:
    """Under the title "hour", 8 is the time 08:00."""
    for column, title in enumerate(sheet.titles):
        hours = [int(cell) for cell in sheet.cells(column) if re.fullmatch(r"[0-9]{1,2}", cell)]
        named = Title(title).words in (["hour"], ["hour", "of", "day"])
        if named and len(hours) == len(sheet.rows):
            for row, hour in zip(sheet.rows, hours, strict=True):
                row[column] = f"{hour:02}:00"


def _columns(
    sheet: Sheet, time: str | None, count: str | None, service: str | None
) -> tuple[list[int], int, int | None]:
    """The columns that make up the labels, that of the counts, and that of the services."""
    asked = {"time": time, "count": count, "service": service}
    chosen = {
        role: sheet.find(f"--{role}-column", name)
        for role, name in asked.items()
        if name is not None
    }
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("one column is named for two things: need a column for each")
    titles = list(map(Title, sheet.titles))
    free = [c for c in range(len(titles)) if c not in chosen.values() and any(sheet.cells(c))]
    services = [c for c in free if titles[c].names_service]
    free = [column for column in free if column not in services]
    services = [c for c in services if titles[c].may_be_mean]
    services = [c for c in services if not titles[c].is_total] or services
    if len(services) == 1:
        chosen.setdefault("service", services[0])

    def mostly(test: Callable[[str], bool]) -> list[int]:
        return [c for c in free if 2 * sum(map(test, sheet.cells(c))) >= len(sheet.rows)]

    dates, clocks, numeric = map(mostly, (_times.has_date, _times.has_clock, is_number))
    named = [c for c in free if titles[c].is_time]
    if "time" in chosen:
        times = [chosen["time"]]
    elif clocks and clocks[0] in dates:
        times = clocks[:1]
    else:
        times = dates[:1] + clocks[:1] or (named or [c for c in free if c not in numeric])[:1]
    if "count" not in chosen:
        # A table saved by pandas or R starts with untitled row numbers.
        numbering = [0] if any(sheet.titles) and not sheet.titles[0] else []
        likely = [c for c in numeric if c not in (*dates, *named, *times, *numbering)]
        chosen["count"] = _count_column(sheet, titles, likely)
    return times, chosen["count"], chosen.get("service")


def _count_column(sheet: Sheet, titles: list[Title], numeric: list[int]) -> int:
    named = [c for c in numeric if titles[c].names_count]
    named = named or [c for c in numeric if titles[c].span] or numeric
    likely = [c for c in named if titles[c].may_be_count]
    if len(likely) == 1:
        return likely[0]
    among = ", ".join(map(sheet.name, likely or named or range(len(titles))))
    if likely:
        raise ValueError(f"the arrivals may be in {among}: need --count-column")
    if named:
        raise ValueError(
            f"by its title, no column counts the arrivals in a row, among {among}: need "
            "--count-column if one does, or for a rate a title such as calls_per_hour"
        )
    raise ValueError(
        f"no column surely holds the arrivals, among {among}: need a column of numbers, named by "
        "--count-column"
    )


def _counts(
    sheet: Sheet, times: list[int], count: int, service: int | None, interval: float | None
) -> Counts:
    labels = [" ".join(row[column] for column in times) for row in sheet.rows]
    grid = _grid(sheet, times, labels, interval)
    counts, source = _arrivals(sheet, count, grid)
    interval, unit = _length(grid, interval)
    places = grid.places if grid else list(range(len(counts)))
    size = checks.integer("the number of intervals", max(places) + 1, 1, MOST_INTERVALS)
    rows = dict(zip(places, range(len(places)), strict=True))
    if size > len(places):
        row = rows[min(place for place in places if place and place - 1 not in rows)]
        Doubt(
            f"intervals with no row are taken to have no arrivals: there are "
            f"{size - len(places):,}, the first before line {sheet.lines[row]}"
        ).warn()

    def laid_out(values: list[_Value], missing: _Value) -> list[_Value]:
        return [values[rows[place]] if place in rows else missing for place in range(size)]

    note, means = f"Arrivals are from {source}", None
    if service is not None:
        means = laid_out(*_services(sheet, service, counts, unit))
        note += f", and mean service times from {sheet.name(service)}"
        note += " over the arrivals" if Title(sheet.titles[service]).is_total else ""
    return Counts(
        counts=laid_out(counts, 0.0),
        interval=interval,
        mean_services=means,
        labels=laid_out(labels, "(no row)") if times else None,
        note=f"{note}." + (f" Times are in {UNIT_NAMES[unit]}." if unit else ""),
    )


def _arrivals(sheet: Sheet, column: int, grid: _times.Grid | None) -> tuple[list[float], str]:
    """The arrivals in each row, and where they are from."""
    name, span = sheet.name(column), Title(sheet.titles[column]).span
    if span and grid is None:
        raise ValueError(
            f"{name} is a rate, but no regular times tell how long a row lasts: need a column of "
            "them, or a title such as calls if it counts the arrivals in each row"
        )
    scale = grid.step / span if grid and span else 1.0
    counts = []
    for row, value in enumerate(sheet.numbers(column)):
        if value is None or not 0 <= value < math.inf:
            raise sheet.error(row, column, "a number of arrivals, 0 or more")
        counts.append(value * scale)
    return counts, name if scale == 1 else f"{name} times {scale:.6g}"


def _grid(
    sheet: Sheet, times: list[int], labels: list[str], interval: float | None
) -> _times.Grid | None:
    ends = [
        sheet.cells(column)
        for column, title in enumerate(sheet.titles)
        if column not in times and Title(title).is_end
    ]
    ends = [cells for cells in ends if all(map(_times.has_clock, cells))]
    try:
        return _times.grid(labels, ends[0] if ends else None)
    except _times.Irregular as error:
        if interval is None:
            need = f"{error}, or --interval to take the rows as they come"
            raise sheet.error(error.row, times[-1], need) from None
        Doubt(
            f"the times are irregular at line {sheet.lines[error.row]}, so the rows are taken "
            "as they come, one interval each"
        ).warn()
        return None


def _length(grid: _times.Grid | None, interval: float | None) -> tuple[float, float | None]:
    """Of an interval, in the user's unit; and the seconds in that unit, if the file shows it."""
    if grid is None:
        if interval is None:
            raise ValueError(
                "no times tell how long an interval is: need --interval, in the unit of "
                "--target-wait"
            )
        return interval, None
    for unit in UNIT_NAMES:
        if math.isclose(unit * (interval or grid.step), grid.step, rel_tol=1e-6):
            return interval or grid.step, unit
    raise ValueError(
        f"the rows are {grid.step:g} s apart, but --interval is {interval:g}: need that time in "
        "seconds, minutes, hours or days, or no --interval"
    )


def _services(
    sheet: Sheet, column: int, counts: list[float], unit: float | None
) -> tuple[list[float], float]:
    """Each row's mean service time in the user's unit, and one for intervals with no arrivals."""
    name, title = sheet.name(column), Title(sheet.titles[column])
    values, written = sheet.numbers(column), title.unit
    if any(map(_STOPWATCH.fullmatch, sheet.cells(column))):
        values, written = _stopwatches(sheet, column, title.stopwatch), 1.0
    if not title.may_be_mean:
        Doubt(f"by its title {name} is not a mean time, but it is taken as one").warn()
    if title.is_total:
        Doubt(
            f"{name} is taken as the total for each row's arrivals, and divided by them; if it is "
            "their mean, put mean in its title"
        ).warn()
        values = [
            value / count if value and count else None
            for value, count in zip(values, counts, strict=True)
        ]
    if written and not unit:
        Doubt(
            f"{name} is in {UNIT_NAMES[written]}, so --interval and --target-wait are taken "
            "to be too"
        ).warn()
    elif unit and not written:
        Doubt(f"{name} names no unit, so it is taken to be in {UNIT_NAMES[unit]}").warn()
    scale = written / unit if written and unit else 1.0
    known = {row: value * scale for row, value in enumerate(values) if value and value > 0}
    for row, count in enumerate(counts):
        if row not in known and (count or not known):
            raise sheet.error(row, column, "a mean service time above 0")
    usual = sum(known.values()) / len(known)
    return [known.get(row, usual) for row in range(len(counts))], usual


def _stopwatches(sheet: Sheet, column: int, last_field: float | None) -> list[float | None]:
    """Times such as 3:05 and 0:03:05, in seconds. `last_field` is the unit of the former's 05."""
    values: list[float | None] = []
    for row, time in enumerate(map(_STOPWATCH.fullmatch, sheet.cells(column))):
        if not time:
            values.append(None)
        elif not time[1]:
            values.append((60 * int(time[2]) + float(time[3])) * (last_field or 1))
        elif last_field == 1 and int(time[1]) and not float(time[3]):
            # A spreadsheet turns 3:05 into 3:05:00.
            raise sheet.error(row, column, "minutes and seconds, as its title says")
        else:
            values.append(3600 * int(time[1]) + 60 * int(time[2]) + float(time[3]))
    return values
