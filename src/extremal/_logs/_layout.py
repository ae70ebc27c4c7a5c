"""How a text file is laid out: its delimiter, its header, and the lines that hold no data."""

from __future__ import annotations

import csv
import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from . import _spaced, _table
from ._columns import is_value
from ._numbers import SEVERAL
from ._table import Place

HEAD_BYTES = 1 << 18
# A header may have this many rows of titles above it.
MOST_TITLE_ROWS = 200
_DELIMITERS = ",;\t| "
# Enough rows to judge a guess by, and quick for five guesses.
_ROWS_JUDGED = 60
BAR = "\N{BOX DRAWINGS LIGHT VERTICAL}"
_BOX = "\u2500-\u257f"
_BLANK = re.compile(r'[\s,;|"\x1a\ufeff]*')
_RULE = re.compile(rf"(?=.*[-={_BOX}]{{2}})[-=+|:,;\s{_BOX}]+")
_COMMENT_MARK = re.compile(r" *(#+|%+|//)")
# With a space after the mark, or as W3C logs and Zeek write them.
_SURE_COMMENT = re.compile(
    r" *(#|%|//)([\s#%]|$)"
    r"|#([\w-]+: |(set_)?separator\s|(empty|unset)_field\t|(path|open|close|fields|types)\t)"
)
_SEQUEL = re.compile(
    rf"(\d\d?:\d\d\S*?|[AaPp]\.?[Mm]\.?|[-+]\d\d:?\d\d|[A-Z]{{3,4}}|{_spaced.UNIT})[\],;]?"
)
# As many as 1 d 2 h 3 min 4 s 5 ms has.
_MOST_PIECES = 10
FIELDS = re.compile(r"#\s*fields:?\s", re.IGNORECASE)
# What SQL clients write under a result, and the end of a block in Markdown.
_FOOTER = re.compile(
    r"\s*(\([\d,]+ rows?( affected|\(s\) affected)?\)|[\d,]+ rows? (in set|selected).*"
    r"|[\d,]+ record\(s\) selected\.|Completion time: .*|Time: [\d.]+ ms.*|```)\s*"
)


@dataclass(frozen=True)
class Names:
    """The columns that are asked for: those of times, and those that only choose rows.

    `values` are what those are compared with. The name ... asks for every column.
    """

    times: Sequence[object]
    filters: Sequence[object] = ()
    values: Sequence[str] = ()
    most_rows: int | None = None

    @property
    def all(self) -> list[object]:
        return [*self.times, *self.filters]


@dataclass(frozen=True)
class Layout:
    """`first_line`, counted from 0, is where the data begin, and most rows have `usual` fields.

    `header` has "" for each column if the file has none. `spans` are those of fixed-width
    columns. `keys` are wanted from key=value fields, and come after the header's columns.
    `counted` is true if the first column numbers the rows. `repeated` is a header's line that
    may come again, on each page. `single_quotes` hide a key, unless the keys are all inside them.
    """

    delimiter: str
    usual: int
    header: list[str] = field(default_factory=list)
    first_line: int = 0
    sample: list[list[str]] = field(default_factory=list)
    spans: tuple[slice, ...] = ()
    keys: tuple[str, ...] = ()
    bordered: bool = False
    counted: bool = False
    repeated: str | None = None
    single_quotes: bool = True

    @property
    def named(self) -> bool:
        return any(self.header)

    @functools.cached_property
    def blank_end(self) -> int | None:
        """The fields of a whole row, if its last may be empty, and so hide a delimiter too many."""
        least = len(self.header) if self.named else self.usual
        rows = [row for row in self.sample if len(row) >= least]
        count = min(map(len, rows), default=0)
        blank = any(len(row) == count and not row[-1].strip() for row in rows)
        return count if blank and self.delimiter != " " else None

    def values_of(self, key: str, text: str) -> list[str]:
        """The key's value in each line, or ""."""
        return _spaced.key_pattern(key, self.delimiter, self.single_quotes).findall(text)

    def split(self, line: str) -> list[str]:
        if self.spans:
            return [line[span].strip() for span in self.spans]
        try:
            return next(records([tidied(line, self)], self.delimiter), [])
        except csv.Error:
            return []

    def has_no_data(self, line: str) -> bool:
        """True of a blank line, a rule, a footer, a comment, and the header when it comes again."""
        if _COMMENT_MARK.match(line):
            # It may be the last line of a quoted cell; or a row that starts with #N/A or #7.
            closes_quote = self.delimiter != " " and line.count('"') % 2
            comment = _SURE_COMMENT.match(line) or len(self.split(line)) != self.usual
            return bool(comment and not closes_quote)
        if _BLANK.fullmatch(line):
            return not line.count('"') % 2
        return bool(_RULE.fullmatch(line) or _FOOTER.fullmatch(line)) or line == self.repeated

    def places(self, names: Iterable[object]) -> list[Place]:
        places = _table.locate(names, [*self.header, *self.keys], len(self.header))
        taken = {position for place in places for position in place.positions}
        return [self._in_pieces(place, taken) or self._completed(place, taken) for place in places]

    def _in_pieces(self, place: Place, taken: set[int]) -> Place | None:
        """A value such as 5 min 4 s takes more fields in some rows than in others."""
        first, *others = place.positions
        if self.delimiter != " " or self.named or others or place.part or first >= len(self.header):
            return None
        end = min(first + _MOST_PIECES, len(self.header), *(i for i in taken if i > first))
        rows = [" ".join(row[first:end]) for row in self.sample]
        values = [found[0] for found in map(_spaced.IN_PIECES.match, rows) if found]
        # What looks like a list in most rows is several columns.
        lists = sum(bool(SEVERAL.fullmatch(value)) for value in values)
        if not values or 2 * lists > len(rows) or any(map(_spaced.is_two_durations, rows)):
            return None
        return Place(list(range(first, end)), cut=_spaced.leading_value)

    def _completed(self, place: Place, taken: set[int]) -> Place:
        """Spaces may part a value from its time of day, its PM, its zone or its unit."""
        while self.delimiter == " " and not self.named and place.part is None:
            last = place.positions[-1]
            rows = [row for row in self.sample[:_ROWS_JUDGED] if len(row) > last + 1]
            longer = Place([*place.positions, last + 1])
            rows = [row for row in rows if _values_in(row, [place])[0]]
            goes_on = sum(
                bool(_SEQUEL.fullmatch(row[last + 1])) and _goes_on(row, longer) for row in rows
            )
            if last + 1 in taken or 2 * goes_on <= len(rows):
                break
            place = longer
        return place


