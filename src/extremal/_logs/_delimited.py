"""CSV and its kin, from a file in UTF-8. Every cell is read as text.

The csv module defines how lines are split. pyarrow, which is several times as fast, takes the
blocks of lines on which the two must agree.
"""

from __future__ import annotations

import bisect
import collections
import contextlib
import csv
import itertools
import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from . import _layout, _source, _table, _text
from ._layout import Layout, Names
from ._table import Table
from ._text import Text

_BLOCK_BYTES = 1 << 20
# A quote that stays open for longer is taken to be stray.
_LONGEST_CELL = 1 << 24
_MOST_FIELDS = np.iinfo(np.int16).max
_FOOTER_LINES = 6
_NO_DATA_STARTS = b'#%/-=+|:,;"( \t\n\x1a\xc2\xe2\xef'
_END = "\x03"


@dataclass
class _Block:
    """Whole lines that hold data. `lines` has their numbers among the `count` that were read."""

    data: bytes
    lines: NDArray[np.intp] | range
    count: int
    other_header: int | None = None

    def text(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]


@dataclass
class _Rows:
    """A block's wanted cells, the number of fields in each row, and the line where each starts.

    `unclosed` is the line of a last row whose quote is still open, and which is left out.
    `hidden` counts the line breaks inside quotes.
    """

    parts: list[Any]
    fields: NDArray[np.int16]
    starts: NDArray[np.intp] | range
    unclosed: int | None = None
    hidden: int = 0


def read(file: IO[bytes], layout: Layout, names: Names) -> Table:
    places = layout.places(names.all)
    wanted = sorted({position for place in places for position in place.positions})
    file.seek(0)
    for _ in range(layout.first_line):
        file.readline()
    with _long_cells():
        blocks = list(_read_blocks(file, layout, wanted, names.most_rows))
    cells = {p: Text([rows.parts[i] for _, rows in blocks]) for i, p in enumerate(wanted)}
    header = [*layout.header, *layout.keys]
    columns, titles = _table.assemble(cells.__getitem__, places, header)
    first_rows = list(itertools.accumulate((len(rows.starts) for _, rows in blocks), initial=0))
    lines = [(first, rows.starts) for first, rows in blocks]

    def place(position: int) -> str:
        block = bisect.bisect(first_rows, position) - 1
        first, starts = lines[block]
        return f"line {first + starts[position - first_rows[block]] + 1}"

    table = Table(columns, titles, place, delimiter=layout.delimiter)
    table.neighbours = [cell for row in layout.sample for cell in row]
    if blocks and wanted and wanted[0] < len(layout.header):
        table.fields = np.concatenate([rows.fields for _, rows in blocks])
    if layout.named:
        # A header may end in a delimiter.
        titled = max(i for i, title in enumerate(layout.header) if title.strip() or not i)
        table.width = titled + 1, len(layout.header)
    table.warnings += _doubts(layout, sum(rows.hidden for _, rows in blocks))
    return table


def _doubts(layout: Layout, hidden_breaks: int) -> Iterator[str]:
    if hidden_breaks:
        yield (
            f"{hidden_breaks:,} line breaks are inside quotes; if a quote is stray, "
            "it hides those rows"
        )
    first = [cell for row in layout.sample[:1] for cell in row if cell]
    if not layout.named and len(first) > 1 and first == list(map(str, range(len(first)))):
        yield f"the first row, {','.join(first)}, was read as data: if it is a header, delete it"


@contextlib.contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(max(csv.field_size_limit(), 2 * _LONGEST_CELL))
    try:
        yield
    except csv.Error as error:
        raise ValueError(f"the file cannot be read as CSV: {error}") from None
    finally:
        csv.field_size_limit(before)


def _read_blocks(
    file: IO[bytes], layout: Layout, wanted: list[int], most_rows: int | None
) -> Iterator[tuple[int, _Rows]]:
    """The first line of each block, and its rows."""
    first, carried = layout.first_line, b""
    keys = [layout.keys[i - len(layout.header)] for i in wanted if i >= len(layout.header)]
    wanted = wanted[: len(wanted) - len(keys)]
    for raw, block, rows in _split_ahead(file, layout, wanted):
        if carried:
            raw = carried + raw
            block, rows = _without_layout(raw, layout), None
        if block.other_header is not None:
            raise ValueError(
                f"line {first + block.other_header + 1}: the fields change here: "
                "split the file, and analyze each part"
            )
        rows = rows or _split_exactly(block, layout, wanted)
        rows.parts += [_values_of(key, block, layout) for key in keys]
        if len(rows.starts):
            yield first, rows
        done = block.count if rows.unclosed is None else rows.unclosed
        carried = b"" if rows.unclosed is None else raw.split(b"\n", done)[-1]
        first += done
        _source.check_rows(first - layout.first_line, most_rows)
        if len(carried) > _LONGEST_CELL:
            break
    if carried:
        raise ValueError(f"line {first + 1}: a quote is never closed")


