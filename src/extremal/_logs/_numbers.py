"""Numbers, as people write them. What cannot be read becomes NaN."""

from __future__ import annotations

import functools
import re
import string
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._lib.types import FloatArray
from . import _text
from ._text import Digits, Text

MISSING = np.iinfo(np.int64).min
# A whole number of this many digits is exact as a float, so one division rounds it correctly.
_EXACT_DIGITS = 15
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# nginx's times at each server that it tried, with - for one that it did not reach.
SEVERAL = re.compile(r"(?:\d++\.\d{3}|-)(?:(?:, | : )(?:\d+\.\d{3}|-))+")
_ENOUGH_MARKED = 20
_SHOWS = {
    mark: re.compile(
        rf"[-+]?(\d*|\d{{1,3}}([{other} ']\d{{3}})+)[{mark}]\d+([eE][-+]?\d+)?"
        rf"|[-+]?\d{{1,3}}([{other}]\d{{3}}){{2,}}"
    )
    for mark, other in (".,", ",.")
}


def _amounts(cells: Iterable[str]) -> list[str]:
    """Those with a mark, without any key before them or unit after them."""
    amounts = (_text.unwrapped(cell)[1].rstrip(string.ascii_lowercase).rstrip() for cell in cells)
    return [amount for amount in amounts if "." in amount or "," in amount]


def _shown_mark(amounts: list[str]) -> str | None:
    clear = [amount for amount in amounts if not _EITHER.fullmatch(amount)]
    votes = {mark: sum(bool(_SHOWS[mark].fullmatch(amount)) for amount in clear) for mark in ".,"}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def written(column: Any) -> list[str]:
    """A sample of the cells that the file held as text."""
    if not isinstance(column, Text) or column.pieces:
        return [cell for piece, _ in getattr(column, "pieces", ()) for cell in written(piece)]
    some = column.sample
    return (some if some.floats is None else some[np.flatnonzero(np.isnan(some.floats))]).cells()


def usual_mark(delimiter: str) -> str:
    """Semicolons go with decimal commas."""
    return "," if delimiter == ";" else "."


def decimal_mark(
    cells: list[str], others: Iterable[str] = (), usual: str | None = "."
) -> str | None:
    """The mark that these cells use, or None if they use none.

    In a doubt, `others` may show it, or the cells may have only the `usual` one.
    """
    amounts = _amounts(cells)
    if mark := _shown_mark(amounts):
        return mark
    doubtful = list(filter(_EITHER.fullmatch, amounts))
    if not doubtful:
        return None
    if mark := _shown_mark(_amounts(others)):
        return mark
    if {amount[-4] for amount in doubtful} == {usual}:
        return usual
    raise ValueError(
        f"{doubtful[0]!r} may have a decimal mark or a thousands separator: "
        "set `decimal` to point or comma"
    )


def _with_mark(column: Text, mark: str) -> list[str]:
    """The first few cells that have it."""
    found: list[str] = []
    for part in column.parts:
        plain = isinstance(part, np.ndarray)
        if mark in "".join(part) if plain else ord(mark) in _text.buffers(part)[1]:
            found += [cell for cell in _text.strings(part) if mark in cell]
        if len(found) >= _ENOUGH_MARKED:
            break
    return found[:_ENOUGH_MARKED]


def grouping_doubts(column: Any, title: str, mark: str) -> list[str]:
    """A warning at values such as 1.719 and 194, if all would suit `mark` between thousands."""
    if not isinstance(column, Text):
        return []
    values = column.values
    if column.floats is not None:
        values = [_text.unwrapped(cell)[1] for cell in written(column)]
    values = [value for value in values if value[:1].isdigit()]
    small = re.compile(rf"\d{{1,3}}(?P<group>[{mark}]\d{{3}})?(?P<unit> ?[a-z]*)")
    if not all(map(small.fullmatch, values)):
        return []
    bare = [value for value in values if mark not in value and value[0] != "0"]
    if bare and column.floats is None and not any(mark in value for value in values):
        values += [_text.unwrapped(cell)[1] for cell in _with_mark(column, mark)]
    marked = [found for value in values if (found := small.fullmatch(value)) and found["group"]]
    units = {value.lstrip("0123456789.,") for value in (*bare, *(found[0] for found in marked))}
    if not (bare and marked) or len(units) > 1 or _shown_mark(_amounts(values)):
        return []
    own, other = ("point", "comma") if mark == "." else ("comma", "point")
    return [
        f"in '{title}', {marked[0][0]} was read with a decimal {own}, but beside {bare[0]} it "
        f"may count thousands: set `decimal` to {other} if it does, and else to {own}"
    ]


