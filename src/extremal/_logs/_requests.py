"""From a log's columns to when each request came, began and how long it took, in seconds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._lib import checks
from .._lib.types import FloatArray
from . import _bad_rows, _cells, _columns, _inputs, _leavers, _numbers, _source, _units, _where
from ._bad_rows import Fault
from ._clocks import Clock
from ._columns import Dialect, Reading
from ._dates import LOCAL, ORDERS, YEARS, Kind
from ._table import Table

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
# Past this, sums of squares could overflow.
_LONGEST = 1e50
_FEWEST_ROWS = 3
# Fewer gaps than this may rise all along by chance.
_FEWEST_RISING = 20
_LONGEST_SHOWN = 60
# Floats hold times since 1970 to a quarter of a microsecond.
_DIGITS_SINCE_1970 = 6
# A clock's usual steps in seconds, and the share of one by which floats may miss its ticks.
_STEPS, _ON_TICK = (60, 1, 0.1, 0.01, 1e-3), 1e-3
_TIMES_SAMPLED = 1000


@dataclass(frozen=True)
class Options:
    """How to read a log. `traces.read` describes each."""

    gaps: bool = False
    arrival_unit: str | None = None
    service_unit: str | None = None
    where: Any = None
    abandoned: Any = None
    skip_bad_rows: bool = False
    date_order: str | None = None
    year: int | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def checked(self) -> Self:
        if self.date_order is not None:
            checks.choice("`date_order`", self.date_order, ORDERS)
        year, decimal = self.year, self.decimal
        if year is not None:
            year = checks.integer("`year`", year, YEARS[0], YEARS[-2])
        if decimal is not None:
            decimal = _DECIMALS.get(decimal) or checks.choice(
                "`decimal`", decimal, ("point", "comma")
            )
        return replace(
            self,
            gaps=bool(self.gaps),
            arrival_unit=_units.checked("`arrival_unit`", self.arrival_unit),
            service_unit=_units.checked("`service_unit`", self.service_unit),
            year=year,
            decimal=decimal,
        )


class Column(NamedTuple):
    """How a column was understood, and its cell in the first good row, as written and as read."""

    title: str
    meaning: str
    unit: str | None
    assumed: bool
    written: str
    read: str


@dataclass(frozen=True)
class Requests:
    """Requests in the order of arrival. `times` rise from 0, which `clock` puts in the log's terms.

    `services` is None if the log has none. `starts` is None unless the log says when services
    began. `waits` is None then, or for the reason in `why_no_waits`, and has NaN for a request
    whose start cannot be right. `columns` has the reading of each, by the argument that named it.

    Those who `left` have NaN for a service, a start and a wait. `leavers_times` are their times in
    line, and `leavers_source` the title of the column that has those, or else why none does.
    """

    times: FloatArray
    services: FloatArray | None
    starts: FloatArray | None
    waits: FloatArray | None
    why_no_waits: str
    left: NDArray[np.bool_] | None
    leavers_times: FloatArray | None
    leavers_source: str
    clock: Clock
    columns: dict[str, Column]
    filtered_rows: int
    skipped_rows: int
    reordered_rows: int
    warnings: list[str]


def read(data: Any, given: dict[str, Any], options: Options) -> Requests:
    """`given` has a column's name, or an array, for arrivals, start, end, service or wait."""
    roles = list(given)
    whole, kept, table, left = _rows(data, given, options)
    dialect = Dialect(_decimal(table, options), options.date_order, options.timezone, options.year)
    readings = _interpret(table, roles, options, dialect)
    if options.gaps:
        readings["arrivals"] = _from_gaps(whole, kept, options.arrival_unit, dialect)
    readings = {role: readings[role] for role in roles}
    for reading in readings.values():
        table.warnings += reading.warnings
    for column, title in () if options.decimal else zip(table.columns, table.titles, strict=False):
        table.warnings += _numbers.grouping_doubts(column, title, dialect.decimal or ".")
    times, clock, services, starts = _derive(readings, table.titles)
    faults = _faults(readings, services, table.titles, left)
    if data is None:
        # A condition on a column's text is no advice for arrays.
        faults = [replace(fault, may_have_left=False) for fault in faults]
    names = roles if data is None else list(given.values())
    bad = _bad_rows.settle(table, faults, names, options.skip_bad_rows)
    good = slice(None) if bad is None else np.flatnonzero(~bad)
    _check_enough(len(times := times[good]))
    # The first gap is not used, so the second is the one to show.
    shown = int(options.gaps)
    if left is not None:
        _check_served(left := left[good], options.abandoned)
        shown += int(left[shown:].argmin())
    columns = _described(table, readings, shown if isinstance(good, slice) else int(good[shown]))
    order, reordered = _order(times)
    services, starts = (None if each is None else each[good][order] for each in (services, starts))
    times, left = times[order], None if left is None else left[order]
    if times[-1] - times[0] < 1 / _LONGEST:
        raise ValueError("every request arrives at the same time: need timestamps that differ")
    why_no_waits = "" if starts is None else _why_no_waits(readings, columns, options.gaps)
    leavers_times, leavers_source = None, ""
    if left is not None and left.any():
        rows = np.arange(len(table))[good][order][left]
        leavers_times, leavers_source = _times_of_leavers(
            readings, columns, rows, not why_no_waits, table.warnings
        )
        services, starts = (_without(left, each) for each in (services, starts))
    waits = None
    if "wait" in readings:
        waits, why_no_waits = _without(left, readings["wait"].seconds[good][order]), ""
    elif starts is not None and services is not None and not why_no_waits:
        waits = _waits(times, starts, services, readings, table.warnings)
        why_no_waits = "most services begin before their requests arrive" * (waits is None)
    clock, times = clock.later(times[0]), times - times[0]
    if "arrivals" not in readings:
        reordered = _order(readings["end"].seconds[good])[1]
    elif reordered > len(times) / 4 and readings["arrivals"].assumed and _may_be_gaps(times):
        table.warnings.append(
            f"'{table.titles[0]}' is far from sorted: if it holds gaps, set `gaps`"
        )
    return Requests(
        times=times,
        services=services,
        starts=starts,
        waits=waits,
        why_no_waits=why_no_waits,
        left=left,
        leavers_times=leavers_times,
        leavers_source=leavers_source,
        clock=clock,
        columns=columns,
        filtered_rows=len(whole) - len(table),
        skipped_rows=len(table) - len(times),
        reordered_rows=reordered,
        warnings=table.warnings,
    )


