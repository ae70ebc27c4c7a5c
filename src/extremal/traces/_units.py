"""Units of time."""

from __future__ import annotations

import re

from .. import _checks

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SPELLINGS = {
    "ns": "nsec nanos nanosecond",
    "us": "µs μs usec micros microsecond",
    "ms": "msec millis millisecond",
    "s": "sec second",
    "min": "minute",
    "h": "hr hour",
    "d": "day",
}
_BY_SPELLING = {
    word: unit
    for unit, others in _SPELLINGS.items()
    for word in (
        unit,
        *others.split(),
        *(f"{w}s" for w in (*others.split(), "min" * (unit == "min")) if w),
    )
}


def checked(name: str, unit: str | None) -> str | None:
    if unit is None:
        return None
    return _BY_SPELLING.get(str(unit).lower()) or _checks.choice(name, unit, SECONDS)


def in_title(title: str) -> str | None:
    """The unit at the end of a name such as latency_ms, durationMs or "Time (min)"."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    if not words or words[-1] in ("d", "day", "hour") or (len(words) == 1 and len(words[0]) < 2):
        return None
    return _BY_SPELLING.get(words[-1])
