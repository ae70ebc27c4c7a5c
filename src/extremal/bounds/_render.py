"""Writes columns of bounds as text, in each format."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._lib import checks

if TYPE_CHECKING:
    from numpy.typing import NDArray


class _Column(NamedTuple):
    heading: str
    latex: str
    status: str = ""  # what is known of a wait; other columns have none


# In the order for reading.
_COLUMNS = {
    "rho": _Column("rho", r"$\rho$"),
    "tight_lower": _Column("tight lower", "Tight LB", "proven"),
    "heavy_traffic": _Column("heavy traffic", "HTA", "an approximation"),
    "many_server_wait": _Column("estimate", "Estimate", "an approximation"),
    "tight_upper": _Column("tight upper*", "Tight UB", "conjectured*"),
    "new_upper": _Column("new upper", "New UB", "not proven"),
    "delta": _Column("delta", r"$\delta$"),
    "mre": _Column("MRE", "MRE"),
    "proven_upper": _Column("proven upper", "Proven UB", "proven"),
    "daley_upper": _Column("Daley upper", "Daley", "proven"),
    "kingman_upper": _Column("Kingman upper", "Kingman", "proven"),
    "mean_response_upper": _Column("response mean", "Mean response", "proven"),
}
_NOTES = {
    "tight_upper": "* Conjectured by Chen and Whitt: real queues can exceed it a little.",
    "proven_upper": "Proven upper is the best guarantee.",
    "mre": "MRE = (new - tight) / new.",
}

_PAPERS_PROVEN = "tight_lower", "daley_upper", "kingman_upper"
_MEAN_RESPONSE = "mean_response_upper"
# A column of percentiles is named by one of these keys and its level, and headed by the word.
_PERCENTILES = {"quantile_upper": "quantile", "response_quantile_upper": "response"}
_FLOAT_DIGITS = 17
# So many more digits of a number in mpmath tell which way to round it.
_GUARD = 5
_SHOWN_ROWS = 60
_TERMINAL_WIDTH = 80
# Past either of these, waits are written with an exponent.
_MOST_DECIMALS = 8
_LARGEST_PLAIN = 1e9

_Writer = Callable[[Any], str]


@dataclass(frozen=True)
class Sheet:
    """Columns of equal length, and what they are for."""

    parameters: Mapping[str, Any]
    columns: Mapping[str, NDArray[Any]]
    positional_columns: tuple[str, ...]  # for programs that read by position
    precision: int | None  # the digits of mpmath numbers, or None for floats
    quantiles: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # by level
    # The same for the response time, with its mean first, under the level "mean".
    responses: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def caption(self) -> str:
        return ", ".join(f"{name} = {float(value):.12g}" for name, value in self.parameters.items())

    def choose(self, columns: str | Iterable[str] | None, default: Iterable[str]) -> Sheet:
        """With just the columns that a user names, in that order."""
        if columns is None:
            names = [name for name in default if name in self.columns]
        elif isinstance(columns, str):
            names = self._spelled(columns.replace(",", " ").split())
        else:
            names = self._spelled(list(columns) if isinstance(columns, Iterable) else [columns])
        return replace(self, columns={name: self.columns[name] for name in names})

    def _spelled(self, wanted: list[Any]) -> list[str]:
        if wanted == ["all"]:
            return list(self.columns)
        names = [checks.method("columns", name, self.columns) for name in wanted]
        if not names or len(set(names)) < len(names):
            raise ValueError(f"columns is {names}: need at least one name, and none twice")
        return names

    def cells(self) -> dict[str, NDArray[Any]]:
        """The columns, then the wait's quantiles, and then the response time."""
        waits = {f"quantile_upper_{level}": x for level, x in self.quantiles.items()}
        responses = {
            _MEAN_RESPONSE if level == "mean" else f"response_quantile_upper_{level}": x
            for level, x in self.responses.items()
        }
        return {**self.columns, **waits, **responses}


def _column(name: str) -> _Column:
    if name in _COLUMNS:
        return _COLUMNS[name]
    key, _, level = name.partition("_upper_")
    heading = f"{_PERCENTILES[key + '_upper']} {level}"
    return _Column(heading, heading.capitalize(), "proven")


def _title(sheet: Sheet) -> str:
    return f"Mean wait before service: {sheet.caption()}"


def _footnote(sheet: Sheet) -> str:
    # The notes all set a column against the conjecture.
    if "tight_upper" not in sheet.columns:
        return ""
    return " ".join(note for name, note in _NOTES.items() if name in sheet.columns)