def _rows(
    data: Any, given: dict[str, Any], options: Options
) -> tuple[Table, NDArray[np.intp] | None, Table, NDArray[np.bool_] | None]:
    """Every row; those that `where` keeps, and their table; and which of those gave up."""
    conditions, abandoned = _where.parse(options.where), options.abandoned
    as_array = data is None and abandoned is not None
    marks = [] if as_array else _where.parse(abandoned, "abandoned")
    if data is None:
        flags = {"abandoned": _leavers.as_numbers(abandoned)} if as_array else {}
        whole = _inputs.from_arrays(given | flags, conditions)
    else:
        whole = _inputs.from_data(data, given, marks + conditions, options.encoding, options.sheet)
    _source.check_rows(len(whole))
    filters = whole.columns[len(whole.columns) - len(conditions) :]
    kept = _where.kept_rows(conditions, filters, whole.warnings) if conditions else None
    outcomes = whole.columns[len(given) :][: len(marks) + as_array]
    outcomes = outcomes if kept is None else [column[kept] for column in outcomes]
    whole = replace(whole, columns=whole.columns[: len(given)])
    table = whole if kept is None else whole.only(kept)
    _check_enough(len(table))
    if not outcomes:
        return whole, kept, table, None
    if as_array:
        left = _leavers.from_numbers(outcomes[0], table.warnings)
    else:
        left = _where.marked_rows(marks, outcomes, table.warnings)
    _check_served(left, abandoned)
    return whole, kept, table, left


