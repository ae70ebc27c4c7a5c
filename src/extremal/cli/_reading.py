"""The flags that say how to read a file, which logs and counts share."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from .._lib import checks
from . import _arguments

FORMATS = "CSV, TSV, JSON Lines, xlsx or Parquet, perhaps gzipped; - for standard input"
OPTIONS = "where", "date_order", "year", "timezone", "decimal", "encoding", "sheet"


def add_reading(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help="keep only the rows with COLUMN=VALUE or COLUMN!=VALUE, or for a regular expression, "
        "COLUMN~PATTERN or COLUMN!~PATTERN. Repeat it for rows that meet several",
    )
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="of dates such as 03/04/2024 or 250617")
    add(
        "--year",
        type=_arguments.count,
        metavar="YEAR",
        help="of the earliest date, if dates have none",
    )
    add("--timezone", metavar="ZONE", help="of dates that have none, such as Europe/Berlin")
    add("--decimal", metavar="{point,comma}", help="the decimal mark in numbers such as 1,234")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="of a workbook")


@contextlib.contextmanager
def source(path: str) -> Iterator[Any]:
    """What a reader takes for this path. Its errors gain the file's name, and speak of flags."""
    from .._logs import with_flags

    if path == "-" and sys.stdin is None:
        raise ValueError("standard input is closed: need a file, or a pipe")
    try:
        yield sys.stdin.buffer if path == "-" else path
    except ValueError as error:
        name = "standard input" if path == "-" else checks.printable(path)
        raise ValueError(f"{name}: {with_flags(error)}") from None
