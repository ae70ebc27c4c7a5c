"""Finds the wanted columns in a data frame, or in a file of any supported format."""

from __future__ import annotations

import codecs
import contextlib
import io
import re
import warnings
from typing import IO, Any

from .._lib import checks, decoding
from . import _cells, _delimited, _json, _layout, _source, _table
from ._layout import Names
from ._table import Table

# Times are in ASCII, so the right code page is the one that spells what the caller asks for.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman"),
)
_MOST_CELLS = 50_000_000


def from_frame(frame: Any, names: Names) -> Table:
    """The index counts among the columns. A number is a column's label, as it is in pandas."""
    levels = [name or "index" for name in frame.index.names]
    header = [*frame.columns, *(name for name in levels if name not in frame.columns)]

    def column_at(position: int) -> Any:
        if position < frame.shape[1]:
            return _cells.as_column(frame.iloc[:, position])
        level = frame.index.get_level_values(levels.index(header[position]))
        return _cells.as_column(level.to_series())

    columns, titles = _table.assemble(column_at, _table.locate(names.all, header), header)
    return Table(columns, titles, "row {}".format)


def from_file(source: Any, names: Names, encoding: str | None, sheet: str | None) -> Table:
    with contextlib.ExitStack() as stack:
        file = _source.open_bytes(source, stack)
        mark = _source.start_of(file, 4)
        if mark == b"PK\x03\x04":
            return _from_workbook(file, names, sheet)
        if sheet is not None:
            raise ValueError("`sheet` is for an .xlsx workbook, and this file is not one")
        if mark == b"PAR1":
            return _from_parquet(file, names)
        return _from_text(_as_utf8(file, names, encoding, stack), names)


def _from_text(file: IO[bytes], names: Names) -> Table:
    head = _source.start_of(file, _layout.HEAD_BYTES)
    if re.match(rb"\s*<(\?xml|!|[A-Za-z][\w:]*(\s+[\w:]+=|>\s*<))", head):
        raise ValueError(
            "the file is XML or HTML: save it as CSV. In JMeter, that is "
            "jmeter.save.saveservice.output_format=csv"
        )
    if _json.starts_with_records(head):
        return _json.read(file, names)
    layout = _layout.sniff(head, names)
    # A cell of a CSV file may hold JSON, and JSON Lines may come after a banner.
    if not _table.has(names.all, layout.header) and _json.has_records(head):
        try:
            return _json.read(file, names)
        except _table.MissingColumn:
            if not layout.named:
                raise
    return _delimited.read(file, layout, names)


def _as_utf8(
    file: IO[bytes], names: Names, encoding: str | None, stack: contextlib.ExitStack
) -> IO[bytes]:
    head = _source.start_of(file, _layout.HEAD_BYTES)
    encoding = encoding or decoding.unicode_encoding(head) or _code_page(head, names)
    try:
        if codecs.lookup(encoding).name == "utf-8" and not re.search(rb"^\xef\xbb|\r[^\n]", head):
            return file
        # This also mends line ends.
        text = stack.enter_context(io.TextIOWrapper(file, encoding, "replace"))
    except LookupError:
        raise ValueError(f"`encoding` is {encoding!r}: need one such as utf-8 or cp1252") from None
    if text.read(1) != "\ufeff":
        text.seek(0)
    return _source.spool(text, stack)


def _code_page(head: bytes, names: Names) -> str:
    if not all(str(name).isascii() for name in names.all):
        for page in _CODE_PAGES:
            layout = _layout.sniff(head, names, page)
            if _table.has(names.all, [*layout.header, *layout.keys]):
                return page
    if words := re.findall(r"[^\0-\x7f]+", " ".join(names.values)):
        for page in _CODE_PAGES:
            if any(word in head.decode(page, "replace") for word in words):
                return page
        raise ValueError(
            f"the file is not in UTF-8, and {words[0]!r} is not near its start in any usual "
            "encoding: set `encoding`, such as cp1252"
        )
    return _CODE_PAGES[0]


@contextlib.contextmanager
def _opening(kind: str) -> Any:
    """Their libraries report a damaged file with errors of every type."""
    try:
        with warnings.catch_warnings():
            # About styles and other parts that are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        reason = checks.printable(str(error)[:200])
        raise ValueError(f"the file cannot be read as {kind}: {reason}") from None


def _from_parquet(file: IO[bytes], names: Names) -> Table:
    parquet = checks.optional_module("pyarrow.parquet", "data")
    with _opening("Parquet"):
        summary = parquet.read_metadata(file)
        header = summary.schema.to_arrow_schema().names
    _source.check_rows(summary.num_rows, names.most_rows)
    _source.check_bytes(
        sum(summary.row_group(i).total_byte_size for i in range(summary.num_row_groups))
    )
    places = _table.locate(names.all, header, len(header))
    wanted = sorted({header[i] for place in places for i in place.positions})
    with _opening("Parquet"):
        found = parquet.read_table(file, columns=wanted)
    columns, titles = _table.assemble(
        lambda i: _cells.from_arrow(found.column(header[i])), places, header
    )
    return Table(columns, titles, lambda position: f"row {position + 1}")


def _from_workbook(file: IO[bytes], names: Names, sheet: str | None) -> Table:
    pd, _ = (checks.optional_module(name, "data") for name in ("pandas", "openpyxl"))
    options: dict[str, Any] = {"header": None, "dtype": object, "keep_default_na": False}
    with _opening("a workbook"):
        book = pd.ExcelFile(file, engine="openpyxl")
    with book:
        cells = {s.title: (s.max_row or 0) * (s.max_column or 0) for s in book.book.worksheets}
        titles = list(cells) if sheet is None else [checks.choice("`sheet`", sheet, cells)]
        with _opening("a workbook"):
            tops = {
                title: pd.read_excel(book, title, nrows=_layout.MOST_TITLE_ROWS, **options)
                for title in titles
            }
        title, header, first = _choose_sheet(tops, names)
        places = _table.locate(names.all, header, len(header))
        if cells[title] > _MOST_CELLS:
            raise ValueError(
                f"the sheet spans {cells[title]:,} cells: need at most {_MOST_CELLS:,}"
            )
        most = names.most_rows and first + names.most_rows + 1
        with _opening("a workbook"):
            frame = pd.read_excel(book, title, na_values=[""], nrows=most, **options)
    _source.check_rows(len(frame) - first, names.most_rows)
    frame = frame.iloc[first:].dropna(how="all")
    rows = frame.index
    columns, titles = _table.assemble(lambda i: _cells.as_column(frame[i]), places, header)
    return Table(columns, titles, lambda position: f"row {rows[position] + 1} of sheet {title!r}")


def _choose_sheet(tops: dict[str, Any], names: Names) -> tuple[str, list[str], int]:
    """The sheet that has the names, or else the longest; its header; and its first row of data."""
    found = []
    for title, top in tops.items():
        rows = [list(map(_cells.written, row)) for row in top.to_numpy().tolist()]
        number, first = _layout.find_header(rows, names)
        found.append((title, [""] * top.shape[1] if number is None else rows[number], first))
    fitting = [each for each in found if _table.has(names.all, each[1])]
    if len(fitting) > 1:
        listed = checks.printable(", ".join(title for title, _, _ in fitting))
        raise ValueError(f"several sheets have these columns: set `sheet` to one of {listed}")
    return max(fitting or found, key=lambda each: len(tops[each[0]]))