def _check_served(left: NDArray[np.bool_], abandoned: Any) -> None:
    if (count := np.count_nonzero(left)) > len(left) - _FEWEST_ROWS:
        written = f" {abandoned!r}" if isinstance(abandoned, str) else ""
        raise ValueError(
            f"`abandoned`{written} marks {count:,} of {len(left):,} rows: need it to mark only "
            f"those who gave up, and at least {_FEWEST_ROWS} others who were served"
        )


def _without(left: NDArray[np.bool_] | None, values: FloatArray | None) -> FloatArray | None:
    return values if values is None or left is None else np.where(left, np.nan, values)


def _times_of_leavers(
    readings: dict[str, Reading],
    columns: dict[str, Column],
    rows: NDArray[np.intp],
    one_clock: bool,
    warnings: list[str],
) -> tuple[FloatArray | None, str]:
    """As `_leavers.times_in_line`, for these rows. Stamps count only if on the arrivals' clock."""
    arrivals, candidates = readings["arrivals"].seconds[rows], {}
    for role, reading in readings.items():
        if role == "wait":
            candidates[role] = reading.seconds[rows]
        elif role in ("start", "end") and one_clock and reading.clock:
            candidates[role] = _leavers.until(reading.seconds[rows], reading.clock, arrivals)
        elif role == "service" and (busy := np.count_nonzero(reading.seconds[rows] > 0)):
            warnings.append(
                f"{busy:,} of the {len(rows):,} rows that `abandoned` marks have a time in "
                f"'{columns[role].title}', which is not used. If it kept a server busy, they "
                "count as served, and should not be marked"
            )
    titles = {role: column.title for role, column in columns.items()}
    return _leavers.times_in_line(candidates, titles, warnings)


def _check_enough(count: int) -> None:
    if count < _FEWEST_ROWS:
        raise ValueError(f"the trace has {count} usable rows: need at least {_FEWEST_ROWS}")


def _decimal(table: Table, options: Options) -> str | None:
    cells = [cell for column in table.columns for cell in _numbers.written(column)]
    usual = _numbers.usual_mark(table.delimiter)
    return options.decimal or _numbers.decimal_mark(cells, table.neighbours, usual)


def _interpret(
    table: Table, roles: list[str], options: Options, dialect: Dialect
) -> dict[str, Reading]:
    """A reading of each column but one of gaps."""
    columns, titles = (
        dict(zip(roles, each, strict=False)) for each in (table.columns, table.titles)
    )
    timed = [role for role in roles[options.gaps :] if role not in ("service", "wait")]
    readings = {}
    if timed:
        found = _columns.instants(
            [columns[role] for role in timed],
            [titles[role] for role in timed],
            options.arrival_unit,
            dialect,
            timed[0],
        )
        readings = dict(zip(timed, found, strict=True))
    if "service" in roles:
        readings["service"] = _columns.lengths(
            columns["service"], titles["service"], options.service_unit, "service_unit", dialect
        )
    if "wait" in roles:
        # A unit in its own title comes first, as `service_unit` is meant for another column.
        unit = None if _units.in_title(titles["wait"], None) else options.service_unit
        wait = _columns.lengths(columns["wait"], titles["wait"], unit, "service_unit", dialect)
        other = readings.get("service") or readings.get("start")
        if wait.assumed and other and other.unit not in (None, "s"):
            wait.warnings.append(
                f"'{titles['wait']}' has no unit, and seconds were assumed, though the services "
                f"are in {other.unit}: put the unit in its title, or if they share one, set "
                "`service_unit`"
            )
        readings["wait"] = wait
    return readings


