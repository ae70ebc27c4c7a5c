"""Turns columns into seconds. A value that cannot be read becomes NaN.

A column is Text, a NumPy array of numbers or of lengths of time, or a pandas array of dates.
"""

from __future__ import annotations

import datetime
import math
import numbers
import re
import reprlib
import zoneinfo
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.types import FloatArray
from . import _cells, _clocks, _dates, _durations, _epochs, _numbers, _text, _units
from ._clocks import DAY, LEAP_YEAR, Clock
from ._dates import LOCAL, Kind, Ticks
from ._numbers import MISSING
from ._text import Text

_MANY_SHAPES = 100
# Enough to undo the rounding of a float, and keep any fraction of a second.
_SIXTIETHS_DIGITS = 6
# Enough that ordinary numbers do not share a form by chance.
_CELLS_GLANCED_AT = 50


@dataclass(frozen=True)
class Reading:
    """`unit` is that of plain numbers; `assumed` is true if nothing said what it is.

    `meaning` describes the column in a report, and `noun` one good value in an error. Instants
    have a `clock`, and lengths of time do not.
    """

    seconds: FloatArray
    meaning: str
    unit: str | None = None
    assumed: bool = False
    noun: str = "a finite number"
    clock: Clock | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Dialect:
    """`distinct` says that no two rows have the same time."""

    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    year: int | None = None
    distinct: bool = False

    @property
    def place(self) -> zoneinfo.ZoneInfo | None:
        return None if self.timezone is None else _clocks.zone(self.timezone)


def is_value(cell: str) -> bool:
    """True if a cell has the form of a number, a duration or a time."""
    shape = _text.shape_of(_text.unwrapped(cell)[1])
    number = " " not in shape and (_numbers.form(shape, ".") or _numbers.form(shape, ","))
    number = number or _numbers.SEVERAL.fullmatch(shape)
    return bool(number or _durations.terms(shape, ".", "s") or _dates.form_of(shape, "dmy"))


def duration(name: str, value: object) -> float:
    """An argument that is a length of time: seconds, a timedelta, or text such as 1h or 15min."""
    rule = "need a length of time above 0, such as 1h, 15min or 30s"
    if isinstance(value, str):
        text = Text([np.array([value], object)])
        number = _numbers.looks_numeric(text)
        seconds = (_numbers.floats(text, ".") if number else _durations.seconds(text, ".", None))[0]
    elif isinstance(value, datetime.timedelta | np.timedelta64):
        seconds = np.timedelta64(value) / np.timedelta64(1, "s")
    elif isinstance(value, numbers.Real):
        seconds = checks.as_floats(name, value)
    else:
        raise TypeError(f"{name} is {reprlib.repr(value)}: {rule}")
    if not 0 < seconds < math.inf:
        raise ValueError(f"{name} is {reprlib.repr(value)}: {rule}")
    return float(seconds)


def _is_numeric(column: Any) -> bool:
    return (
        _numbers.looks_numeric(column) if isinstance(column, Text) else column.dtype.kind in "fiu"
    )


def plain_numbers(column: Any, dialect: Dialect) -> FloatArray:
    if isinstance(column, Text) and column.pieces:
        return _sum([plain_numbers(piece, dialect) for piece, _ in column.pieces])
    if not _is_numeric(column):
        return np.full(len(column), np.nan)
    if isinstance(column, Text):
        return _numbers.floats(column, dialect.decimal)
    return np.array(column, float)


def _name(column: Any, title: str) -> str:
    return column.key or title if isinstance(column, Text) else title


def _is_hopeless(column: Text) -> bool:
    """A column of names or addresses has a shape for each cell, and would be slow to refuse."""
    return len(column.examples) > _MANY_SHAPES and not any(map(is_value, column.values))


