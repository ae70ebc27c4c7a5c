"""The length and the order of intervals, from their labels."""

from __future__ import annotations

import re
import statistics
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._lib.types import FloatArray
from .. import _clocks, _columns, _dates, _numbers, _text
from .._columns import Dialect
from .._dates import Kind
from .._text import Text

_DAY = 86400
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)(day|sday|nesday|rsday|urday)?\b")
_WEEK = "mon", "tue", "wed", "thu", "fri", "sat", "sun"
_CLOCK = re.compile(r"(?i)(?<![\d:.])(\d\d?):\d\d(?::\d\d(?:\.\d+)?)?(?:\s*([ap])\.?m\b\.?)?")
# The hours of "8-9am".
_BARE_HOUR = re.compile(
    r"(?i)(?<![\w:./])(?<!\d\d-\d\d-)\d\d?(?=(\s*(-|\u2013|to)\s*[\d:]+)?\s*[ap]\.?m\b)"
)
_UNTIL = re.compile(r"(?i)\s*(?:[-\u2013\u2014~/]|to\b|until\b|bis\b)\s*")
_ISO_TIME = re.compile(r"(\dT\d\d:\d\d|\d \d?\d:\d\d:\d\d)[\d:.]* ?-\d\d:\d\d$")
# A range may end on its last second or minute, as 8:00-8:29 does; these round it up, in seconds.
_LAST_TICKS = {1: 60, 60: 300}
# A stamp may miss its place by this share of an interval, as a spreadsheet's 08:29:59.999 does.
_JITTER = 1e-3


class Irregular(ValueError):
    """The interval at `row` is out of step with the others."""

    def __init__(self, row: int | np.intp, need: str) -> None:
        super().__init__(need)
        self.row = int(row)


class Grid(NamedTuple):
    """Each row's place among intervals of `step` seconds, from 0. Rows may share a place.

    `ranged` is true if the file gives the intervals' ends, and `dated` if it gives their dates.
    """

    step: float
    places: NDArray[np.int64]
    ranged: bool
    dated: bool


def _spelled(label: str) -> str:
    """With 8am as 8:00am."""
    return _BARE_HOUR.sub(r"\g<0>:00", label)


def has_clock(label: str) -> bool:
    return bool(_CLOCK.search(_spelled(label)))


def has_date(label: str) -> bool:
    shape = _text.shape_of(_text.unwrapped(_split(label)[0])[1])
    form = not shape.isdigit() and _dates.form_of(shape, "dmy")
    return bool(form and Kind.DAY in form.kind)


def has_weekday(label: str) -> bool:
    return bool(_WEEKDAY.search(label.lower()))


def _times_of_day(labels: list[str]) -> FloatArray:
    """The seconds that the first clock in each label shows, or NaN."""
    clocks = [found[0] if (found := _CLOCK.search(_spelled(label))) else "" for label in labels]
    ticks = _dates.parse(Text.of(clocks), None)[0]
    return np.where(ticks == _numbers.MISSING, np.nan, ticks / 1e9)


def _split(label: str) -> tuple[str, str]:
    """The start of a range and its end, which is "" if the label is a single time."""
    start = _CLOCK.search(label := _spelled(label))
    until = start and _UNTIL.match(label, start.end())
    if not (start and until and (end := _CLOCK.search(label[until.end() :]))):
        return label, ""
    first = label[: until.start()]
    if end[2] and not start[2] and int(start[1]) <= 12:
        # In "11:30-12:00 pm" and "1:00-1:30 pm", the end tells the start's half of the day.
        crosses = int(start[1]) % 12 > int(end[1]) % 12
        first += " pm" if (end[2].lower() == "p") != crosses else " am"
    return first, label[until.end() :]