def _split_ahead(
    file: IO[bytes], layout: Layout, wanted: list[int]
) -> Iterator[tuple[bytes, _Block, _Rows | None]]:
    """Threads split the next blocks, on the guess that none starts inside a quote."""

    def split(raw: bytes) -> tuple[bytes, _Block, _Rows | None]:
        raw = _mended(raw)
        block = _without_layout(raw, layout)
        return raw, block, _split_quickly(block, layout, wanted)

    pending: collections.deque[Future[Any]] = collections.deque()
    with ThreadPoolExecutor(_text.THREADS) as pool:
        while raw := file.read(_BLOCK_BYTES) + file.readline(_source.LONGEST_LINE):
            _source.check_line(len(raw) - raw.rfind(b"\n") if b"\r" not in raw else 0)
            pending.append(pool.submit(split, raw))
            if len(pending) > _text.THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _mended(raw: bytes) -> bytes:
    """Valid UTF-8, with a line feed after every line."""
    if not raw.isascii():
        raw = raw.decode(errors="replace").encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw if raw.endswith(b"\n") else raw + b"\n"


def _without_layout(raw: bytes, layout: Layout) -> _Block:
    codes = np.frombuffer(raw, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    may_lack_data = np.zeros(256, bool)
    may_lack_data[list(_NO_DATA_STARTS + (layout.repeated or "").encode()[:1])] = True
    doubtful = may_lack_data[codes[starts]]
    if np.count_nonzero(doubtful) > len(ends) / 2:
        # Quoted or padded rows. A line with a digit in it is no rule and no blank.
        has_digit = np.logical_or.reduceat(codes - np.uint8(ord("0")) < 10, starts)
        has_digit &= ~np.logical_or.reduceat(codes == ord("#"), starts)
        titled = ends - starts == len((layout.repeated or "").encode())
        doubtful &= ~has_digit | np.isin(codes[starts], list(b"%/(")) | titled
    doubtful[-_FOOTER_LINES:] = True
    block, dropped = _Block(raw, range(len(ends)), len(ends)), []
    for number in np.flatnonzero(doubtful).tolist():
        line = raw[starts[number] : ends[number]].decode()
        if layout.has_no_data(line):
            dropped.append(number)
            if _layout.FIELDS.match(line) and line.split() != (layout.repeated or line).split():
                block.other_header = number
                break
    if dropped:
        spans = zip([0, *(ends[dropped] + 1)], [*starts[dropped], len(raw)], strict=True)
        block.data = b"".join(raw[start:end] for start, end in spans)
        block.lines = np.delete(np.arange(len(ends)), dropped)
    if layout.delimiter in " |":
        block.data = _layout.tidied(block.data.decode(), layout).encode()
    return block


def _split_quickly(block: _Block, layout: Layout, wanted: list[int]) -> _Rows | None:
    """None without pyarrow, and unless each line is one row that it reads as csv would."""
    if not (_text.arrow() and wanted and block.data) or layout.spans:
        return None
    # The csv module looks past spaces for an opening quote.
    if layout.delimiter != " " and b' "' in block.data and _has_padded_quote(block.data, layout):
        return None
    width, allowed = max(layout.usual, wanted[-1] + 1), len(layout.header)
    fields = np.full(len(block.lines), width)

    def split(data: bytes, width: int) -> Any:
        positions = [*wanted, *range(allowed, width)]
        return _by_arrow(data, layout.delimiter, positions, len(block.lines), width)

    parts = split(block.data, width)
    if parts is None and (padded := _padded(block.data, layout.delimiter, width)):
        data, fields, width = padded
        parts = split(data, width)
    if parts is None:
        return None
    surplus = fields > max(layout.blank_end or width, allowed)
    fields = np.minimum(fields, min(allowed, _MOST_FIELDS)).astype(np.int16)
    fields[surplus] = _table.SPARE_FIELDS
    # Fields past the header's count only if they hold something.
    spare = [np.diff(_text.buffers(part)[0]) for part in parts[len(wanted) :]]
    if len(overflowing := np.flatnonzero(sum(spare))):
        lines = block.text()
        rows = _layout.records((lines[row] for row in overflowing), layout.delimiter)
        fields[overflowing] = _pick(rows, layout, wanted)[1]
    return _Rows(parts[: len(wanted)], fields, block.lines)


def _by_arrow(data: bytes, delimiter: str, wanted: list[int], count: int, width: int) -> Any:
    """The wanted columns, or None unless there are `count` rows of `width` fields."""
    engine, titles = _text.arrow("csv"), list(map(str, wanted))
    # An open quote would swallow the row that is added here, and so spoil the count.
    added = int(b'"' in data)
    data += (_END + delimiter * (width - 1) + "\n").encode() * added
    try:
        found = engine.read_csv(
            _text.arrow().py_buffer(data),
            engine.ReadOptions(
                use_threads=False,
                block_size=len(data) + 1,
                column_names=list(map(str, range(width))),
            ),
            engine.ParseOptions(delimiter=delimiter),
            engine.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(titles, "string"),
                include_columns=titles,
            ),
        )
    except ValueError:
        return None
    if found.num_rows != count + added or found.columns[0].num_chunks != 1:
        return None
    return [column.chunk(0)[:count] for column in found.columns]


