"""Refuses TOML that no model needs, and that would take tomllib long or much memory.

Its work grows with the square of a key's dotted parts, a table takes it about a kilobyte, and a
digit some hundred bytes. Every search here is linear in the text.
"""

from __future__ import annotations

import re

from ._routing import MAX_LINKS, MAX_STATIONS

# Each is well above what the largest network needs, however it is written.
_MOST_KEYS = MAX_LINKS + 10 * MAX_STATIONS
_MOST_QUOTED = 4 * MAX_LINKS
_MOST_LINES = 5 * MAX_LINKS
_MOST_TABLES = 10 * MAX_STATIONS
_MOST_ESCAPES = 7 * MAX_LINKS

# A comment or a string. One that never closes matches too, so nothing is scanned twice.
_QUOTED = re.compile(
    r"""(#[^\n]*|"{3}.*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"[^"\n]*"?|'[^'\n]*'?)""", re.DOTALL
)
_FAULTS = {
    r"\.(?:[\w+:-]+\.){3}": "a key of too many parts: need at most 4, as in stations.web.next.db",
    r"(?<![\w+:-])[\w+:-]{1001}": "too long a number or key: need at most 1,000 characters",
}
# An opening bracket, or a dotted key and what ends it.
_NESTING = re.compile(r"[\[{]|(?<![\w.+:-])([\w+:-]++\.[\w.+:-]++)([=\]])")


def check_size(text: str) -> None:
    _limit(text.count("\n"), _MOST_LINES, "lines")
    _limit(text.count("\\"), _MOST_ESCAPES, "backslashes")
    bare = _bare(text)
    _limit(bare.count("="), _MOST_KEYS, "keys")
    _limit(bare.count(","), _MOST_KEYS, "items in lists")
    _limit(bare.count("[") + bare.count("{"), _MOST_TABLES, "tables and lists")
    for pattern, fault in _FAULTS.items():
        if found := re.search(pattern, bare):
            line = bare.count("\n", 0, found.start()) + 1
            raise ValueError(f"line {line} has {fault}")
    _check_dotted_tables(bare)


def _bare(text: str) -> str:
    """The same lines with no comments or spaces, and a short word for each different string."""
    # With these out of the way, every quote opens or closes a string.
    text = text.replace("\\\\", "\0").replace('\\"', "\1")
    pieces = _QUOTED.split(text, maxsplit=_MOST_QUOTED + 1)
    quoted = pieces[1::2]
    _limit(len(quoted), _MOST_QUOTED, "strings and comments")
    words = {
        piece: "" if piece[0] == "#" else f"q{number}" + "\n" * piece.count("\n")
        for number, piece in enumerate(set(quoted))
    }
    pieces[1::2] = map(words.__getitem__, quoted)
    return "".join(pieces).replace(" ", "").replace("\t", "")


def _check_dotted_tables(bare: str) -> None:
    """Each part of a key but the last makes a table, the first time that it is met."""
    tables: set[tuple[int, str]] = set()
    openings = 0
    for found in _NESTING.finditer(bare):
        key, end = found.groups("")
        openings += not key
        # A key's tables lie in the one last opened, and those of a heading at the top.
        within = openings if end == "=" else 0
        while (key := key.rpartition(".")[0]) and (within, key) not in tables:
            tables.add((within, key))
            _limit(openings + len(tables), _MOST_TABLES, "tables and lists")


def _limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(f"the file has too many {what}: need at most {most:,}")