@functools.lru_cache(4096)
def form(shape: str, mark: str, grouped: bool = True) -> re.Match[str] | None:
    """The parts of a number of this shape, if it is one."""
    groups = rf"|(?P<lead>0)0?0?(?:[{',' if mark == '.' else '.'} ']000)+" * grouped
    return re.fullmatch(
        rf"[-+]?(?=[{mark}]?0)(?:0*{groups})(?P<fraction>[{mark}]0*)?(?P<power>[eE][-+]?0+)?", shape
    )


def values(found: re.Match[str], digits: Digits) -> FloatArray:
    """The numbers of one form, correctly rounded."""
    shape = found.string
    places = [place for place, character in enumerate(shape) if character == "0"]
    if len(places) <= _EXACT_DIGITS and not found["power"]:
        scale = 10.0 ** (found["fraction"] or "").count("0")
        numbers = _text.whole(digits, places) / (-scale if shape[0] == "-" else scale)
    else:
        point = found.start("fraction")
        kept = [place for place, sign in enumerate(shape) if sign not in ".,' " or place == point]
        template = bytes(ord("." if place == point else shape[place]) for place in kept)
        spelled = np.ascontiguousarray(digits[:, kept] + np.frombuffer(template, np.uint8))
        with np.errstate(over="ignore"):
            numbers = spelled.view(f"S{len(kept)}")[:, 0].astype(float)
    if found.groupdict().get("lead"):
        numbers[digits[:, found.start("lead")] == 0] = np.nan
    return numbers


def looks_numeric(column: Text) -> bool:
    """Zeros have no say, since a column of durations may have them too."""
    cells = (cell for cell in column.values if cell.strip("0.,"))
    shapes = [shape for shape in map(_text.shape_of, cells) if "0" in shape]
    numeric = (form(shape, ".") or form(shape, ",") or SEVERAL.fullmatch(shape) for shape in shapes)
    return 2 * sum(map(bool, numeric)) >= len(shapes)


def _cast(part: Any, kind: str, mark: str = ".") -> NDArray[Any] | None:
    """pyarrow's reading of a part that has nothing but plain numbers."""
    if isinstance(part, np.ndarray) or not len(part):
        return None
    compute = _text.arrow("compute")
    if mark == ",":
        if (_text.buffers(part)[1] == ord(".")).any():
            return None
        part = compute.replace_substring(part, ",", ".")
    # pyarrow would take 0x10 for a whole number.
    if kind == "int64" and not compute.all(compute.ascii_is_decimal(part)).as_py():
        return None
    try:
        # It is slow to fail, so a few cells go first.
        part[:16].cast(kind)
        return np.asarray(part.cast(kind))
    except ValueError:
        return None


def _floats(column: Text, mark: str, grouped: bool) -> FloatArray:
    key = column.key

    def read(part: Any) -> FloatArray:
        if not key and (numbers := _cast(part, "float64", mark)) is not None:
            return numbers
        numbers = np.full(len(part), np.nan)
        for shape, rows, digits in _text.by_shape(part, key):
            if found := form(shape, mark, grouped):
                numbers[rows] = values(found, digits)
        return numbers

    numbers = column.each_part(read, float)
    numbers[np.isinf(numbers)] = np.nan
    if column.floats is not None:
        numbers = np.where(np.isnan(column.floats), numbers, column.floats)
    return numbers


def floats(column: Text, mark: str | None) -> FloatArray:
    """With no `mark`, a sample showed none, and the few cells that have one decide."""
    numbers = _floats(column, mark or ".", grouped=mark is not None)
    if mark is None and len(unread := np.flatnonzero(np.isnan(numbers))):
        return floats(column, decimal_mark(written(column[unread])) or ".")
    return numbers


def sums(column: Text, key: str) -> FloatArray:
    """Of cells such as 0.002, 1.514; and NaN for the others."""

    def read(part: Any) -> FloatArray:
        totals = np.full(len(part), np.nan)
        for shape, rows, digits in _text.by_shape(part, key):
            if SEVERAL.fullmatch(shape):
                found = [(m.start(), form(m[0], ".")) for m in re.finditer(r"0+\.0+", shape)]
                totals[rows] = sum(values(each, digits[:, at:]) for at, each in found if each)
        return totals

    return column.each_part(read, float)


def integers(column: Text) -> NDArray[np.int64] | None:
    """Whole numbers, or MISSING, if they are too long for floats, as ns since 1970 are."""
    numbers = [shape for shape in column.examples if form(shape, ".") or form(shape, ",")]
    if not numbers or not all(re.fullmatch("0{17,19}", shape) for shape in numbers):
        return None
    key = column.key

    def read(part: Any) -> NDArray[np.int64]:
        if not key and (found := _cast(part, "int64")) is not None:
            return found
        found = np.full(len(part), MISSING)
        for shape, rows, digits in _text.by_shape(part, key):
            if re.fullmatch("0{1,19}", shape):
                # One that overflows comes out negative.
                spelled = _text.whole(digits, range(len(shape)))
                found[rows] = np.where(spelled < 0, MISSING, spelled)
        return found

    return column.each_part(read, np.int64)