def lengths(column: Any, title: str, unit: str | None, option: str, dialect: Dialect) -> Reading:
    """Lengths of time. `option` is the argument that gave `unit`."""
    title = _name(column, title)
    if isinstance(column, Text) and column.pieces and all(_has_values(c) for c, _ in column.pieces):
        return _total([lengths(*piece, unit, option, dialect) for piece in column.pieces], title)
    if not _is_numeric(column):
        found = _written_lengths(column, title, unit, option, dialect)
        return Reading(found, "durations", unit, noun="a duration")
    if not unit and (last_part := _units.after_point(title)):
        return _in_sixtieths(plain_numbers(column, dialect), last_part)
    named = _units.in_title(title, unit)
    if not (unit or named) and re.search("(?i)ticks$", title):
        raise ValueError(f"{title!r} counts ticks: set `{option}` to their length, 100ns in .NET")
    warnings = [_epochs.overruled(title, named, unit, option)] if _epochs.clash(named, unit) else []
    chosen, assumed = unit or named or "s", not (unit or named)
    if not unit:
        warnings += _units.doubts(title, chosen, option)
    seconds = plain_numbers(column, dialect)
    if isinstance(column, Text) and len(unread := np.flatnonzero(np.isnan(seconds))):
        seconds[unread] = _numbers.sums(column[unread], column.key)
        if len(lists := unread[np.isfinite(seconds[unread])]):
            warnings.append(
                f"{len(lists):,} rows of {title!r} list several times, such as "
                f"{_cells.cell(column, int(lists[0]))!r}, as nginx does for each server that it "
                "tries: they were added up"
            )
    if assumed and (rival := _rival_to_seconds(column, title, seconds)):
        warnings.append(f"{title!r} was read in s, but {rival}: if s is right, set `{option}` to s")
    seconds *= _units.SECONDS[chosen]
    return Reading(
        seconds, f"in {chosen}" + " (assumed)" * assumed, chosen, assumed, warnings=warnings
    )


def _has_values(column: Any) -> bool:
    """Not so of a column of units, which only completes the one before."""
    return not isinstance(column, Text) or any(map(is_value, column.values))


def _sum(parts: list[FloatArray]) -> FloatArray:
    """A negative part is a fault, which a larger one must not hide."""
    least = np.min(parts, axis=0)
    return np.asarray(np.where(least < 0, least, np.sum(parts, axis=0)))


def _total(parts: list[Reading], title: str) -> Reading:
    if len({part.assumed for part in parts}) > 1:
        raise ValueError(f"only some of {title!r} have a unit: put one in each title, as in wrap_s")
    meaning = f"the sum, {' and '.join(dict.fromkeys(part.meaning for part in parts))}"
    seconds = _sum([part.seconds for part in parts])
    warnings = [warning for part in parts for warning in part.warnings]
    return replace(parts[0], seconds=seconds, meaning=meaning, warnings=warnings)


def _rival_to_seconds(column: Any, title: str, numbers: FloatArray) -> str:
    """Another reading that the name or the first cells suggest, or ""."""
    first = numbers[:_CELLS_GLANCED_AT]
    if re.search(r"(?i)[(\[_]m[)\]]?$", title):
        return "its m may mean the unit min"
    if title.lower() == "time-taken" and not (first % 1 > 0).any():
        return "IIS writes it in the unit ms"
    padded = isinstance(column, Text) and all(
        re.fullmatch(r"0\d[0-5]\d[0-5]\d", _cells.cell(column, row)) for row in range(len(first))
    )
    if (padded and first.max() >= 100) or re.search(r"(?i)(?<![a-z])(h+mm|mmss)(ss)?\b", title):
        return "it may hold clock digits, as 000320 for 0:03:20, which need their colons"
    return ""


def _in_sixtieths(numbers: FloatArray, last_part: str) -> Reading:
    """3.20 is 3 minutes and 20 seconds, or 3 hours and 20 minutes."""
    first, last = np.divmod((numbers * 100).round(_SIXTIETHS_DIGITS), 100)
    seconds = np.where(last < 60, 60 * first + last, np.nan) * _units.SECONDS[last_part]
    meaning = "minutes.seconds" if last_part == "s" else "hours.minutes"
    return Reading(seconds, meaning, last_part, noun=meaning)


def _written_lengths(
    column: Any, title: str, unit: str | None, option: str, dialect: Dialect
) -> FloatArray:
    if not isinstance(column, Text) and column.dtype.kind == "m":
        return np.asarray(column / np.timedelta64(1, "s"), float)
    if not isinstance(column, Text) or _is_hopeless(column):
        return np.full(len(column), np.nan)
    last_part = unit if unit in ("s", "min") else _units.of_last_part(title)
    seconds = _durations.seconds(column, dialect.decimal, last_part)
    if not last_part and (cell := _durations.in_two_parts(column[np.isnan(seconds).nonzero()[0]])):
        raise ValueError(
            f"{cell!r} may be minutes and seconds, or hours and minutes: "
            f"set `{option}` to s or min, the unit of its last part"
        )
    return seconds


