"""Conditions on rows, such as status=200 and path!~^/health."""

from __future__ import annotations

import functools
import re
import reprlib
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _cells, _text

_FORM = re.compile(r"\s*([^<>]*?[^<>\s])\s*(!==?|!~|={1,3}|~)(.*)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
# A program that holds whole numbers as floats writes 503.0.
_WHOLE = re.compile(r"(-?\d+)(?:\.0*|,00?)?")
_MOST_LISTED, _ROWS_SAMPLED = 8, 1000
_OTHER, _SAME, _NEARLY = range(3)


@dataclass(frozen=True)
class Condition:
    written: str
    column: str
    value: str
    pattern: re.Pattern[str] | None
    negated: bool
    argument: str

    @functools.cached_property
    def _number(self) -> Decimal | None:
        return Decimal(self.value) if _NUMBER.fullmatch(self.value) else None

    @functools.cached_property
    def _whole(self) -> str | None:
        return found[1] if (found := _WHOLE.fullmatch(self.value)) else None

    def holds(self, column: Any, warnings: list[str]) -> NDArray[np.bool_]:
        verdicts = self._verdicts(column)
        if len(near := np.flatnonzero(verdicts == _NEARLY)):
            warnings.append(
                f"for `{self.argument}` {self.written!r}, {len(near):,} rows such as "
                f"{reprlib.repr(_cells.cell(column, int(near[0])))} count as another value: "
                "if they are the same, use ~ or !~ with a pattern, in which (?i) ignores case"
            )
        held = np.asarray((verdicts == _SAME) != self.negated)
        excludes = self.argument == "where" and (self.negated or self.pattern)
        if excludes and len(held) and not len(near) and held.all():
            hint = ". For several values or a wildcard, use !~ with a pattern, such as a|b or ^a"
            warnings.append(
                f"`where` {self.written!r} leaves out no rows: their values include "
                + _usual_values(column, np.arange(len(held)))
                + hint * bool(not self.pattern and re.search("[,|*?%]", self.value))
            )
        return held

    def _verdicts(self, column: Any) -> NDArray[np.int8]:
        if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
            values, positions = np.unique(column, return_inverse=True)
            if self.pattern is None and re.fullmatch(r"[-+]?[\d.]*\d[eE]?[-+]?\d*", self.value):
                return np.asarray(self._equal_numbers(values)[positions], np.int8)
            return np.asarray(self._verdicts(_cells.as_text(values))[positions])
        text = _cells.as_text(column)
        return text.each_part(lambda part: _text.per_distinct(part, self._verdict), np.int8)

    def _equal_numbers(self, values: Any) -> Any:
        try:
            return values == (int if self.value.isdigit() else float)(self.value)
        except (ValueError, OverflowError):
            return np.zeros(len(values), bool)

    def _verdict(self, cell: str) -> int:
        cell = unicodedata.normalize("NFC", cell.strip())
        if self.pattern:
            return _SAME if self.pattern.search(cell) else _OTHER
        if cell == self.value:
            return _SAME
        if self._whole and (whole := _WHOLE.fullmatch(cell)) and whole[1] == self._whole:
            return _SAME
        if self._number is not None and _NUMBER.fullmatch(cell):
            # 1.10 and 1.1 may be two versions, and 007 and 7 two names.
            return _NEARLY if Decimal(cell) == self._number else _OTHER
        if not self.value or _loosely(cell) != _loosely(self.value):
            return _OTHER
        # JSON, Python and spreadsheets each have their own case for these.
        return _SAME if cell.lower() in ("true", "false") else _NEARLY


def _usual_values(column: Any, rows: NDArray[np.intp]) -> str:
    cells = _cells.as_text(column[rows[:: len(rows) // _ROWS_SAMPLED + 1]]).cells()
    usual = Counter(cell.strip() for cell in cells).most_common(_MOST_LISTED)
    return ", ".join(reprlib.repr(cell) for cell, _ in usual)


def _loosely(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".")


def parse(where: object, argument: str = "where") -> list[Condition]:
    listed = [] if where is None else [where] if isinstance(where, str) else where
    if not isinstance(listed, list | tuple) or not all(isinstance(each, str) for each in listed):
        example = "status=200" if argument == "where" else "outcome=HANG"
        raise TypeError(f"`{argument}` is {reprlib.repr(where)}: need strings such as '{example}'")
    return [_condition(text, argument) for text in listed]


def _condition(text: str, argument: str) -> Condition:
    if not (found := _FORM.fullmatch(text)):
        raise ValueError(
            f"`{argument}` is {text!r}: need COLUMN=VALUE, COLUMN!=VALUE, or for a regular "
            "expression, COLUMN~PATTERN or COLUMN!~PATTERN"
        )
    column, operator, value = found[1], found[2], unicodedata.normalize("NFC", found[3].strip())
    if quoted := re.fullmatch(r"""(["'])(.*)\1""", value):
        value = quoted[2]
    try:
        pattern = re.compile(value) if "~" in operator else None
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"`{argument}` is {text!r}, whose pattern is not valid: {error}") from None
    return Condition(text, column, value, pattern, operator.startswith("!"), argument)


def kept_rows(
    conditions: list[Condition], columns: list[Any], warnings: list[str]
) -> NDArray[np.intp]:
    """The rows that meet every condition."""
    kept = np.ones(len(columns[0]), bool)
    for condition, column in zip(conditions, columns, strict=True):
        before = np.flatnonzero(kept)
        kept &= condition.holds(column, warnings)
        if len(before) and not kept.any():
            raise ValueError(
                f"`where` {condition.written!r} leaves none of {len(before):,} rows: "
                f"their values include {_usual_values(column, before)}"
            )
    return np.flatnonzero(kept)


def marked_rows(
    conditions: list[Condition], columns: list[Any], warnings: list[str]
) -> NDArray[np.bool_]:
    """Which rows meet every condition, where it would be a surprise if none did."""
    marked = np.ones(len(columns[0]), bool)
    for condition, column in zip(conditions, columns, strict=True):
        before = np.flatnonzero(marked)
        marked &= condition.holds(column, warnings)
        if len(before) and not marked.any():
            warnings.append(
                f"`{condition.argument}` {condition.written!r} marks none of {len(before):,} rows: "
                f"their values include {_usual_values(column, before)}"
            )
    return marked
