"""A column of cells as they were written, and the grouping of cells by shape.

A cell's shape is its text with each digit as 0. A log has few shapes, so a rule in Python decides
what each one means, and NumPy does the arithmetic on the digits. pyarrow, where it is installed,
only stores the text and takes shortcuts that give the same values.
"""

from __future__ import annotations

import functools
import importlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._lib.types import FloatArray

Digits: TypeAlias = NDArray[np.uint8]

THREADS = 2
ROWS_IN_A_PART = 1 << 16
# No time takes more characters than this, once it is trimmed.
_LONGEST_VALUE = 96
_SAMPLE_SIZE = 1000
_TO_ASCII = str.maketrans(
    {"\N{GREEK SMALL LETTER MU}": "u", "\N{MINUS SIGN}": "-", "\u2019": "'", "年": "/", "月": "/"}
    | {"日": " ", "\u200b": "", "\u200e": "", "\ufeff": ""}
)
_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)
# What surrounds a value: a key, as in rt=3.5 or time:3.5, and brackets, quotes or a comma.
_WRAPPED = re.compile(
    r"""[\s'"\[=]*(?:(?P<key>[A-Za-z_][\w.-]*(?==)|[A-Za-z_.-]+(?=:))[=:]|/Date\()?"""
    r"""[\s'"\[]*(?P<value>.*?)(?:(?<=\d)\)/)?[\s'"\],;]*""",
    re.DOTALL,
)


def arrow(module: str = "") -> Any:
    """pyarrow or one of its modules, or None unless it is installed, with pandas that it calls."""
    try:
        importlib.import_module("pandas")
        package = importlib.import_module("pyarrow")
        return importlib.import_module(f"pyarrow.{module}") if module else package
    except ImportError:
        return None


def as_part(cells: Sequence[str]) -> Any:
    if pyarrow := arrow():
        try:
            return pyarrow.array(cells, pyarrow.string())
        except UnicodeError:
            pass
    return np.array(cells, object)


def strings(part: Any) -> list[str]:
    return list(part) if isinstance(part, np.ndarray) else list(part.to_pylist())