def instants(
    columns: list[Any],
    titles: list[str],
    unit: str | None,
    dialect: Dialect,
    option: str = "arrivals",
) -> list[Reading]:
    """Columns of times, each no earlier than the one before. `option` named the first.

    Those whose clocks are of one kind share an origin.
    """
    dated = [i for i, column in enumerate(columns) if not _is_numeric(column)]
    counts = {
        i: _exact_numbers(column, dialect) for i, column in enumerate(columns) if i not in dated
    }
    compact = (
        {}
        if unit
        else {i: _epochs.as_dates(columns[i], counts[i], dialect.date_order) for i in counts}
    )
    written = {i: columns[i] for i in dated} | {i: text for i, text in compact.items() if text}
    found = {
        i: _counted(values, _name(columns[i], titles[i]), unit, dialect)
        for i, values in counts.items()
        if i not in written
    }
    order = sorted(written)
    dates = _dated([written[i] for i in order], [titles[i] for i in order], dialect, option)
    found |= dict(zip(order, dates, strict=True))
    readings = _on_shared_origins([found[i] for i in range(len(columns))])
    for i, text in compact.items():
        exact = isinstance(columns[i], Text) and columns[i].floats is None
        if text and not exact and _epochs.has_fractions(counts[i]):
            readings[i].warnings.append(
                f"{titles[i]!r} has dates as floats, which hold their seconds only to "
                f"{np.spacing(float(_epochs.typical(counts[i]))):.1g}: give them as text"
            )
    kinds = [reading.clock and reading.clock.kind for reading in readings]
    zoned = [written.get(i) for i, kind in enumerate(kinds) if kind and Kind.ZONE in kind]
    readings[0].warnings.extend(_dates.zone_doubts(zoned, dialect.place))
    return readings


def _exact_numbers(column: Any, dialect: Dialect) -> Any:
    if isinstance(column, Text):
        found = _numbers.integers(column)
        return _numbers.floats(column, dialect.decimal) if found is None else found
    return column.astype(float if column.dtype.kind == "f" else np.int64, copy=False)


@dataclass(frozen=True)
class _Counts:
    """Times before an origin is taken off: `values` of `step` ns each, from the clock's origin."""

    values: Any
    step: int
    reading: Reading


def _counted(values: Any, title: str, unit: str | None, dialect: Dialect) -> _Counts:
    scale = _epochs.scale_of(values, title, unit)
    clock = scale.clock
    if clock.kind and not values.all():
        values = np.where(values == 0, np.nan if values.dtype.kind == "f" else MISSING, values)
    if dialect.timezone and clock.kind and Kind.ZONE in clock.kind:
        clock = Clock(clock.origin, clock.kind, _clocks.zone(dialect.timezone))
    reading = Reading(
        np.empty(0),
        scale.meaning,
        scale.unit,
        scale.assumed,
        noun="a time like the others",
        clock=clock,
        warnings=list(scale.warnings),
    )
    return _Counts(values, _units.NANOSECONDS[scale.unit], reading)


def _on_shared_origins(columns: list[_Counts]) -> list[Reading]:
    origins: dict[Kind | None, int] = {}
    readings = []
    for column in columns:
        clock, values, step = column.reading.clock, column.values, column.step
        assert clock is not None
        typical = clock.origin + _epochs.typical(values) * step
        origin = origins.setdefault(clock.kind, typical)
        # Subtract first: a float cannot hold nanoseconds since 1970.
        whole, rest = divmod(origin - clock.origin, step)
        shift = whole if abs(whole) < 2**63 else float(whole)
        seconds = np.subtract(values, shift, out=np.empty(len(values)))
        if step < 10**9:
            seconds /= 10**9 // step
        elif step > 10**9:
            seconds *= step // 10**9
        if _epochs.has_fractions(values):
            _epochs.as_written(seconds, float(np.spacing(abs(float(shift)))) * step / 1e9)
        if rest:
            seconds -= rest / 1e9
        if values.dtype.kind == "i" and len(values) and values.min() == MISSING:
            seconds[values == MISSING] = np.nan
        readings.append(
            replace(column.reading, seconds=seconds, clock=replace(clock, origin=origin))
        )
    return readings


def _parsed(column: Any, order: str | None, dialect: Dialect) -> tuple[Ticks, Kind | None]:
    """No kind is for times since some start, such as 27:15:00 or 1m30s."""
    if not isinstance(column, Text):
        if column.dtype.kind == "M":
            return _clocks.nanoseconds(column)
        return column.astype("m8[ns]").view(np.int64), None
    if _is_hopeless(column):
        return np.full(len(column), MISSING), LOCAL
    ticks, kind = _dates.parse(column, order, dialect.place)
    read = np.count_nonzero(ticks != MISSING)
    # 12:30.5 may be what a spreadsheet left of a date.
    if read < len(ticks) and (kind == Kind.TIME or not read) and not _has_lost_hours(column):
        seconds = _durations.seconds(column, dialect.decimal, None)
        known = abs(seconds) < 2**62 / 1e9
        if np.count_nonzero(known & (seconds != 0)) > read + (kind == Kind.TIME):
            return np.where(
                known, np.rint(np.where(known, seconds, 0) * 1e9).astype(np.int64), MISSING
            ), None
    return ticks, kind