def _from_gaps(
    whole: Table, kept: NDArray[np.intp] | None, unit: str | None, dialect: Dialect
) -> Reading:
    """The gap of a row that is left out still passes."""
    reading = _columns.lengths(whole.columns[0], whole.titles[0], unit, "arrival_unit", dialect)
    steps = reading.seconds
    # A column made by differences has nothing in its first row.
    steps[0] = 0 if np.isnan(steps[0]) else steps[0]
    if (
        len(steps) > _FEWEST_RISING
        and np.all(steps[2:] >= steps[1:-1])
        and steps[-1] > steps[len(steps) // 2] > steps[1]
    ):
        raise ValueError(f"'{whole.titles[0]}' only ever rises, as times do: leave out `gaps`")
    usable = (steps >= 0) & (steps < _LONGEST)
    times = np.where(usable, np.cumsum(np.where(usable, steps, 0)), np.nan)
    return replace(
        reading,
        seconds=times if kept is None else times[kept],
        meaning=f"gaps, {reading.meaning}",
        noun="a gap of 0 or more",
        clock=Clock(),
    )


def _kind(reading: Reading) -> Kind | None:
    return reading.clock.kind if reading.clock else None


def _differ_in_zone(one: Reading, other: Reading) -> bool:
    return {_kind(one), _kind(other)} == {LOCAL, LOCAL | Kind.ZONE}


def _derive(
    readings: dict[str, Reading], titles: list[str]
) -> tuple[FloatArray, Clock, FloatArray | None, FloatArray | None]:
    """The arrivals and their clock; the services; and when those began."""
    seconds = {role: reading.seconds for role, reading in readings.items()}
    services, starts = seconds.get("service"), seconds.get("start")
    with np.errstate(invalid="ignore", over="ignore"):
        if "end" in readings and services is None:
            _check_same_clock(readings["start"], readings["end"], titles[1:3])
            services = seconds["end"] - seconds["start"]
        elif "end" in readings:
            ends = seconds["end"]
            if readings["end"].unit == "s" and _kind(readings["end"]):
                # Or else a service that began as another ended would seem to overlap it.
                ends = ends.round(_DIGITS_SINCE_1970)
            starts = ends - seconds["service"]
    first = next(iter(readings.values()))
    assert first.clock is not None
    if "arrivals" in readings:
        return seconds["arrivals"], first.clock, services, starts
    assert starts is not None
    return starts, first.clock, services, None


def _check_same_clock(start: Reading, end: Reading, titles: list[str]) -> None:
    if not (np.isfinite(start.seconds).any() and np.isfinite(end.seconds).any()):
        return
    if _differ_in_zone(start, end):
        raise ValueError(
            "one column has time zones and another has none: set `timezone` to its zone"
        )
    if start.unit != end.unit or _kind(start) != _kind(end):
        raise ValueError(
            f"'{titles[0]}' and '{titles[1]}' are in different units, {start.meaning} and "
            f"{end.meaning}: need the same"
        )


def _faults(
    readings: dict[str, Reading],
    services: FloatArray | None,
    titles: list[str],
    left: NDArray[np.bool_] | None,
) -> list[Fault]:
    """Of those who `left`, only the arrival must be good."""
    roles = list(readings)
    faults = [
        Fault(~(abs(reading.seconds) < _LONGEST), f"cannot be read as {reading.noun}", column)
        for column, reading in enumerate(readings.values())
        if not -_LONGEST < reading.seconds.min() <= reading.seconds.max() < _LONGEST
    ]
    if services is not None and "service" in readings:
        faults.append(Fault(services < 0, "is negative", roles.index("service")))
    elif services is not None:
        faults.append(Fault(services < 0, f"is before '{titles[1]}'", roles.index("end")))
    if "wait" in readings:
        faults.append(Fault(readings["wait"].seconds < 0, "is negative", roles.index("wait")))
    if left is not None:
        return [replace(f, rows=f.rows & ~left) if f.column else f for f in faults]
    return [replace(f, may_have_left="arrivals" in roles and bool(f.column)) for f in faults]


def _described(table: Table, readings: dict[str, Reading], row: int) -> dict[str, Column]:
    columns = {}
    for (role, reading), column, title in zip(
        readings.items(), table.columns, table.titles, strict=False
    ):
        seconds = float(reading.seconds[row])
        columns[role] = Column(
            title=title,
            meaning=reading.meaning,
            unit=reading.unit,
            assumed=reading.assumed,
            written=checks.printable(" ".join(_cells.cell(column, row).split())[:_LONGEST_SHOWN]),
            read=reading.clock.label(seconds) if reading.clock else f"{seconds:.12g} s",
        )
    return columns


def _why_no_waits(readings: dict[str, Reading], columns: dict[str, Column], gaps: bool) -> str:
    """Why a start less its arrival is not a wait, or "" if it is."""
    if "start" in columns and columns["start"].title == columns["arrivals"].title:
        return "the arrivals are the starts"
    came, began = readings["arrivals"], readings.get("start") or readings["end"]
    guessed = came.unit != began.unit and (came.assumed or began.assumed)
    if _kind(came) == _kind(began) and not guessed and not gaps:
        return ""
    remedy = ": set `timezone`" * _differ_in_zone(came, began)
    return f"the arrivals and the services are on different clocks{remedy}"


def _order(times: FloatArray) -> tuple[Any, int]:
    """The index that sorts the times, and how many are earlier than the one before.

    Equal times keep the order in which they were logged.
    """
    backward = int(np.count_nonzero(times[1:] < times[:-1]))
    if not backward:
        return slice(None), 0
    if backward > np.count_nonzero(times[1:] > times[:-1]):
        return len(times) - 1 - np.argsort(times[::-1], kind="stable"), backward
    return np.argsort(times, kind="stable"), backward


def _may_be_gaps(times: FloatArray) -> bool:
    """Times spread evenly, with their median half way. Gaps crowd towards 0."""
    return bool(np.median(times) < 0.4 * times[-1])


def _waits(
    times: FloatArray,
    starts: FloatArray,
    services: FloatArray,
    readings: dict[str, Reading],
    warnings: list[str],
) -> FloatArray | None:
    clock = (readings.get("start") or readings["end"]).clock
    assert clock is not None
    waits = starts - times
    # Rounding may put a start a little before its arrival.
    slack = 10.0**-_DIGITS_SINCE_1970 + ("start" not in readings) * min(step_of(times), 1)
    unserved = np.zeros(len(waits), bool)
    if clock.kind and len(idle := np.flatnonzero(services == 0)):
        unserved[idle] = _leavers.at_midnight(starts[idle], clock, slack) & (waits[idle] != 0)
    wrong = unserved | (waits < -slack)
    left = np.isnan(waits)
    if (count := np.count_nonzero(wrong)) > (len(waits) - np.count_nonzero(left)) / 2:
        return None
    if count:
        problem = (
            "begin and end at 0:00:00, or " * bool(unserved.any()) + "begin before they arrive"
        )
        warnings.append(
            f"{count:,} of {len(waits):,} requests {problem}, and are left out of the log's own "
            "wait. If they gave up waiting, mark them with `abandoned`. If they were never served "
            "for another reason, leave them out of the replay too, with `where`"
        )
    return np.where(
        wrong | left, np.nan, np.where(waits > slack * ("start" not in readings), waits, 0)
    )


def step_of(times: FloatArray) -> float:
    """The coarsest usual step of a clock on which these times all fall, or 0 if there is none."""
    some = times[:: len(times) // _TIMES_SAMPLED + 1] - times[0]
    return next((s for s in _STEPS if np.all(abs(some / s - np.rint(some / s)) < _ON_TICK)), 0)
