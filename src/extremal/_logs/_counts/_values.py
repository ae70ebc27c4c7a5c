"""The arrivals and service times in each row, and whether they can mean what they are taken for."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._lib.types import FloatArray
from .. import _columns, _numbers, _units
from ._sheet import Chosen, Sheet
from ._titles import Title

# The units in which a user may work, by their seconds.
UNITS = {1e-3: "milliseconds", 1: "seconds", 60: "minutes", 3600: "hours", 86400: "days"}
# A count that rises so many times, and falls only by starting again, is a running total. A real
# morning's ramp is shorter.
_RISES = 7
# A counter rises at least so many times for each time that it starts again, at under half.
_RISES_TO_A_RESET = 4
# A total grows as the first power of the count, and a mean as none. A power over this is a
# total's, if it is so many standard errors from 0 on at least so many rows.
_TOTAL_POWER, _STANDARD_ERRORS, _FEWEST_ROWS = 0.75, 4, 4


def arrivals(sheet: Sheet, count: Chosen) -> FloatArray:
    """A count may well be whole, so 1.230 is in doubt unless commas part the fields."""
    parts = {Title(title).span for _, title in getattr(count.values, "pieces", ())}
    if len(parts) > 1 or (parts and sheet.options.cumulative):
        raise ValueError(f"the parts of {count.title} must be counts, or rates in one unit")
    plain = sheet.table.delimiter == "," and not re.search(r",\d\d?\b", " ".join(count.cells))
    dialect = sheet.dialect(count.values, usual=None, mark="." if plain else None)
    found = _columns.plain_numbers(count.values, dialect)
    sheet.refuse(count, ~(found >= 0), "is not a number of arrivals, 0 or more")
    if not sheet.options.decimal:
        sheet.warnings += _numbers.grouping_doubts(
            count.values, count.title, dialect.decimal or "."
        )
    return found


def servers(sheet: Sheet, column: Chosen, places: NDArray[Any], size: int) -> FloatArray:
    """For each interval. The rows of one time must agree: they are queues for the same servers."""
    found = _columns.plain_numbers(column.values, sheet.dialect(column.values))
    sheet.refuse(column, ~(found >= 0) | (found % 1 > 0), "is not a whole number of servers")
    each = np.zeros(size)
    each[places] = found
    sheet.refuse(column, each[places] != found, "differs from another row with the same time")
    if len(np.unique(places)) < len(places):
        sheet.warnings.append(
            f"rows with one time are taken to share the servers in {column.title}"
        )
    return each


def check_no_totals(sheet: Sheet, places: NDArray[Any], counts: FloatArray) -> None:
    """Subtotals that no word marks. The rows of one place are about to be added up."""
    sums, largest = np.bincount(places, counts), np.zeros(places.max() + 1)
    np.maximum.at(largest, places, counts)
    if sums.any() and np.allclose(2 * largest, sums):
        raise ValueError(
            "at each time one row is the sum of the others, as at "
            f"{sheet.table.place(int(counts.argmax()))}: keep only those rows, with `where`"
        )


def check_not_running(sheet: Sheet, count: Chosen, counts: NDArray[Any]) -> None:
    """`counts` are in the order of time."""
    before, after = counts[:-1], counts[1:]
    rises, falls = np.count_nonzero(after > before), after < before
    enough = 0 if count.says.is_running and count.flag else _RISES
    if rises >= max(enough, _RISES_TO_A_RESET * falls.sum()) and all(
        after[falls] < before[falls] / 2
    ):
        sheet.unlikely(count, "only rises, as a running total does: set `cumulative`")


def _follows(services: FloatArray, counts: FloatArray) -> bool:
    known = (services > 0) & (counts > 0)
    if known.sum() < _FEWEST_ROWS or not np.ptp(counts[known]):
        return False
    x, y = (np.log(each[known]) - np.log(each[known]).mean() for each in (counts, services))
    power = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - power * x) ** 2) / (len(x) - 2) / (x @ x))
    return bool(power > max(_TOTAL_POWER, _STANDARD_ERRORS * error))


def service_times(
    sheet: Sheet, service: Chosen, counts: FloatArray, interval: float, unit: float | None
) -> FloatArray:
    """Each row's mean service time, or its total. The user's unit has `unit` seconds."""
    times, name = _in_unit(sheet, service, interval, unit), f"column {service.title}"
    sheet.refuse(service, ~(times > 0) & (counts > 0), "is not a service time above 0")
    if not service.says.may_be_mean:
        sheet.warnings.append(f"by its title {name} is not a mean time, but it is taken as one")
    if sheet.is_total(service):
        if not sheet.options.service_total:
            sheet.warnings.append(
                f"{name} is taken as the total for each row's arrivals, and divided by them; if "
                "it is their mean, put mean in its title"
            )
    elif _follows(times, counts):
        sheet.unlikely(
            service, "follows the count, as a total does: set `service_total` if it is one"
        )
    elif service.says.may_be_length and np.isin(interval / times[counts > 0], (1, 60, 3600)).all():
        sheet.unlikely(service, "is always the length of an interval: choose another")
    return np.nan_to_num(times)


def _in_unit(sheet: Sheet, service: Chosen, interval: float, unit: float | None) -> FloatArray:
    title, flag, cells = service.title, sheet.options.service_unit, service.cells
    clocks, last_part = ":" in "".join(cells), flag or _units.of_last_part(title)
    if clocks and not last_part:
        flag = "min" if _units.in_title(title) == "h" else "s"
    dialect = sheet.dialect(service.values, _numbers.usual_mark(sheet.table.delimiter))
    reading = _columns.lengths(service.values, title, flag, "service_unit", dialect)
    times = reading.seconds
    sheet.warnings += reading.warnings
    if clocks and all(re.fullmatch(r"(\d+:\d\d:00)?", cell) for cell in cells):
        # A spreadsheet turns 3:06 into 3:06:00.
        longest = min(interval * (unit or math.inf), 3600 if last_part or not unit else math.inf)
        if np.nanmedian(times) >= longest and not last_part:
            raise ValueError(
                f"column {title} has times such as {max(cells)}, which a spreadsheet makes of "
                "minutes and seconds: set `service_unit` to s if it did, and else to min"
            )
        times = times / 60 if last_part == "s" and np.nanmedian(times) >= longest else times
    if reading.assumed and unit:
        sheet.warnings.append(
            f"column {title} names no unit, so it is taken to be in {UNITS[unit]}"
        )
    elif not (reading.assumed or unit):
        unit = 1 if clocks else _units.SECONDS[reading.unit or "s"]
        sheet.warnings.append(
            f"column {title} is in {UNITS.get(unit, reading.unit)}, so `interval` and "
            "--target-wait are taken to be too"
        )
    return times if reading.assumed else times / (unit or 1)