def _has_lost_hours(column: Text) -> bool:
    return any(re.fullmatch("0+:00[.,]0+", shape) for shape in column.examples)


def _zone_shown(column: Any, order: str | None) -> datetime.tzinfo:
    if isinstance(column, Text):
        return datetime.timezone(datetime.timedelta(minutes=_dates.first_offset(column, order)))
    return column.tz  # type: ignore[no-any-return]


def _dated(columns: list[Any], titles: list[str], dialect: Dialect, option: str) -> list[_Counts]:
    order = dialect.date_order or _dates.date_order([c for c in columns if isinstance(c, Text)])
    place = dialect.place
    parsed = [_parsed(column, order, dialect) for column in columns]
    for column, title, (ticks, _) in zip(columns, titles, parsed, strict=True):
        if order and isinstance(column, Text):
            _dates.refuse_swapped(column, title, ticks)
    zones = [
        place or _zone_shown(column, order) if kind and Kind.ZONE in kind else datetime.UTC
        for column, (_, kind) in zip(columns, parsed, strict=True)
    ]
    meanings = [_meaning(kind, dialect.year) for _, kind in parsed]
    parsed, warnings = _with_days(parsed, titles, option)
    parsed = _with_years(parsed, dialect.year, zoned=place is not None)
    found: list[_Counts] = []
    for (ticks, kind), zone, meaning in zip(parsed, zones, meanings, strict=True):
        if kind and Kind.DAY in kind and Kind.ZONE not in kind and len(ticks):
            if place and Kind.YEAR in kind:
                earlier = found[-1].values if found else None
                ticks, kind, zone = (
                    _clocks.universal(ticks, place, earlier, dialect.distinct),
                    kind | Kind.ZONE,
                    place,
                )
            elif not place:
                _clocks.refuse_clock_change(ticks, kind)
        reading = Reading(
            np.empty(0),
            meaning,
            noun="a time like the others" if ticks.max(initial=MISSING) > MISSING else "a time",
            clock=Clock(0, kind, zone),
            warnings=[] if found else warnings,
        )
        found.append(_Counts(ticks, 1, reading))
    return found


def _meaning(kind: Kind | None, year: int | None) -> str:
    if kind is None:
        return "elapsed times"
    if Kind.DAY not in kind:
        return "times of day"
    return "dates" if Kind.YEAR in kind else f"dates from {year}" if year else "dates with no year"


def _with_days(
    parsed: list[tuple[Ticks, Kind | None]], titles: list[str], option: str
) -> tuple[list[tuple[Ticks, Kind | None]], list[str]]:
    """Times that lack a day or a year take the one that suits the row or the column before."""
    found: list[tuple[Ticks, Kind | None]] = []
    warnings: list[str] = []
    for (ticks, kind), title in zip(parsed, titles, strict=True):
        earlier, known = found[-1] if found else (ticks, None)
        if len(found) > 1 and found[-2][1] == known:
            # A customer who gave up may have an end and no start.
            earlier = np.where(earlier == MISSING, found[-2][0], earlier)
        comparable = kind and known and not (kind ^ known) & Kind.ZONE
        # In DATE+START and DATE+END, the date is that of the first.
        same_date = "+" in title and title.partition("+")[0] == titles[0].partition("+")[0]
        if kind and Kind.DAY not in kind:
            if comparable:
                ticks, kind = _clocks.following(ticks, earlier, DAY), known
            else:
                ticks, assumed = _clocks.past_midnight(ticks, option)
                warnings += assumed
        elif kind and Kind.YEAR not in kind:
            same = kind == known
            ticks = (
                _clocks.following(ticks, earlier, LEAP_YEAR)
                if same
                else _clocks.past_new_year(ticks)
            )
        elif comparable and same_date:
            ticks = np.where(ticks < earlier, _clocks.following(ticks, earlier, DAY), ticks)
        found.append((ticks, kind))
    return found, warnings


def _with_years(
    parsed: list[tuple[Ticks, Kind | None]], year: int | None, zoned: bool
) -> list[tuple[Ticks, Kind | None]]:
    lacking = [bool(kind and Kind.DAY in kind and Kind.YEAR not in kind) for _, kind in parsed]
    if not any(lacking):
        return parsed
    if year is None:
        columns = [ticks for (ticks, _), lacks in zip(parsed, lacking, strict=True) if lacks]
        _clocks.refuse_open_year(columns)
        if zoned and any(map(_clocks.may_change, columns)):
            raise ValueError(
                "the dates have no year, on which summer time depends: set `year` to that of the "
                "earliest"
            )
        return parsed
    return [
        (_clocks.in_year(ticks, year), kind | Kind.YEAR) if lacks and kind else (ticks, kind)
        for (ticks, kind), lacks in zip(parsed, lacking, strict=True)
    ]
