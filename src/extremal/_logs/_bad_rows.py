"""Rows that cannot be used: what is wrong with them, and whether leaving them out is safe."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _cells
from ._table import SPARE_FIELDS, Table

_LONGEST_SHOWN = 60
_ROWS_COMPARED = 1000
# Bad rows are alike if this share of them, and at least two, have one fault and one form.
_ALIKE = 0.25


@dataclass(frozen=True)
class Fault:
    """The `rows` that have it. `column` is that of the cell at fault, if a cell is.

    `may_have_left` is true if it would be no fault in the row of a customer who gave up.
    """

    rows: NDArray[np.bool_]
    reason: str
    column: int | None = None
    may_have_left: bool = False


class _Case(NamedTuple):
    fault: int
    cell: str


def _of_fields(table: Table, others: list[Fault]) -> list[Fault]:
    """Rows with too many fields. Those with too few may be whole, and get a warning."""
    if (fields := table.fields) is None or not len(fields):
        return []
    if fields.min() == SPARE_FIELDS:
        spare = fields == SPARE_FIELDS
        table.warnings.append(
            f"{spare.sum():,} rows have more fields than the others, first at "
            f"{table.place(int(spare.argmax()))}: if a value there has {table.delimiter!r} in it, "
            "those after it are in the wrong columns, so put it in quotes"
        )
        fields = np.where(spare, table.width[1] if table.width else max(fields.max(), 1), fields)
    usual = int(fields[0]) if fields.min() == fields.max() else int(np.bincount(fields).argmax())
    least, most = table.width or (usual, usual)
    model = "the header" if table.width else "most"
    # With no header, a log's lines may end in free text.
    free = not table.width and table.delimiter == " "
    if fields.min() >= least and fields.max() <= most:
        return []
    # A title or a value with a space in it shifts every row.
    shifted = table.width and table.delimiter == " " and not least <= usual <= most
    remedy = "; give the columns by number" * bool(shifted)
    odd = (fields != usual) if free else (fields > 0) & (fields < least)
    for fault in others:
        odd &= ~fault.rows
    if odd.any():
        table.warnings.append(
            f"{odd.sum():,} rows have {'more or ' * free}fewer fields than {model}, first at "
            f"{table.place(int(odd.argmax()))}: their values may be cut short, or in the wrong "
            f"columns{remedy}"
        )
    overflow = (
        f"it has more than {'the header' if table.width else 'the other row'}'s {most} fields"
    )
    return [
        Fault(fields == 0, table.unsplit),
        Fault((fields > most) & (not free), overflow + remedy),
    ]


def settle(
    table: Table, faults: list[Fault], names: list[Any], skip: bool
) -> NDArray[np.bool_] | None:
    """Raise at the first bad row; or, if they are to be skipped, warn and return which they are.

    `names` are those by which the caller asked for the columns.
    """
    faults = [fault for fault in (*_of_fields(table, faults), *faults) if fault.rows.any()]
    if not faults:
        return None
    bad: NDArray[np.bool_] = np.logical_or.reduce([fault.rows for fault in faults])
    rows = np.flatnonzero(bad)
    cases = _cases(table, faults, rows[:: len(rows) // _ROWS_COMPARED + 1])
    problem = f"{table.place(int(rows[0]))}: {_described(table, faults, cases[0])}"
    share = f"{len(rows):,} of {len(bad):,} rows"
    if bad.all():
        raise ValueError(f"{problem} ({share} are bad)")
    alike = _alike(cases)
    if skip:
        bias = ". They are alike, so the answer may be biased" * bool(alike)
        table.warnings.append(f"skipped {share}; the first is {problem}{bias}")
        return bad
    if not alike:
        extent = f"{share} are bad" if len(rows) > 1 else "it is the only bad row"
        raise ValueError(f"{problem} ({extent}; `skip_bad_rows` leaves such rows out)")
    which = "they" if len(alike) == len(cases) else "many"
    raise ValueError(
        f"{problem} ({share} are bad, and {which} are alike, so leaving them out may bias the "
        f"answer: {_remedy(faults[alike[0].fault], alike, names)})"
    )


def refuse(table: Table, *faults: Fault) -> None:
    """Raise at the first bad row, in a file from which none may be left out."""
    for fault in faults or _of_fields(table, []):
        for row in np.flatnonzero(fault.rows)[:1]:
            (case,) = _cases(table, [fault], np.array([row]))
            raise ValueError(f"{table.place(int(row))}: {_described(table, [fault], case)}")


def _cases(table: Table, faults: list[Fault], rows: NDArray[np.intp]) -> list[_Case]:
    """The first fault of each row, and the cell that has it."""
    first = np.argmax([fault.rows[rows] for fault in faults], axis=0).tolist()
    cells: dict[Any, list[str]] = {None: [""] * len(rows)}
    for column in {fault.column for fault in faults} - {None}:
        assert column is not None
        cells[column] = _cells.as_text(table.columns[column][rows]).cells()
    return [_Case(i, cells[faults[i].column][row].strip()) for row, i in enumerate(first)]


def _described(table: Table, faults: list[Fault], case: _Case) -> str:
    fault = faults[case.fault]
    if fault.column is None:
        return fault.reason
    title = table.titles[fault.column]
    if not case.cell:
        return f"'{title}' has no value"
    return f"'{title}' is {case.cell[:_LONGEST_SHOWN]!r}, which {fault.reason}"


def _form(case: _Case) -> tuple[int, str]:
    """A word stands for itself, but 2 weeks and 1.5 months have one form."""
    if not re.search(r"\d", case.cell):
        return case
    return case.fault, re.sub(r"\d+([.,]\d+)?", "0", re.sub(r"[^\W\d]+", "a", case.cell))


def _alike(cases: list[_Case]) -> list[_Case]:
    form, count = Counter(map(_form, cases)).most_common(1)[0]
    shared = count >= max(2, _ALIKE * len(cases)) or len(set(map(_form, cases))) <= len(cases) / 2
    return [case for case in cases if _form(case) == form] if shared else []


def _remedy(fault: Fault, alike: list[_Case], names: list[Any]) -> str:
    mend = "mend them in the file"
    if fault.column is None or len({case.cell for case in alike}) > 1:
        return mend
    condition = f"{names[fault.column]}!={alike[0].cell}"
    if not condition.isprintable() or len(alike[0].cell) > _LONGEST_SHOWN or "'" in condition:
        return mend
    if fault.may_have_left:
        mend += (
            f"; if they gave up waiting, set `abandoned` to '{names[fault.column]}={alike[0].cell}'"
        )
    return f"{mend}, or if they are not requests that were served, set `where` to '{condition}'"