def _padded(data: bytes, delimiter: str, width: int) -> tuple[bytes, NDArray[np.intp], int] | None:
    """Ragged lines, filled out with empty fields; how many each had; and how many each has.

    A stray quote makes a count wrong, and pyarrow then refuses that line.
    """
    codes = np.frombuffer(data, np.uint8)
    ends, marks = (np.flatnonzero(codes == ord(sign)) for sign in ("\n", delimiter))
    if b'"' in data:
        marks = marks[np.flatnonzero(codes == ord('"')).searchsorted(marks) % 2 == 0]
    fields = np.diff(marks.searchsorted(ends), prepend=0) + 1
    width = max(width, int(fields.max()))
    # One very wide line would blow up the rest.
    if width * len(fields) > 2 * len(data):
        return None
    return (
        np.insert(codes, np.repeat(ends, width - fields), ord(delimiter)).tobytes(),
        fields,
        width,
    )


def _has_padded_quote(data: bytes, layout: Layout) -> bool:
    starts = (b"\n", re.escape(layout.delimiter.encode()))
    return any(re.search(start + b' +"', data) for start in starts) or bool(re.match(b' +"', data))


def _pick(
    rows: Iterable[Sequence[str]], layout: Layout, wanted: list[int]
) -> tuple[list[Any], NDArray[np.int16]]:
    """The wanted cells, and the number of fields in each row, less empty ones past the header."""
    cells: list[str] = []
    fields = []
    # With a second index, the getter always gives a tuple.
    pick, needed, allowed = operator.itemgetter(*wanted, 0), wanted[-1] + 1, len(layout.header)
    whole = layout.blank_end or _MOST_FIELDS
    for row in rows:
        if (count := len(row)) > allowed:
            while count > allowed and not row[count - 1].strip():
                count -= 1
            if count == allowed and len(row) > whole:
                count = _table.SPARE_FIELDS
        fields.append(count)
        cells += pick(row if len(row) >= needed else [*row, *[""] * needed])
    parts = [_text.as_part(cells[i :: len(wanted) + 1]) for i in range(len(wanted))]
    return parts, np.minimum(np.array(fields, int), _MOST_FIELDS).astype(np.int16)


def _split_exactly(block: _Block, layout: Layout, wanted: list[int]) -> _Rows:
    if not wanted:
        return _Rows([], np.zeros(0, np.int16), block.lines)
    lines = block.text()
    if layout.spans:
        parts = [_text.as_part([line[layout.spans[i]] for line in lines]) for i in wanted]
        aligned = [_layout.is_aligned(line, layout) for line in lines]
        return _Rows(parts, np.where(aligned, layout.usual, 0).astype(np.int16), block.lines)
    parts, fields = _pick(_layout.records([*lines, _END], layout.delimiter), layout, wanted)
    if len(fields) == len(lines) + 1:
        return _Rows([part[:-1] for part in parts], fields[:-1], block.lines)
    if layout.keys or (layout.delimiter == " " and not layout.named):
        # In a log's free text, a quote need not be closed.
        return _Rows(*_pick(map(layout.split, lines), layout, wanted), block.lines)
    reader = _layout.records([*lines, _END], layout.delimiter)
    *starts, last = [0, *(reader.line_num for _ in reader)][:-1]
    unclosed = int(block.lines[last]) if last < len(lines) else None
    lines_of_rows = np.asarray(block.lines, np.intp)[starts]
    return _Rows(
        [part[:-1] for part in parts], fields[:-1], lines_of_rows, unclosed, last - len(starts)
    )


def _values_of(key: str, block: _Block, layout: Layout) -> Any:
    values = layout.values_of(key, block.data.decode())
    return _text.as_part([value.strip("\"'") for value in values[: len(block.lines)]])