def _goes_on(row: Sequence[str], place: Place) -> bool:
    """True if the fields make one value. A number before 0:03:20 is not its days."""
    *before, last = (row[position] for position in place.positions)
    return _values_in(row, [place])[0] and not (":" in last and "".join(before).isdigit())


def records(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def tidied(text: str, layout: Layout) -> str:
    """Lines with one plain delimiter between their fields, and no border."""
    if layout.delimiter == " " and not layout.spans:
        # Apache writes a quote inside quotes as \".
        text = text.replace("\t", " ").replace("\\\\", "//").replace('\\"', "'")
        while "  " in text:
            text = text.replace("  ", " ")
        return text.replace("\n ", "\n").replace(" \n", "\n").strip(" ")
    if layout.delimiter == "|":
        text = text.replace(BAR, "|")
    return ("\n" + text).replace("\n|", "\n")[1:] if layout.bordered else text


def likely_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The fullest row above the data, which start at the first full row with a value in it."""
    cells = [[text for cell in row if (text := cell.strip())] for row in rows]
    counts = sorted(len(row) for row in cells[len(cells) // 2 :] if row) or [0]
    full = counts[len(counts) // 2]
    data = (i for i, row in enumerate(cells) if len(row) >= full and any(map(is_value, row)))
    above = [i for i in range(next(data, len(rows))) if cells[i]]
    return max(
        above, key=lambda i: (len(cells[i]), not all(map(is_value, cells[i])), i), default=None
    )


def _values_in(row: Sequence[str], places: list[Place]) -> list[bool]:
    """For each place, whether the row has a number, a duration or a time there."""
    cells = [" ".join(row[i] for i in place.positions if i < len(row)) for place in places]
    return [is_value(place.value_in(cell)) for cell, place in zip(cells, places, strict=True)]


def find_header(rows: Sequence[Sequence[str]], names: Names) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row that may be data.

    With no names to go by, a row is data if it has a value in any wanted column.
    """
    top = rows[:MOST_TITLE_ROWS]
    if _table.words_in(names.all):
        number = _table.first_with(names.all, top)
        number = likely_header(rows) if number is None else number
        return number, 0 if number is None else number + 1
    number, blank = likely_header(rows), [""] * max(map(len, rows), default=0)
    if not _table.has(names.times, blank):
        return number, 0 if number is None else number + 1
    places = _table.locate(names.times, blank, len(blank))
    data = [i for i, row in enumerate(top) if any(_values_in(row, places))]
    under = sorted((rows[i] for i in data if number is not None and i >= number), key=len)
    below = under[len(under) // 2] if under else []
    header = [] if number is None or number in data else rows[number]
    # A line above the data is their header if it is as wide, but for empty fields at the end.
    fits = _filled(below) <= len(header) and _filled(header) <= len(below)
    if number is not None and fits and _table.has(names.all, header):
        return number, number + 1
    return None, data[0] if data else 0


def _filled(row: Sequence[str]) -> int:
    return max((i for i, cell in enumerate(row, 1) if cell.strip()), default=0)


def _titles(line: str, layout: Layout) -> list[str]:
    """Those of a header in a comment, which may have a delimiter of its own."""
    body = (
        line[found.end() :] if (found := FIELDS.match(line) or _COMMENT_MARK.match(line)) else line
    )
    spaced = re.findall(r"\S+(?: [(\[][^)\]]*[)\]](?!\S))?", body)
    ways = [layout.split(body.lstrip()), spaced, body.strip().split(",")]
    if layout.counted or not re.match(r"\W* ", line):
        # The mark is itself a title.
        ways.insert(1, layout.split(line))
    if label := re.match(r"\s*\w+:\s+", body):
        ways.insert(0, layout.split(body[label.end() :]))
    return next((titles for titles in ways if len(titles) == layout.usual), ways[0])


def _commented_header(lines: list[str], layout: Layout, names: Names) -> int | None:
    """The comment that is the header: the last above the data that suits them, or #Fields."""
    top = range(next((i for i, line in enumerate(lines) if not layout.has_no_data(line)), 0) + 1)
    comments = [i for i in top if _COMMENT_MARK.match(lines[i])]
    if marked := [i for i in comments if FIELDS.match(lines[i])]:
        return marked[-1]
    if not any(map(is_value, layout.split(lines[top[-1]]))) and top[-1] not in comments:
        return None
    named = bool(_table.words_in(names.all))
    for number in reversed(comments if named else comments[-1:]):
        titles = _titles(lines[number], layout)
        if len(titles) == layout.usual and _table.has(names.all, titles):
            return None if all(map(is_value, titles)) else number
    return None


def _with_header(lines: list[str], layout: Layout, names: Names) -> Layout:
    rows = [[] if layout.has_no_data(line) else layout.split(line) for line in lines]
    if (number := _commented_header(lines, layout, names)) is not None:
        header, first = _titles(lines[number], layout), number + 1
    else:
        number, first = find_header(rows, names)
        header = [] if number is None else rows[number]
    if not header and (
        hashed := [line for line in lines[:MOST_TITLE_ROWS] if _COMMENT_MARK.match(line)]
    ):
        # If the names are wrong, the message should list these.
        fitting = [t for line in hashed if len(t := _titles(line, layout)) == layout.usual]
        header = fitting[-1] if fitting and _table.words_in(names.all) else []
    if layout.delimiter == " " or not header:
        sample = list(filter(None, rows[first:]))
    else:
        # A quoted cell may go on to the next line.
        data = [line for line in lines[first:] if not layout.has_no_data(line)]
        try:
            sample = list(
                records(tidied("\n".join(data), layout).splitlines(True), layout.delimiter)
            )
        except csv.Error:
            sample = []
    repeated = None
    if number is not None:
        ruled = any(map(_RULE.fullmatch, lines[first : first + 1]))
        repeated = lines[number] if ruled or _COMMENT_MARK.match(lines[number]) else None
    header = header or [""] * max(map(len, sample), default=0)
    return replace(layout, header=header, first_line=first, sample=sample, repeated=repeated)


def _with_keys(lines: list[str], layout: Layout, names: Names) -> Layout | None:
    """A layout with no header, if each of the names is a key of key=value fields."""
    keys = tuple(dict.fromkeys(_table.words_in(names.all)))
    data = [line for line in lines if not layout.has_no_data(line)]
    text = "\n".join(data)
    if not keys or not all(key and key in text for key in keys):
        return None
    # The comma in Python's 09:00:00,123 parts no fields.
    if layout.delimiter == "," and 2 * len(re.findall(r":\d\d,\d{3}\]? ", text)) > len(data):
        return None
    if not all(any(layout.values_of(key, text)) for key in keys):
        layout = replace(layout, single_quotes=False)
        if not all(any(layout.values_of(key, text)) for key in keys):
            return None
    sample = list(map(layout.split, data))
    return replace(layout, header=[""] * max(map(len, sample)), sample=sample, keys=keys)


def _delimited(lines: list[str], delimiter: str) -> Layout:
    layout = Layout(delimiter, 0)
    data = [line for line in lines if not (_COMMENT_MARK.match(line) or layout.has_no_data(line))]
    if len(data) < 2:
        data = [line for line in lines if line.strip() and not _SURE_COMMENT.match(line)]
    bordered = delimiter == "|" and 2 * sum(line[0] in ("|", BAR) for line in data) > len(data)
    layout = replace(layout, bordered=bordered and all(line[0] in ("|", BAR) for line in data[-2:]))
    rows = list(filter(None, map(layout.split, data[len(data) // 3 :][-_ROWS_JUDGED:])))
    widths = Counter(map(len, rows))
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    offsets = {int(row[0]) - i if _table.is_number(row[0]) else None for i, row in enumerate(rows)}
    return replace(layout, usual=usual, counted=len(offsets - {None}) == len(offsets) == 1)


def _fixed_width(lines: list[str]) -> Layout | None:
    """Columns as wide as the runs of dashes under their titles, as sacct and sqlcmd print them."""
    top = enumerate(lines[1:MOST_TITLE_ROWS], 1)
    number = next((i for i, line in top if re.fullmatch(r" *[-=]+( +[-=]+)+ *", line)), None)
    if number is None:
        return None
    runs = list(re.finditer(r"\S+", lines[number]))
    edges = [0, *(run.start() for run in runs[1:]), None]
    layout = Layout(" ", len(runs), spans=tuple(map(slice, edges, edges[1:])))
    rows = [line for line in lines[number - 1 :] if not layout.has_no_data(line)]
    return layout if 2 * sum(is_aligned(line, layout) for line in rows) > len(rows) else None


def is_aligned(line: str, layout: Layout) -> bool:
    return not any(line[span.start - 1 : span.start].strip() for span in layout.spans[1:])


def _merit(layout: Layout, names: Names) -> tuple[Any, ...]:
    """The best layout has the names, values under them, and rows as long as its header."""
    rows, header = layout.sample[:_ROWS_JUDGED], [*layout.header, *layout.keys]
    width = len(layout.header) if layout.named else layout.usual
    fitting = sum(len(row) == width for row in rows) / max(len(rows), 1)
    # Lines of keys need not be equally long.
    fitting = 1 if layout.keys else fitting
    spaced = layout.delimiter == " " and not layout.spans
    if ... in names.times:
        values = sum(is_value(cell) for row in rows for cell in row)
        return fitting > 0.5 and width > 1 and values > 0, layout.named, not spaced, values, fitting
    found, readable = _table.has(names.all, header), 0.0
    try:
        places = layout.places(names.times)
    except ValueError:
        places = []
    if plain := [place for place in places if max(place.positions) < len(layout.header)]:
        readable = sum(all(_values_in(row, plain)) for row in rows) / max(len(rows), 1)
    elif places:
        readable = _readable_keys(layout, [header[place.positions[0]] for place in places])
    by_name = found and layout.named and bool(_table.words_in(names.all))
    sure = by_name and (fitting > 0.5 or not spaced)
    return (
        sure,
        found and readable > 0,
        fitting > 0.5 and (found or width > 1),
        by_name and not spaced,
        round(readable, 1),
        bool(layout.spans),
        by_name,
        not spaced,
        width > 1,
        fitting,
    )


def _readable_keys(layout: Layout, keys: list[str]) -> float:
    text = "\n".join(map(layout.delimiter.join, layout.sample[:_ROWS_JUDGED]))
    cells = [cell for key in keys for cell in layout.values_of(key, text)]
    return sum(map(is_value, cells)) / len(cells)


def _with_broken_header(lines: list[str], bare: list[Layout], names: Names) -> list[Layout]:
    """Those whose header would be the first lines that are joined by line breaks inside quotes."""
    odd = [number for number, line in enumerate(lines[:MOST_TITLE_ROWS]) if line.count('"') % 2]
    if len(odd) < 2 or any(map(is_value, re.split(r"[,;\t|]", ",".join(lines[odd[0] : odd[1]])))):
        return []
    first, end = odd[0], odd[1] + 1
    lines = [*lines[:first], *[""] * (end - first - 1), " ".join(lines[first:end]), *lines[end:]]
    guesses = (_with_header(lines, each, names) for each in bare if each.delimiter != " ")
    return [each for each in guesses if each.first_line == end and len(each.header) > 1]


def sniff(head: bytes, names: Names, encoding: str = "utf-8") -> Layout:
    """The layout of a file that starts with these bytes."""
    raw = head.splitlines()[: -1 if len(head) == HEAD_BYTES else None][: 2 * MOST_TITLE_ROWS]
    if not b"".join(raw).strip() or b"\0" in raw[0]:
        raise ValueError("the file is not a table: need CSV, TSV, JSON Lines, xlsx or Parquet")
    lines = [line.decode(encoding, "replace").strip("\ufeff") for line in raw]
    text = "".join(lines).replace(BAR, "|")
    # One delimiter that is not there stands for a file with one column.
    absent = [delimiter for delimiter in _DELIMITERS[:-1] if delimiter not in text]
    bare = [_delimited(lines, each) for each in _DELIMITERS if each not in absent[1:]]
    guesses = _with_broken_header(lines, bare, names) + [
        _with_header(lines, each, names) for each in filter(None, [*bare, _fixed_width(lines)])
    ]
    guesses += filter(None, (_with_keys(lines, each, names) for each in bare))
    return max(guesses, key=lambda layout: _merit(layout, names))
