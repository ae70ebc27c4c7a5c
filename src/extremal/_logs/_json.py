"""JSON Lines, and a JSON document that holds a list. Nested keys are named with dots."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from . import _cells, _source, _table
from ._layout import Names
from ._table import Table

Path = tuple[str, ...]

_BYTES_AT_ONCE = 1 << 20
_RECORDS_FOR_KEYS = 1000
_DEEPEST = 8
_BLANK = b" \t\r\n\x1a"
_NOT_BLANK = re.compile(r"[^\s\x1a]")


def starts_with_records(head: bytes) -> bool:
    return bool(re.match(rb'\s*(\[[\s\[]*\{|\{\s*")', head))


def has_records(head: bytes) -> bool:
    """True if some line is a JSON object, as after a program's banner."""
    return any(_record(line) for line in head.splitlines() if line.lstrip().startswith(b"{"))


def read(file: IO[bytes], names: Names) -> Table:
    head = _source.start_of(file, _BYTES_AT_ONCE)
    lines = [line for line in head.splitlines() if line.strip(_BLANK)]
    alone = len(lines) == 1 or not any(_record(line) for line in lines[:2])
    if starts_with_records(head) and (alone or re.match(rb"\s*\[", head)):
        try:
            document = _whole(file)
        except ValueError:
            if not has_records(head) or re.match(rb"\s*\[", head):
                raise
        else:
            return _from_document(document, names)
    file.seek(0)
    return _from_lines(file, names)


def _whole(file: IO[bytes]) -> Any:
    """One document, or the list of several in a row, as jq prints them."""
    file.seek(0)
    text, decoder, end, documents = file.read().decode(errors="replace"), json.JSONDecoder(), 0, []
    try:
        while found := _NOT_BLANK.search(text, end):
            document, end = decoder.raw_decode(text, found.start())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the file cannot be read as JSON: {error}") from None
    return documents if documents[1:] else documents[0]


def _record(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line.decode(errors="replace"))
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, dict) and len(path) <= _DEEPEST:
        for key, inner in value.items():
            yield from _leaves(inner, (*path, key))
    else:
        yield path, value


def _paths(records: Any) -> list[Path]:
    some = (record for record in itertools.islice(records, _RECORDS_FOR_KEYS) if record)
    return list(dict.fromkeys(path for record in some for path, _ in _leaves(record) if path))


def _follow(records: list[Any], path: Path) -> list[Any]:
    for key in path:
        records = [record.get(key) if type(record) is dict else None for record in records]
    return records


def _flattened(values: list[Any]) -> list[Any]:
    """Zipkin writes a list of lists."""
    while list in map(type, values):
        values = [item for value in values for item in (value if type(value) is list else [value])]
    return values


def _lists_in(lists: dict[Path, list[Any]]) -> dict[Path, list[Any]]:
    """The lists inside these lists' records. Those under one key are joined."""
    found: dict[Path, list[Any]] = {}
    for at, records in lists.items():
        for path, value in (leaf for record in records for leaf in _leaves(record, at)):
            if isinstance(value, list):
                found.setdefault(path, []).extend(_flattened(value))
        for path in [path for path in found if path[: len(at)] == at != path]:
            # Converters from XML write a list of one as its record alone.
            found[path] += (
                each for each in _follow(records, path[len(at) :]) if type(each) is dict
            )
    return found


def _fitting(lists: dict[Path, list[Any]], names: Names) -> dict[Path, list[Any]]:
    """The outermost lists whose records have the names, or else that which has the most of them."""
    seen: dict[Path, list[Any]] = {}

    def matches(records: list[Any]) -> int:
        header = list(map(".".join, _paths(records)))
        return sum(_table.has([name], header) for name in names.all)

    while lists:
        if found := {at: rows for at, rows in lists.items() if matches(rows) == len(names.all)}:
            return found
        seen |= sorted(lists.items(), key=lambda item: -len(item[1]))
        lists = _lists_in(lists)
    return dict([max(seen.items(), key=lambda item: matches(item[1]))])


