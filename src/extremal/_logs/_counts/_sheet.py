"""A file of counts as a table, and which columns hold the times, arrivals and service times."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _bad_rows, _cells, _numbers, _readers, _source, _table, _text, _where
from .._columns import Dialect
from .._layout import Names
from .._requests import Options
from .._table import Place, Table
from .._text import Text
from ._grid import has_clock, has_date, has_weekday
from ._titles import Title

_TOTAL = re.compile(r"(?i)(grand\s+)?(total\w*|sum|summe|gesamt\w*|overall|average|mean)\b")
# A file may have so many lines for each interval: blank ones and totals, or rows to add up.
_LINES_EACH, _LINES_EACH_IF_SUMMED = 3, 20
# Enough to tell what most of a column's cells are.
_CELLS_JUDGED = 60


@dataclass(frozen=True)
class CountOptions(Options):
    """How to read a file of counts. `extremal size --help` describes each."""

    interval: float | None = None
    time_column: str | None = None
    count_column: str | None = None
    service_column: str | None = None
    servers_column: str | None = None
    cumulative: bool = False
    sum_rows: bool = False
    service_total: bool = False


class Chosen(NamedTuple):
    """A column, or several joined. `flag` would name it, and is "" if the user did."""

    values: Any
    cells: list[str]
    title: str
    says: Title
    flag: str


def _is_number(cell: str) -> bool:
    return any(_numbers.form(_text.shape_of(_text.unwrapped(cell)[1]), mark) for mark in ".,")


def _own_or_above(above: str, own: str) -> str:
    """A date that is written once holds for the rows under it."""
    return own or above


def _cells_of(column: Any) -> list[str]:
    return [cell.strip() for cell in _cells.as_text(column).cells()]


def _read(source: Any, options: CountOptions, most: int) -> Table:
    conditions = _where.parse(options.where)
    rows = most * (_LINES_EACH_IF_SUMMED if options.sum_rows else _LINES_EACH)
    words = [options.time_column, options.count_column, options.service_column]
    words.append(options.servers_column)
    words += [text for each in conditions for text in (each.column, each.value)]
    names = Names([...], values=list(filter(None, words)), most_rows=None if conditions else rows)
    try:
        table = _with_titles(_readers.from_file(source, names, options.encoding, options.sheet))
        places = _table.locate(
            [each.column for each in conditions], table.titles, len(table.titles)
        )
        if filters := _table.assemble(table.columns.__getitem__, places, table.titles)[0]:
            table = table.only(_where.kept_rows(conditions, filters, table.warnings))
        _source.check_rows(len(table), rows)
        table = _without_totals(table)
        _source.check_rows(len(table), rows if options.sum_rows else most)
    except _source.TooManyRows:
        raise ValueError(
            f"it has too many rows: need at most {most:,} intervals, so make them longer, or "
            "keep some with `where`"
        ) from None
    if not any(_is_number(cell) for column in table.columns for cell in _cells_of(column)):
        raise ValueError("it has no rows of numbers: need a row for each interval")
    _bad_rows.refuse(table)
    return table if options.count_column else _stacked(table)


def _without_totals(table: Table) -> Table:
    """Nor empty rows, nor the header where it comes again."""
    rows = zip(*map(_cells_of, table.columns), strict=True)
    firsts, title = (next(filter(None, row), "Total") for row in rows), table.titles[0].lstrip("1")
    return table.only(np.flatnonzero([not _TOTAL.match(cell) and cell != title for cell in firsts]))


def _with_titles(table: Table) -> Table:
    """With the titles that pass for data: the keys of key=value fields, and a row of dates."""
    tops = [_cells_of(column[np.arange(min(len(table), 2))]) for column in table.columns]
    if len(table) > 1 and any(has_date(one) and _is_number(two) for one, two in tops):
        return replace(table, titles=[top[0] for top in tops]).only(np.arange(1, len(table)))
    for at, top in enumerate(tops):
        if table.titles[at].isdigit() and (key := re.match(r"(\w+)=", "".join(top[:1]))):
            cells = [cell.removeprefix(key[0]) for cell in _cells_of(table.columns[at])]
            table.titles[at], table.columns[at] = key[1], Text.of(cells)
    return table


def _stacked(table: Table) -> Table:
    """A column for each date becomes a run of rows for each."""
    titles, size = table.titles, len(table)
    if len(days := [at for at, title in enumerate(titles) if has_date(title)]) < 2:
        return table
    rest = [at for at, title in enumerate(titles) if not (at in days or _TOTAL.match(title))]
    columns = [Text.of([titles[at] for at in days for _ in range(size)])]
    columns += (_cells.concatenated([table.columns[at]] * len(days)) for at in rest)
    columns.append(_cells.concatenated([table.columns[at] for at in days]))
    names = ["date", *(titles[at] for at in rest), f"{titles[days[0]]} to {titles[days[-1]]}"]
    return replace(table, columns=columns, titles=names, place=lambda row: table.place(row % size))


class Sheet:
    """A row for each interval, and the columns that are `free`, with no use yet."""

    def __init__(self, source: Any, options: CountOptions, most: int) -> None:
        self.options, self.table = options, _read(source, options, most)
        self.warnings, self.titles = self.table.warnings, list(map(Title, self.table.titles))
        self.cells = list(map(_cells_of, self.table.columns))
        self.free = [at for at, cells in enumerate(self.cells) if any(cells)]
        for at, title in enumerate(self.titles):
            if title.is_hour and all(re.fullmatch(r"[0-9]{1,2}", cell) for cell in self.cells[at]):
                self.cells[at] = [f"{int(cell):02}:00" for cell in self.cells[at]]
            elif self._mostly(has_date, [at]):
                self.cells[at] = list(itertools.accumulate(self.cells[at], _own_or_above))
            else:
                continue
            self.table.columns[at] = Text.of(self.cells[at])

    def dialect(
        self, column: Any = None, usual: str | None = None, mark: str | None = None
    ) -> Dialect:
        given, cells = self.options, _numbers.written(column)
        mark = given.decimal or mark or _numbers.decimal_mark(cells, self.table.neighbours, usual)
        return Dialect(mark, given.date_order, given.timezone, given.year, not given.sum_rows)

    def refuse(self, column: Chosen, rows: Any, reason: str) -> None:
        table = replace(self.table, columns=[column.values], titles=[column.title])
        _bad_rows.refuse(
            table, _bad_rows.Fault(rows, reason + " in each part" * ("+" in column.title), 0)
        )

    def unlikely(self, column: Chosen, problem: str) -> None:
        """Values that cannot well mean what they are taken for stop the run, unless it is named."""
        problem = f"column {column.title} {problem}"
        if column.flag:
            raise ValueError(f"{problem}, or name it with `{column.flag}` to take it as it is")
        self.warnings.append(problem)

    def is_total(self, service: Chosen) -> bool:
        return self.options.service_total or service.says.is_total

    def _take(self, place: Place, flag: str = "") -> Chosen:
        self.free = [at for at in self.free if at not in place.positions]
        table = self.table
        (column,), (title,) = _table.assemble(table.columns.__getitem__, [place], table.titles)
        return Chosen(column, _cells_of(column), title, Title(title), flag)

    def _listed(self, columns: Iterable[int]) -> str:
        return ", ".join(f"column {self.table.titles[at]}" for at in columns)

    def _mostly(self, test: Callable[[str], Any], among: list[int] | None = None) -> list[int]:
        step = len(self.table) // _CELLS_JUDGED + 1
        some = {at: list(filter(None, self.cells[at]))[::step] for at in among or self.free}
        return [at for at in some if 2 * sum(bool(test(c)) for c in some[at]) >= len(some[at]) > 0]

    def choose(
        self, needs_services: bool
    ) -> tuple[Chosen | None, Chosen, Chosen | None, Chosen | None]:
        """The columns of the times, the arrivals, the service times and the servers."""
        given = self.options
        asked = given.time_column, given.count_column, given.service_column, given.servers_column
        titles = self.table.titles
        places = [_table.locate([name], titles, len(titles))[0] if name else None for name in asked]
        used = [at for place in places if place for at in place.positions]
        if len(set(used)) < len(used):
            raise ValueError("one column is named for two things: need a column for each")
        time, count, service, servers = (place and self._take(place) for place in places)
        # Only a well-known title will do, as a lone spare column is as likely to count agents.
        known = [at for at in self.free if self.titles[at].is_service]
        self.free = [at for at in self.free if at not in known]
        known = [at for at in known if not self.titles[at].is_total] or known
        time, count = time or self._find_time(), count or self._find_count()
        if needs_services and not service:
            if len(known) != 1:
                among = f", among {self._listed(known or self.free)}" * bool(known or self.free)
                raise ValueError(
                    f"no column is surely the mean service time{among}: need --mean-service, "
                    "--service or `service_column`"
                )
            service = self._take(Place(known), "service_column")
        return time, count, service, servers

    def _find_time(self) -> Chosen | None:
        """A date and a time of day, or either, or else numbers or names."""
        clocks, dates = self._mostly(has_clock), self._mostly(has_date)
        midnights = [at for at in dates if all(map(_table.NO_TIME.search, self.cells[at]))]
        times = self._one([at for at in clocks if at not in midnights] or clocks)
        times = times if set(times) & set(dates) else self._one(dates) + times
        numeric = self._mostly(_is_number)
        others = self._mostly(re.compile(r"1\d{9}(\d{3})*$").match)
        others += [at for at in self.free if self.titles[at].is_time]
        times = times or [*others, *(at for at in self.free if at not in numeric)][:1]
        return self._take(Place(times)) if times else None

    def _one(self, times: list[int]) -> list[int]:
        times = [at for at in times if not self.titles[at].is_end] or times
        known = [at for at in times if self.titles[at].is_time or self.table.titles[at].isdigit()]
        if len(times) > 1 and not known:
            raise ValueError(f"the times may be in {self._listed(times)}: need `time_column`")
        return (known or times)[:1]

    def _find_count(self) -> Chosen:
        numeric = [at for at in self._mostly(_is_number) if not self.titles[at].is_time]
        # A table saved by pandas or R starts with untitled row numbers.
        if self.table.titles[0] == "1" and not self.table.titles[-1].isdigit():
            numeric = [at for at in numeric if at]
        known = [at for at in numeric if self.titles[at].is_count] or numeric
        if len(known) == 1 and self.titles[known[0]].may_be_count:
            return self._take(Place(known), "count_column")
        if len(numeric) > 1:
            raise ValueError(f"the arrivals may be in {self._listed(numeric)}: need `count_column`")
        raise ValueError(
            "no column surely counts the arrivals in a row, among "
            f"{self._listed(numeric or range(len(self.titles)))}: need `count_column` if one does, "
            "or for a rate a title such as calls_per_hour"
        )

    def with_days(self, time: Chosen) -> list[str]:
        """Times of day, after any spare columns that tell one day from another."""
        days = [at for at in self.free if self.titles[at].is_day] + self._mostly(has_weekday)
        days = self._mostly(has_date)[:1] or sorted(set(days))
        if not (days and has_clock(time.cells[0])) or has_date(time.cells[0]):
            return time.cells
        return list(map("{} {}".format, self._take(Place(days)).cells, time.cells))

    def ends(self) -> list[str] | None:
        ends = (self.cells[at] for at in self.free if self.titles[at].is_end)
        return next((cells for cells in ends if all(map(has_clock, cells))), None)

    def stated_span(self) -> float | None:
        """That of a rate whose unit is in a column, as CloudWatch's Count/Second is."""
        units = (at for at in self.free if self.table.titles[at].lower() == "unit")
        return next((Title(self.cells[at][0]).span for at in units), None)

    def finer(self, places: Any) -> str | None:
        """The title of a spare column of times that parts the rows of one place, as minutes do."""
        timed = (at for at in self.free if self.titles[at].is_time)
        parted = (
            at for at in timed if len({*zip(places, self.cells[at], strict=True)}) > len({*places})
        )
        return next((self.table.titles[at] for at in parted), None)

    def series(self) -> Any:
        """A number for each row, which is the same where all the spare columns of names are."""
        numeric = self._mostly(_is_number)
        names = [self.cells[at] for at in self.free if at not in numeric]
        names = names or [self.cells[at] for at in self.free[:1]] or [[""] * len(self.table)]
        return np.unique(list(map("\n".join, zip(*names, strict=True))), return_inverse=True)[1]

    def queues(self, labels: list[str]) -> Chosen | None:
        """A spare column that tells the rows with one label apart, as the name of a queue does."""
        repeats = np.unique(labels, return_counts=True)[1].max()
        for at in self.free if repeats > 1 else ():
            pairs = set(zip(labels, self.cells[at], strict=True))
            if len(set(self.cells[at])) == repeats and len(pairs) == len(labels):
                return self._take(Place([at]))
        return None