@dataclass(frozen=True)
class Text:
    """Strings, with "" for a missing one. Each part is a pyarrow array or an array of objects.

    `floats` has the cells that a workbook or JSON held as numbers, whose marks are in no doubt,
    and NaN for the others. `pieces` has the column and the title of each that was joined into it.
    """

    parts: list[Any]
    floats: FloatArray | None = None
    pieces: tuple[tuple[Any, str], ...] = ()

    @classmethod
    def of(cls, cells: Sequence[str], floats: FloatArray | None = None) -> Text:
        starts = range(0, len(cells), ROWS_IN_A_PART)
        return cls([as_part(cells[start : start + ROWS_IN_A_PART]) for start in starts], floats)

    @functools.cached_property
    def _starts(self) -> NDArray[np.intp]:
        return np.cumsum([0, *map(len, self.parts)])

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __getitem__(self, positions: NDArray[np.intp]) -> Text:
        """The cells at these positions, which must rise."""
        pieces = np.split(positions, positions.searchsorted(self._starts[1:-1]))
        parts = [
            part.take(piece - start)
            for part, piece, start in zip(self.parts, pieces, self._starts, strict=False)
            if len(piece)
        ]
        floats = None if self.floats is None else self.floats[positions]
        return Text(parts, floats, tuple((piece[positions], name) for piece, name in self.pieces))

    def cells(self) -> list[str]:
        return [cell for part in self.parts for cell in strings(part)]

    @functools.cached_property
    def sample(self) -> Text:
        """Some cells from all along the column."""
        some = self[np.arange(0, len(self), len(self) // _SAMPLE_SIZE + 1)]
        return Text.of(some.cells(), some.floats)

    @functools.cached_property
    def _unwrapped(self) -> list[tuple[str, str]]:
        return list(map(unwrapped, self.sample.cells()))

    @functools.cached_property
    def values(self) -> list[str]:
        """The sample's values, without their keys, quotes and brackets."""
        return [value for _, value in self._unwrapped]

    @functools.cached_property
    def examples(self) -> dict[str, str]:
        """The first of those values that has each shape."""
        found: dict[str, str] = {}
        for value in self.values:
            found.setdefault(shape_of(value), value)
        return found

    @functools.cached_property
    def key(self) -> str:
        """What most cells put before their value, as rt in rt=3.5, or "" if nothing."""
        keys = Counter(key for key, value in self._unwrapped if "0" in shape_of(value))
        return keys.most_common(1)[0][0] if keys else ""

    def each_part(self, function: Callable[[Any], NDArray[Any]], dtype: Any) -> NDArray[Any]:
        """The results of a function on each part, end to end."""
        found = np.empty(len(self), dtype)

        def fill(part: Any, start: int) -> None:
            found[start : start + len(part)] = function(part)

        with ThreadPoolExecutor(THREADS) as pool:
            each = pool.map if len(self) > ROWS_IN_A_PART else map
            list(each(fill, self.parts, self._starts))
        return found

    def rewritten(self, function: Callable[[str], str]) -> Text:
        return Text([as_part(per_distinct(part, function).tolist()) for part in self.parts])

    def joined(self, other: Text) -> Text:
        """Each cell, a space, and the cell beside it."""
        if not np.array_equal(self._starts, other._starts):
            return Text.of(self.cells()).joined(Text.of(other.cells()))
        return Text(list(map(_joined, self.parts, other.parts)))


def _joined(left: Any, right: Any) -> Any:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return as_part(list(map("{} {}".format, strings(left), strings(right))))
    return arrow("compute").binary_join_element_wise(left, right, " ")


def per_distinct(part: Any, function: Callable[[str], Any]) -> NDArray[Any]:
    """A function of each cell, which is called once for each different one."""
    if isinstance(part, np.ndarray):
        return np.array(list(map(functools.cache(function), part)), object)
    coded = part.dictionary_encode()
    results = np.array(list(map(function, coded.dictionary.to_pylist())), object)
    return np.asarray(results[coded.indices.to_numpy()])


def in_ascii(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TO_ASCII)
        cell = cell.encode("ascii", "replace").decode()
    cell = cell.strip()
    return cell if len(cell) <= _LONGEST_VALUE else "?"


@functools.lru_cache(4096)
def _split_wrapping(shape: str) -> re.Match[str]:
    found = _WRAPPED.fullmatch(shape)
    assert found is not None
    return found


def unwrapped(cell: str) -> tuple[str, str]:
    """A cell's key, or "", and its value."""
    found = _split_wrapping(shape_of(cell := in_ascii(cell)))
    return cell[slice(*found.span("key"))], cell[slice(*found.span("value"))]


def shape_of(text: str) -> str:
    return text.translate(_DIGITS_AS_ZERO)


def buffers(part: Any) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell of a pyarrow array starts, and then its end; and the bytes."""
    _, offsets, data = part.buffers()
    starts = np.frombuffer(offsets, np.int32)[part.offset : part.offset + len(part) + 1]
    return starts - starts[0], np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]]


def _characters(part: Any) -> NDArray[np.uint8]:
    """A row of ASCII codes for each cell, filled with zeros to a multiple of eight."""
    if not isinstance(part, np.ndarray):
        starts, data = buffers(part)
        lengths = np.diff(starts)
        if lengths.max() <= _LONGEST_VALUE and data.max(initial=0) < 128:
            width = _padded(int(lengths.max()))
            spare = np.concatenate([data, np.zeros(width, np.uint8)])
            rows = np.lib.stride_tricks.sliding_window_view(spare, width)[starts[:-1]]
            rows *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)
            return rows
    cells = strings(part)
    if max(map(len, cells)) > _LONGEST_VALUE or not "".join(cells).isascii():
        cells = list(map(in_ascii, cells))
    width = _padded(max(map(len, cells)))
    return np.array(cells, f"S{width}").view(np.uint8).reshape(-1, width)


def _padded(length: int) -> int:
    return max(-(-length // 8) * 8, 8)


def _equal_rows(words: NDArray[np.uint64]) -> list[Any]:
    """The indexes of each set of equal rows."""
    try:
        from pandas import factorize
    except ImportError:

        def factorize(values: Any) -> Any:  # type: ignore[no-redef]
            return np.unique(values, return_inverse=True)[::-1]

    codes = None
    for column in words.T:
        if (column != column[0]).any():
            found, distinct = factorize(column)
            codes = found if codes is None else factorize(codes * len(distinct) + found)[0]
    if codes is None:
        return [slice(None)]
    # NumPy sorts short integers by radix.
    order = codes.astype(np.min_scalar_type(codes.max())).argsort(kind="stable")
    return np.split(order, np.bincount(codes).cumsum()[:-1])


def by_shape(part: Any, key: str) -> Iterator[tuple[str, Any, Digits]]:
    """Each shape of value, the indexes of its cells, and a row of digits for each of those.

    A cell with another key than the column's is from another field, and is passed over.
    """
    if not len(part):
        return
    characters = _characters(part)
    digits = characters - np.uint8(ord("0"))
    digits *= digits < 10
    shapes = characters - digits
    for rows in _equal_rows(shapes.view(np.uint64)):
        first = 0 if isinstance(rows, slice) else rows[0]
        found = _split_wrapping(shapes[first].tobytes().rstrip(b"\0").decode())
        if "0" in found["value"] and (found["key"] or "") == shape_of(key):
            yield found["value"], rows, digits[rows, slice(*found.span("value"))]


def whole(digits: Digits, places: Sequence[int]) -> NDArray[np.int64]:
    """The number that the digits in these places spell. At most 18 are sure to fit."""
    value = np.zeros(len(digits), np.int64)
    for place in places:
        value *= 10
        value += digits[:, place]
    return value
