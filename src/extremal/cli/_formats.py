"""Text for reading, and CSV and JSON at full precision."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from .._summary import listing


def fields(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def _plain(value: Any) -> Any:
    """Python's own types, and None for the numbers that JSON lacks."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(title: str, rows: dict[str, Any]) -> str:
    return listing(title, rows) + "\n"


def as_json(content: object) -> str:
    return json.dumps(_plain(content), indent=2) + "\n"


def as_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_plain, row) for row in rows)
    return text.getvalue()
