"""From a file with a row for each interval to the arrivals and mean service times in each."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._lib import checks
from ..._lib.types import FloatArray
from . import _cumulative, _grid, _values
from ._grid import Grid, Irregular
from ._sheet import Chosen, Sheet
from ._sheet import CountOptions as CountOptions

# The last of fewer rows may be the sum of the others by chance.
_FEWEST_TO_TOTAL = 4


class Counts(NamedTuple):
    """An entry for each interval, with times in the unit of the given `interval`, or in seconds.

    `columns` has the title of each column that was read, and `note` says so in words.
    """

    counts: FloatArray
    interval: float
    mean_services: FloatArray | None
    labels: list[str] | None
    columns: dict[str, str | None]
    note: str
    warnings: list[str]
    servers: FloatArray | None


def read_counts(source: Any, options: CountOptions, most: int, needs_services: bool) -> Counts:
    """There may be at `most` so many intervals."""
    sheet = Sheet(source, options := options.checked(), most)
    time, count, service, staff = sheet.choose(needs_services)
    grid = time and _checked_grid(sheet, time)
    interval, unit = _length(grid, options.interval)
    places = grid.places if grid else np.arange(len(sheet.table))
    size = checks.integer("the number of intervals", places.max() + 1, 1, most)
    span = None if options.cumulative else count.says.span or sheet.stated_span()
    scale = _scale(grid, count.title, span)
    arrivals = _values.arrivals(sheet, count) * scale
    filled, rows = np.unique(places, return_index=True)
    if options.sum_rows:
        _values.check_no_totals(sheet, places, arrivals)
    if not options.cumulative:
        _values.check_not_running(sheet, count, np.bincount(places, arrivals)[filled])
    if not grid and len(arrivals) > _FEWEST_TO_TOTAL and 0 < arrivals[-1] == arrivals[:-1].sum():
        sheet.warnings.append("the last row is the sum of the others: if it is a total, delete it")
    times = _values.service_times(sheet, service, arrivals, interval, unit) if service else arrivals
    total = bool(service and sheet.is_total(service))
    labels = np.full(size, "(no row)", object)
    labels[filled] = [time.cells[row] if time else "" for row in rows]
    if size > len(filled):
        taken = "share the arrivals around them" if options.cumulative else "have no arrivals"
        sheet.warnings.append(
            f"intervals with no row are taken to {taken}: there are {size - len(filled):,}, the "
            f"first before {sheet.table.place(rows[1:][np.diff(filled) > 1][0])}"
        )
    servers = staff and _values.servers(sheet, staff, places, size)
    work = times if total else times * arrivals
    if options.cumulative:
        # A total is read at the time of its label, which for a range is the end.
        at_end = bool(grid and grid.ranged)
        places, arrivals, work = _cumulative.rises(
            sheet, places, arrivals, times, summed=total, at_end=at_end
        )
        kept = slice(1, None) if at_end else slice(-1)
        labels, servers = labels[kept], None if servers is None else servers[kept]
    counts, work = (
        np.bincount(places, each, len(labels)).astype(float) for each in (arrivals, work)
    )
    means = np.divide(work, counts, out=np.zeros(len(work)), where=counts > 0)
    means[means <= 0] = means[means > 0].mean() if (means > 0).any() else 1.0
    how = f" times {scale:.6g}" * (scale != 1) + " as it rises" * options.cumulative
    notes = [f"Arrivals are from column {count.title}{how}"]
    notes += [f"intervals from column {time.title}"] if time else []
    notes += [f"servers from column {staff.title}"] if staff else []
    if service:
        over = " over the arrivals" * total
        notes.append(f"and mean service times from column {service.title}{over}")
    chosen = {"time": time, "count": count, "service": service}
    chosen |= {"servers": staff} if staff else {}
    return Counts(
        counts=counts,
        interval=interval,
        mean_services=means if service else None,
        labels=labels.tolist() if time else None,
        columns={role: each.title if each else None for role, each in chosen.items()},
        note=", ".join(notes) + (f". Times are in {_values.UNITS[unit]}." if unit else "."),
        warnings=sheet.warnings,
        servers=servers,
    )


def _checked_grid(sheet: Sheet, time: Chosen) -> Grid | None:
    options, labels = sheet.options, sheet.with_days(time)
    dialect, summed = sheet.dialect(), options.sum_rows
    try:
        grid = _grid.grid(
            labels, sheet.ends(), dialect, sheet.warnings, daily=bool(options.interval)
        )
        if grid:
            _check_once_each(sheet, grid, labels, time.title)
    except Irregular as error:
        where = f"{sheet.table.place(error.row)}, {time.cells[error.row][:40]!r}"
        if options.interval is None or summed:
            other = ", or `interval` to take the rows as they come" * (not summed)
            raise ValueError(f"{where}: need {error}{other}") from None
        sheet.warnings.append(
            f"the times are irregular at {where}, so the rows are taken as they come, one "
            "interval each"
        )
        return None
    if summed and not grid:
        raise ValueError("`sum_rows` adds up the rows with one time: need a column of times")
    return grid


def _check_once_each(sheet: Sheet, grid: Grid, labels: list[str], title: str) -> None:
    """Times of day that come again are another day's, unless a column names their queues."""
    again = np.setdiff1d(np.arange(len(labels)), np.unique(grid.places, return_index=True)[1])
    if finer := len(again) and sheet.finer(grid.places):
        raise Irregular(again[0], f"each time only once, or one `time_column` that has {finer} too")
    if sheet.options.sum_rows:
        return
    if (len(again) or not grid.dated) and (queues := sheet.queues(labels)):
        row = queues.cells.index(next(cell for cell in queues.cells if cell != queues.cells[0]))
        days = f"; or if those are days, `time_column` '{queues.title}+{title}'" * (not grid.dated)
        raise Irregular(
            row,
            f"one queue, but the times come again for each value of column {queues.title}: "
            "`sum_rows` if the same servers take them all, or `where` "
            f"'{queues.title}={queues.cells[0]}'{days}",
        )
    if len(again):
        zone = ", or `timezone` if the clocks went back" * grid.dated
        raise Irregular(again[0], f"each time only once, or `sum_rows`{zone}")


def _length(grid: Grid | None, interval: float | None) -> tuple[float, float | None]:
    """Of an interval, in the user's unit; and the seconds in that unit, if the file shows it."""
    if grid is None:
        if interval is None:
            raise ValueError(
                "no times tell how long an interval is: need `interval`, in the unit of "
                "--target-wait"
            )
        return interval, None
    for unit in _values.UNITS:
        if math.isclose(unit * (interval or grid.step), grid.step, rel_tol=1e-6):
            return interval or grid.step, unit
    raise ValueError(
        f"the rows are {grid.step:g} s apart, but `interval` is {interval:g}: need that time in "
        "seconds, minutes, hours or days, or no `interval`"
    )


def _scale(grid: Grid | None, title: str, span: float | None) -> float:
    """The arrivals in a row for each unit in the column, which may hold a rate."""
    if span and not grid:
        raise ValueError(
            f"column {title} is a rate, but no regular times tell how long a row lasts: "
            "need a column of them, or a title such as calls if it counts the arrivals in each row"
        )
    return grid.step / span if grid and span else 1.0