def _significant(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return str(value.context.nstr(value, digits))


def outwards(name: str, value: Any, spec: str) -> str:
    """A proven bound in a format such as ".3f", rounded so that what is printed is a bound too."""
    up = "lower" not in name
    if isinstance(value, float):
        return checks.rounded(value, spec, up=up)
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    digits, context = int(spec[1:-1]), value.context
    rounding = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    with context.workdps(digits + _GUARD):
        if context.isfinite(value):
            value = context.mpf(str(rounding.create_decimal(context.nstr(value, digits + _GUARD))))
        return _significant(value, digits)


def _exact_writers(sheet: Sheet, digits: int | None) -> dict[str, _Writer]:
    if digits is not None:
        digits = checks.integer("digits", digits, 1, sheet.precision or _FLOAT_DIGITS)
    count = digits or sheet.precision
    if count is None:
        return dict.fromkeys(sheet.cells(), repr)

    def decimals(value: Any) -> str:
        if isinstance(value, float):
            return repr(round(value, count))
        kept = count + 1 + int(value.context.floor(value.context.log10(value))) if value else 0
        return _significant(value, kept) if kept > 0 else "0.0"

    writers: dict[str, _Writer] = dict.fromkeys(sheet.cells(), lambda x: _significant(x, count))
    # rho is an input, and 0.999 must never show as 1.
    return writers | {"rho": str, "mre": decimals}


def _readable_writers(sheet: Sheet, digits: int | None, marked: bool = False) -> dict[str, _Writer]:
    """Unless each is `marked` with its status, the paper's columns keep the paper's digits."""
    proven = [
        name
        for name in sheet.cells()
        if _column(name).status == "proven" and (marked or name not in _PAPERS_PROVEN)
    ]
    if digits is not None or sheet.precision is not None:
        spec = f".{digits or sheet.precision}g"
        return _exact_writers(sheet, digits) | {n: partial(outwards, n, spec=spec) for n in proven}
    waits = {name: column for name, column in sheet.cells().items() if _column(name).status}
    every = np.concatenate([[0.0], *waits.values()])
    # The waits share their decimals, enough for three digits of the least in the main column.
    main = waits.get("tight_upper", every)
    decimals = max(3, 2 - math.floor(math.log10(main[main > 0].min(initial=1.0))))
    is_plain = decimals <= _MOST_DECIMALS and every[every < math.inf].max() < _LARGEST_PLAIN
    spec = f".{decimals}f" if is_plain else ".4e"
    writers: dict[str, _Writer] = dict.fromkeys(waits, lambda value: format(value, spec))
    writers |= {name: partial(outwards, name, spec=spec) for name in proven}
    return writers | {
        "rho": lambda value: f"{value:.2f}" if round(value, 2) == value else repr(value),
        "delta": "{:.3f}".format,
        "mre": "{:.2%}".format,
    }


def _rows(
    sheet: Sheet, writers: dict[str, _Writer], limit: int | None = None
) -> list[tuple[str, ...]]:
    cells = sheet.cells()

    def lines(part: slice) -> list[tuple[str, ...]]:
        columns = (map(writers[name], column[part].tolist()) for name, column in cells.items())
        return list(zip(*columns, strict=True))

    if limit is None or max(map(len, cells.values())) <= limit:
        return lines(slice(None))
    gap = ("...",) * len(cells)
    return [*lines(slice(limit // 2)), gap, *lines(slice(-limit // 2, None))]


def _tabulate(rows: Iterable[Iterable[str]], headings: Iterable[str], style: str) -> str:
    from tabulate import tabulate

    return tabulate(rows, list(headings), style, disable_numparse=True, stralign="right")


def _headings(sheet: Sheet) -> list[str]:
    return [_column(name).heading for name in sheet.cells()]


def _framed(sheet: Sheet, body: str) -> str:
    footnote = textwrap.fill(_footnote(sheet), 72, subsequent_indent="  ")
    return "\n\n".join(filter(None, (_title(sheet), body, footnote))) + "\n"


def text(sheet: Sheet, digits: int | None, limit: int | None = None) -> str:
    rows = _rows(sheet, _readable_writers(sheet, digits), limit)
    # Laid out here because tabulate's padding takes the usual table past a terminal's width.
    upper, _, lower = zip(*(name.rpartition(" ") for name in _headings(sheet)), strict=True)
    widths = [max(map(len, column)) for column in zip(upper, lower, *rows, strict=True)]
    gaps = len(widths) - 1
    excess = sum(widths) + 2 * gaps - _TERMINAL_WIDTH
    narrowed = excess if 0 < excess <= gaps else 0
    spaces = [0] + [2] * (gaps - narrowed) + [1] * narrowed
    padded = [space + width for space, width in zip(spaces, widths, strict=True)]
    lines = [
        "".join(map(str.rjust, row, padded)).rstrip()
        for row in (upper, lower, ["-" * width for width in widths], *rows)
    ]
    return _framed(sheet, "\n".join(filter(None, lines)))


def one_queue(sheet: Sheet, digits: int | None) -> str:
    """The first row, one bound a line, with what is known of each."""
    cells = _rows(sheet, _readable_writers(sheet, digits, marked=True))[0]
    names = [name if name in sheet.columns else _column(name).heading for name in sheet.cells()]
    name_width, width = max(map(len, names)), max(map(len, cells))
    lines = [
        f"{name:<{name_width}}  {cell:>{width}}  {_column(key).status}".rstrip()
        for name, cell, key in zip(names, cells, sheet.cells(), strict=True)
    ]
    if sheet.responses:
        lines.insert(-len(sheet.responses), "\nThe wait plus the service is at most:")
    if sheet.quantiles:
        lines.insert(len(sheet.columns), "\nThis share of customers wait at most (quantile_upper):")
    return _framed(sheet, "\n".join(lines))


def html(sheet: Sheet, limit: int) -> str:
    body = _tabulate(_rows(sheet, _readable_writers(sheet, None), limit), _headings(sheet), "html")
    return f"<p><b>{_title(sheet)}</b></p>\n{body}\n<p><small>{_footnote(sheet)}</small></p>"


def markdown(sheet: Sheet, digits: int | None) -> str:
    body = _tabulate(_rows(sheet, _readable_writers(sheet, digits)), _headings(sheet), "pipe")
    return "\n\n".join(filter(None, (body, _footnote(sheet).replace("*", r"\*")))) + "\n"


def latex(sheet: Sheet, digits: int | None) -> str:
    def typeset(cell: str) -> str:
        return re.sub(r"(.+)e\+?(-?)0*(\d+)", r"$\1 \\times 10^{\2\3}$", cell.replace("%", r"\%"))

    rows = [list(map(typeset, row)) for row in _rows(sheet, _readable_writers(sheet, digits))]
    body = _tabulate(rows, (_column(name).latex for name in sheet.cells()), "latex_raw")
    return f"% {_title(sheet)}\n{body}\n"


def csv(sheet: Sheet, digits: int | None) -> str:
    rows = [tuple(sheet.cells()), *_rows(sheet, _exact_writers(sheet, digits))]
    return "".join(",".join(row) + "\n" for row in rows)


def json(sheet: Sheet, digits: int | None) -> str:
    # Written here because the json module would round every number to a float.
    def members(names: Iterable[str]) -> list[str]:
        return [f'"{name}": %s' for name in names]

    def by_level(key: str, levels: Collection[str]) -> list[str]:
        return [f'"{key}": {{{", ".join(members(levels))}}}'] if levels else []

    keys = members(sheet.columns) + by_level("quantile_upper", sheet.quantiles)
    if sheet.responses:
        keys += members([_MEAN_RESPONSE])
        keys += by_level("response_quantile_upper", list(sheet.responses)[1:])
    template = f"  {{{', '.join(keys)}}}"
    rows = ",\n".join(template % row for row in _rows(sheet, _exact_writers(sheet, digits)))
    return "[\n" + re.sub(r"\+?inf", "null", rows) + "\n]\n"


def written(
    sheet: Sheet, style: str, digits: int | None, columns: str | Iterable[str] | None
) -> str:
    """In one of the styles above, with its default columns unless others are named."""
    styles: dict[str, tuple[Callable[[Sheet, int | None], str], Iterable[str]]] = {
        "text": (text, _COLUMNS),
        "one_queue": (one_queue, _COLUMNS),
        "markdown": (markdown, _COLUMNS),
        "latex": (latex, _COLUMNS),
        "csv": (csv, sheet.positional_columns),
        "json": (json, sheet.columns),
    }
    write, default = styles[style]
    return write(sheet.choose(columns, default), digits)


def preview(sheet: Sheet, *, as_html: bool) -> str:
    """For a terminal or a notebook, with the middle of a long table left out."""
    sheet = sheet.choose(None, _COLUMNS)
    return html(sheet, _SHOWN_ROWS) if as_html else text(sheet, None, _SHOWN_ROWS).rstrip()
