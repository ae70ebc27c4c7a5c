"""The columns that a reader found, and how their names are matched."""

from __future__ import annotations

import contextlib
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._lib import checks
from . import _cells
from ._text import Text

# In place of a row's number of fields: more than the other rows have, but the last are empty.
SPARE_FIELDS = -1
_LONGEST_TITLE = 60
# What a spreadsheet or a database adds to a date that has no time, and to a time that has no date.
NO_TIME = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$|(?<=\d{6})\.0+$")
_NO_DATE = re.compile(r"^(0 days|1899-12-3[01]|1900-01-01|1970-01-01|12/30/1899)[ T]")


@dataclass
class Table:
    """The wanted columns, and in `titles` the name of each in the file.

    `place` words a row's position for a message. `fields` has the number of fields in each row,
    or SPARE_FIELDS, or 0 for one that could not be split, for the reason in `unsplit`. `width` is
    the least and the most that the header allows. `delimiter` and `neighbours`, a sample of the
    other cells, hint at the decimal mark.
    """

    columns: list[Any]
    titles: list[str]
    place: Callable[[int], str]
    fields: NDArray[np.integer[Any]] | None = None
    width: tuple[int, int] | None = None
    unsplit: str = "it does not line up with the header"
    delimiter: str = ""
    neighbours: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0])

    def only(self, rows: NDArray[np.intp]) -> Table:
        place = self.place
        return replace(
            self,
            columns=[column[rows] for column in self.columns],
            place=lambda position: place(int(rows[position])),
            fields=None if self.fields is None else self.fields[rows],
        )


class Place(NamedTuple):
    """The columns to join, counted from 0; and which of the parts between slashes, from 1.

    `cut` takes the value from columns that may hold more. `added` is true of a user's A+B.
    """

    positions: list[int]
    part: int | None = None
    cut: Callable[[str], str] | None = None
    added: bool = False

    def value_in(self, cell: str) -> str:
        if self.part:
            return "".join(cell.split("/")[self.part - 1 : self.part])
        return self.cut(cell) if self.cut else cell


class MissingColumn(ValueError):
    pass


def is_number(name: object) -> bool:
    return bool(re.fullmatch(r" *[0-9]{1,9} *", str(name)))


def words_in(names: Iterable[object]) -> list[str]:
    """The names, or parts of names, that are not columns' numbers."""
    whole = (re.sub(r"/\d+$", "", str(name)) for name in names if name is not ...)
    parts = (part for name in whole for part in name.split("+"))
    return [part for part in parts if not is_number(part)]


def _plain(name: object) -> str:
    return re.sub(
        r"[\s_\-\ufeff\u200b\"'#]", "", unicodedata.normalize("NFKC", str(name))
    ).casefold()


def _find(name: object, header: Sequence[object], numbered: int) -> int:
    if is_number(name) and 1 <= int(str(name)) <= numbered:
        return int(str(name)) - 1
    for same in (str, _plain):
        found = [i for i, title in enumerate(header) if same(title) == same(name)]
        if len(found) == 1:
            return found[0]
        if found:
            remedy = ", or the column's number" * bool(numbered)
            raise ValueError(f"{len(found)} columns are named {name!r}: need one{remedy}")
    raise MissingColumn(name)


def _place(name: object, header: Sequence[object], numbered: int) -> Place:
    with contextlib.suppress(MissingColumn):
        return Place([_find(name, header, numbered)])
    if part := re.fullmatch(r"(.+)/([1-9]\d?)", str(name)):
        return Place([_find(part[1], header, numbered)], int(part[2]))
    pieces = str(name).split("+")
    if not all(map(_plain, pieces)):
        raise MissingColumn(name)
    return Place([_find(piece, header, numbered) for piece in pieces], added=True)


def _places(name: object, header: Sequence[object], numbered: int) -> list[Place]:
    """The name ... stands for every column."""
    if name is ... and header:
        return [Place([position]) for position in range(len(header))]
    return [_place(name, header, numbered)]


def has(names: Iterable[object], header: Sequence[object]) -> bool:
    """True if the header has all of these names, once or more."""
    for name in names:
        try:
            _places(name, header, len(header))
        except MissingColumn:
            return False
        except ValueError:
            pass
    return True


def first_with(names: Sequence[object], rows: Sequence[Sequence[str]]) -> int | None:
    """The first of the rows that has all of the names."""
    words = list(map(_plain, words_in(names)))
    for number, row in enumerate(rows):
        text = _plain("".join(row))
        if all(word in text for word in words) and has(names, row):
            return number
    return None


def locate(names: Iterable[object], header: Sequence[object], numbered: int = 0) -> list[Place]:
    """Where each name is. A number from 1 to `numbered` is a position, whatever the header says."""
    places = []
    for name in names:
        try:
            places += _places(name, header, numbered)
        except MissingColumn:
            if name is ...:
                raise MissingColumn("it has no rows: need a table") from None
            titles = (" ".join(str(title).split())[:_LONGEST_TITLE] for title in header)
            present = list(filter(None, titles))
            remedies = [checks.suggestion(name, present)] if present else []
            if numbered and not (present and words_in([name])):
                remedies = [f"need a column's number, from 1 to {numbered}", *remedies]
            remedy = "; or ".join(remedies) or "there are none"
            raise MissingColumn(f"there is no column {reprlib.repr(name)}: {remedy}") from None
    return places


def _without(pattern: re.Pattern[str], column: Any) -> Text:
    text = _cells.as_text(column)
    if not any(pattern.search(cell.strip()) for cell in text.sample.cells()):
        return text
    return text.rewritten(lambda cell: pattern.sub("", cell.strip()))


def assemble(
    column_at: Callable[[int], Any], places: list[Place], header: Sequence[object]
) -> tuple[list[Any], list[str]]:
    """A Table's columns and titles. A date and a time are joined as text."""
    columns, titles = [], []
    for place in places:
        positions, part, cut, added = place
        names = [str(header[i]).strip() or str(i + 1) for i in positions[: 1 if cut else None]]
        column, *rest = pieces = list(map(column_at, positions))
        if rest:
            column = _without(NO_TIME, column)
        for time in rest:
            column = column.joined(_without(_NO_DATE, time))
        if added:
            column = replace(column, pieces=tuple(zip(pieces, names, strict=True)))
        columns.append(_cells.as_text(column).rewritten(place.value_in) if part or cut else column)
        titles.append(checks.printable("+".join(names) + f"/{part}" * (part is not None)))
    return columns, titles