def _ranges(labels: list[str], ends: list[str] | None) -> tuple[list[str], float | None]:
    """The starts, and the length that every range has, if they are ranges."""
    starts, own_ends = map(list, zip(*map(_split, labels), strict=True))
    if any(own_ends):
        # West of Greenwich a time zone looks like an end, and in summer time there is a second.
        clocks, zones = _times_of_day(starts), len(set(own_ends))
        iso, lengths = _ISO_TIME.search(labels[0]), _times_of_day(own_ends) - clocks
        one_zone = zones == 1 and (iso or np.ptp(clocks) > 0)
        if one_zone or (zones == 2 and iso and np.ptp(lengths)):
            starts, own_ends = labels, []
    if not any(ends := ends or own_ends):
        return starts, None
    early, late = _times_of_day(starts), _times_of_day(ends)
    noon = (early // 3600 == 12) & (late // 3600 == 1)  # 12:30-1:00
    lengths = ((late + noon * _DAY / 2 - early) % _DAY).round(3)
    usual = float(statistics.mode(lengths[np.isfinite(lengths)].tolist() or [0]))
    # A day's last range may stop at 23:59.
    if (odd := (lengths != usual) & ((lengths + 60 != usual) | (late != _DAY - 60))).any():
        raise Irregular(odd.argmax(), f"ranges of time of one length, and most are {usual:g} s")
    return starts, usual


def _step(spacing: float | None, length: float) -> float:
    """The length of an interval, from that of the ranges and the usual gap between starts."""
    # A range of no length by the clock lasts whole days.
    if spacing and (spacing - length in (0, *_LAST_TICKS) or not (length or spacing % _DAY)):
        return spacing
    ticks = [tick for tick, whole in _LAST_TICKS.items() if (length + tick) % whole == 0]
    return length + sum(ticks) or _DAY


def _date_order(column: Text, in_a_row: bool) -> str | None:
    """If the days are likely to be `in_a_row`, an order that makes them so settles a doubt."""
    try:
        return _dates.date_order([column])
    except ValueError:
        for order in _dates.ORDERS if in_a_row else ():
            ticks = _dates.parse(column, order)[0]
            days = np.unique(ticks // _clocks.DAY)
            if np.ptp(days) < len(days) and ticks.min() > _numbers.MISSING:
                return order
        raise


def _dated(
    starts: list[str], dialect: Dialect, daily: bool, warnings: list[str]
) -> FloatArray | None:
    """Seconds, if the labels are dates, or numbers that count from an epoch."""
    column = Text.of(starts)
    if 2 * sum(map(has_date, column.values)) > len(column.values):
        timed = any(map(_CLOCK.search, column.values))
        order = dialect.date_order or _date_order(column, in_a_row=timed or daily)
        dialect = replace(dialect, date_order=order, timezone=dialect.timezone if timed else None)
    elif not all(re.fullmatch(r"\d{8,}(\.\d*)?", value) for value in column.values):
        return None
    (reading,) = _columns.instants([column], ["time"], None, dialect)
    warnings += reading.warnings
    return reading.seconds if reading.clock and reading.clock.kind else None


def _unrolled(labels: list[str], times: FloatArray, merged: bool) -> FloatArray:
    """Times of day or of the week, over as many midnights as they pass. The newest may be first.

    If `merged`, a label that comes again is the same interval, and not that of a later day.
    """
    period = _DAY
    if all(map(has_weekday, labels)):
        days = [_WEEK.index(_WEEKDAY.findall(label.lower())[0][0]) for label in labels]
        times, period = times + _DAY * np.array(days), 7 * _DAY
    firsts: dict[object, int] = {}
    same = [firsts.setdefault(label if merged else row, row) for row, label in enumerate(labels)]
    rows = np.unique(same)
    gaps = np.diff(times[rows]) % period
    usual = min(statistics.multimode(gaps.tolist()))
    if usual and 2 * np.count_nonzero(gaps == usual) < len(gaps):
        row = rows[1:][gaps != usual][0]
        raise Irregular(row, "times in order, with intervals of one length")
    steps = -(-gaps % period) if usual > period / 2 else gaps
    return np.asarray(np.append(0, steps.cumsum())[rows.searchsorted(same)])


def grid(
    labels: list[str],
    ends: list[str] | None,
    dialect: Dialect,
    warnings: list[str],
    *,
    daily: bool,
) -> Grid | None:
    """None if the labels are not times, or do not tell the step.

    The intervals' ends may be in the labels, as in 8:00-8:30, or apart from them. `daily` says
    that dates with no time are likely to be days in a row, and not months.
    """
    merged = not dialect.distinct
    starts, length = _ranges(labels, ends)
    times = _dated(starts, dialect, daily, warnings)
    dated, times = times is not None, _times_of_day(starts) if times is None else times
    known = np.isfinite(times)
    if len(np.unique(times[known])) < 2:
        if length is None or not (dated or merged or len(times) == 1):
            return None
        return Grid(_step(None, length), np.zeros(len(times), np.int64), True, dated)
    if not known.all():
        raise Irregular(known.argmin(), "a time like the others")
    times = (times if dated else _unrolled(starts, times, merged)).round(3)
    distinct, rows = np.unique(times, return_index=True)
    gaps = np.diff(distinct).round(3)
    step = min(statistics.multimode(gaps.round(1 if gaps.min() > 100 else 3).tolist()))
    step = step if length is None else _step(step, length)
    if (odd := abs(gaps / step - np.rint(gaps / step).clip(1)) > _JITTER).any():
        raise Irregular(rows[1:][odd][0], f"intervals of one length, and most are {step:g} s")
    return Grid(step, np.rint((times - distinct[0]) / step).astype(np.int64), bool(length), dated)