def _from_document(document: Any, names: Names) -> Table:
    """The records are the longest list that has the names, wherever it is."""
    lists = _fitting(_lists_in({(): [document]}) or {(): [document]}, names)
    chosen = max(lists, key=lambda at: len(lists[at]))
    records, paths = lists[chosen], _paths(lists[chosen])
    _source.check_rows(len(records), names.most_rows)
    header = list(map(".".join, paths))
    places = _table.locate(names.all, header)
    columns, titles = _table.assemble(
        lambda i: _cells.from_objects(_follow(records, paths[i])), places, header
    )
    table = Table(columns, titles, lambda position: f"record {position + 1}")
    table.warnings += _other_lists(lists, chosen, names)
    return table


def _other_lists(lists: dict[Path, list[Any]], chosen: Path, names: Names) -> list[str]:
    """One beside those that were read, or inside them, may hold more rows or the same again."""
    inside = _lists_in({chosen: lists[chosen][:_RECORDS_FOR_KEYS]})
    others = {
        at: records
        for at, records in (lists | inside).items()
        if at != chosen and _table.has(names.all, list(map(".".join, _paths(records))))
    }
    read = f"list {'.'.join(chosen)!r}" if chosen else "outermost list"
    count = f"{sum(map(len, others.values())):,}" + " or more" * bool(others.keys() & inside)
    return [
        f"only the {read} was read, but {len(others) + 1:,} have these keys, such as "
        f"{'.'.join(at)!r}: if their {count} other records came to the same queue, join the "
        "lists into one"
        for at in list(others)[:1]
    ]


def _records(lines: list[bytes]) -> list[Any]:
    """None stands for a line that is not an object."""
    try:
        records = json.loads(b"[%b]" % b",".join(lines))
        if len(records) == len(lines) and set(map(type, records)) == {dict}:
            return list(records)
    except (ValueError, RecursionError):
        pass
    return list(map(_record, lines))


def _from_lines(file: IO[bytes], names: Names) -> Table:
    paths = _paths(map(_record, file))
    if not paths:
        raise ValueError("this is not JSON Lines: need one object on each line, or its `encoding`")
    header = list(map(".".join, paths))
    file.seek(0)
    some: dict[Path, list[Any]] = {
        (): list(filter(None, map(_record, file.readlines(_BYTES_AT_ONCE))))
    }
    # Each line may be a batch with its records in a list, as OTLP's are.
    if not _table.has(names.all, header) and () not in _fitting(some, names):
        return _from_document(_whole(file), names)
    places = _table.locate(names.all, header)
    parts: dict[int, list[Any]] = {i: [] for place in places for i in place.positions}
    file.seek(0)
    blank: list[int] = []
    broken: list[int] = []
    count = 0
    while lines := file.readlines(_BYTES_AT_ONCE):
        rows = count - len(blank)
        if not all(line[:1] == b"{" for line in lines):
            has_data = [line.strip(_BLANK)[:1] not in (b"", b"#") for line in lines]
            blank += [count + i for i, kept in enumerate(has_data) if not kept]
            count += len(lines) - sum(has_data)
            lines = list(itertools.compress(lines, has_data))
        count += len(lines)
        _source.check_rows(count, names.most_rows)
        records = _records(lines)
        broken += [rows + i for i, record in enumerate(records) if record is None]
        for position, found in parts.items():
            found.append(_cells.from_objects(_follow(records, paths[position])))
    columns, titles = _table.assemble(lambda i: _cells.concatenated(parts[i]), places, header)
    fields = np.ones(count - len(blank), np.int8)
    fields[broken] = 0
    rows_before = np.array(blank, int) - np.arange(len(blank))

    def place(position: int) -> str:
        return f"line {position + rows_before.searchsorted(position, 'right') + 1}"

    table = Table(columns, titles, place, fields, (1, 1), unsplit="it is not a JSON object")
    return replace(table, warnings=_other_lists(some, (), names))
