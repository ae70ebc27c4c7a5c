"""Dates and times written as text, in nanoseconds. No value is guessed at."""

from __future__ import annotations

import datetime
import enum
import functools
import itertools
import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _text
from ._numbers import MISSING
from ._text import Digits, Text

Ticks: TypeAlias = NDArray[np.int64]

ORDERS = ("dmy", "mdy", "ymd")
# Any two of these are less than 2**63 ns apart. The placeholders 1753 and 9999 are outside.
YEARS = range(1850, 2140)
# A date with no year is put in a leap year, which has every day.
STAND_IN_YEAR = 2000
# As in POSIX, 69 is 1969 and 68 is 2068.
_FIRST_SHORT_YEAR = 1969
_MONTH_STARTS = (
    np.arange(f"{YEARS.start}-01", f"{YEARS.stop}-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    word: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for word in (name, name[:3])
}
_DAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = {"t", "at", *(word for name in _DAY_NAMES.split() for word in (name, name[:3]))}
# Minutes east of Greenwich. Only the change within a pair matters, so CST may be any of its zones.
_ZONES = {
    name: standard + 60 * summer
    for pair, standard in {
        "Z": 0,
        "UTC": 0,
        "GMT BST": 0,
        "WET WEST": 0,
        "CET CEST": 60,
        "MEZ MESZ": 60,
        "MSK": 180,
        "EET EEST": 120,
        "EST EDT": -300,
        "CST CDT": -360,
        "MST MDT": -420,
        "PST PDT": -480,
        "AKST AKDT": -540,
        "HST": -600,
        "AST ADT": -240,
        "IST IDT": 330,
        "SGT": 480,
        "HKT": 480,
        "JST": 540,
        "KST": 540,
        "AEST AEDT": 600,
        "NZST NZDT": 720,
        "BRT": -180,
        "SAST": 120,
    }.items()
    for summer, name in enumerate(pair.split())
}
ZONE_NAMES = "|".join(_ZONES)
# India, Ireland and Israel; and America, China and Cuba.
_SHARED_NAMES = ({"IST", "IDT"}, {"CST", "CDT"})
# In these patterns ~ stands for the time of day, once it has been taken out.
_REMARKS = r"\[\w+/[\w/+-]+$|\[UTC$| \([\w ]+\)$| m=[-+][0.]+$|(?<=0)(?:st|nd|rd|th)\b"
_FRACTION = r"(?:[.,](?P<fraction>0+))?"
_TIMES = (
    r"(?<![0+])(?P<all>(?P<hour>00?):(?P<minute>00)"
    r"(?::(?P<second>00)(?:(?:[.,]|:(?=000))(?P<fraction>0+))?)?)(?![0:])",
    # Oracle, Db2 and file names.
    r"^\w+[-/.]\w+[-/.]0+[ T_-]+"
    rf"(?P<all>(?P<hour>00?)[.-](?P<minute>00)[.-](?P<second>00){_FRACTION})(?!0)",
    r"^(?:0{8}|0{6}|0000-00-00)[ T_-]+"
    rf"(?P<all>(?P<hour>00?)(?P<minute>00)(?P<second>00){_FRACTION})(?!0)",
    r"^0{8}(?P<all>(?P<hour>00)(?P<minute>00)(?P<second>00)[.,]?(?P<fraction>0+)?)",
    rf"^0{{6}}(?P<all>(?P<hour>00)(?P<minute>00)(?P<second>00){_FRACTION})(?!0)",
)
_HALF = r"(?i)(?<=~) ?(?P<half>[ap])\.? ?m(?![a-z])\.?"
_OFFSET = (
    r"(?<=~) *(?:GMT|UTC)?(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?![0/-])"
    r"(?: (?:[A-Z]{3,5}|[-+]0+) *$)?"
)
_NAMED_ZONE = rf"(?<![A-Za-z])(?:{ZONE_NAMES})(?![A-Za-z])"
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?(?P<zone>Z|[-+]\d\d(:?\d\d)?)?")
_SHORTEST_ISO = len("2025-06-17 09:00:00")


class Kind(enum.IntFlag):
    """What a time says. Times of different kinds cannot be compared."""

    TIME = 1
    DAY = 2
    YEAR = 4
    ZONE = 8


LOCAL = Kind.TIME | Kind.DAY | Kind.YEAR


@dataclass
class _Form:
    """Where each field's digits are in one shape, and what its words say.

    `separator` is that between a day and a month whose order is open, and else None.
    """

    places: dict[str, range] = field(default_factory=dict)
    month: int = 0
    half: str = ""
    zone_sign: int = 0
    zone_name: str = ""
    separator: str | None = None

    @property
    def kind(self) -> Kind:
        zoned = bool(self.zone_sign or self.zone_name)
        return Kind(
            Kind.TIME
            | Kind.DAY * ("d" in self.places)
            | Kind.YEAR * ("y" in self.places)
            | Kind.ZONE * zoned
        )


def _take(text: str, pattern: str, form: _Form, filler: str = "~") -> tuple[str, Any]:
    """Note where the pattern's digits are, and blank it out."""
    if found := re.search(pattern, text):
        fields = {name: part for name, part in found.groupdict().items() if name != "all"}
        form.places |= {
            name: range(*found.span(name)) for name, part in fields.items() if part and "0" in part
        }
        start, end = found.span("all" if "all" in found.re.groupindex else 0)
        text = text[:start] + filler * (end - start) + text[end:]
    return text, found


def _take_time(text: str, form: _Form) -> str:
    for pattern in _TIMES:
        text, found = _take(text, pattern, form)
        if found:
            break
    else:
        return text
    text, half = _take(text, _HALF, form)
    form.half = half["half"].lower() if half else ""
    text, offset = _take(text, _OFFSET, form)
    if offset:
        form.zone_sign = -1 if offset["sign"] == "-" else 1
    else:
        text, zone = _take(text, _NAMED_ZONE, form)
        form.zone_name = zone[0] if zone else ""
    return text


def _date_roles(fields: list[range], form: _Form, order: str) -> str | None:
    """Which of the date's numbers is the year, the month and the day."""
    timed, long_first = "hour" in form.places, bool(fields) and len(fields[0]) == 4
    if form.month:
        year_first = long_first or (order == "ymd" and len(fields[-1:] and fields[-1]) != 4)
        return {1: "d" if timed else None, 2: "yd" if year_first else "dy"}.get(len(fields))
    if len(fields) == 3:
        return "ymd" if long_first else order
    return {0: "", 2: order.replace("y", "")}.get(len(fields)) if timed else None


@functools.lru_cache(4096)
def form_of(shape: str, order: str) -> _Form | None:
    """How to read a time of this shape, if it is one."""
    form = _Form()
    text = _take_time(re.sub(_REMARKS, lambda found: " " * len(found[0]), shape), form)
    if re.match("[IWEF]0000 ~", text):
        # Google's loggers write the severity, the month and the day.
        form.places |= {"m": range(1, 3), "d": range(3, 5)}
        return form if not text[5:].strip(" ~") else None
    words = [word for word in re.findall("[a-z]+", text.lower()) if word not in _FILLERS]
    # Any other word may be a zone, or mean afternoon, and so cannot be passed over.
    if len(words) > 1 or set(words) - _MONTHS.keys() or re.search(r"[^\w\s/.,:~-]", text):
        return None
    form.month = _MONTHS[words[0]] if words else 0
    fields = [range(*found.span()) for found in re.finditer("0+", text)]
    if len(fields) == 1 and len(digits := fields[0]) in (6, 8) and not form.month:
        sizes = [len(digits) - 4 if role == "y" else 2 for role in order]
        fields = [digits[sum(sizes[:i]) : sum(sizes[: i + 1])] for i in range(3)]
        form.separator = ""
    elif len(fields) > 1 and len(fields[0]) < 4 and not form.month:
        form.separator = text[fields[0].stop]
    if (roles := _date_roles(fields, form, order)) is None:
        return None
    form.places |= dict(zip(roles, fields, strict=True))
    sizes_fit = all(len(form.places[role]) in ((2, 4) if role == "y" else (1, 2)) for role in roles)
    return form if sizes_fit else None


@functools.lru_cache
def _names_in(place: datetime.tzinfo | None) -> dict[str | None, int]:
    """The minutes east of Greenwich that each of a zone's names last stood for."""
    seasons = itertools.product(range(1990, 2038), (1, 7)) if place else ()
    moments = (datetime.datetime(year, month, 15, tzinfo=place) for year, month in seasons)
    minute = datetime.timedelta(minutes=1)
    return {at.tzname(): (at.utcoffset() or 0 * minute) // minute for at in moments}


def zone_doubts(columns: list[Any], place: datetime.tzinfo | None) -> list[str]:
    """A warning, if times in a zone whose name is shared are compared with those in another."""
    names = set()
    for column in columns:
        shapes = column.examples if isinstance(column, Text) else ()
        forms = filter(None, (form_of(shape, "dmy") for shape in shapes))
        names |= {form.zone_name for form in forms} or {""}
    return [
        f"{min(unsettled)} is the name of several zones, and was taken for {taken}: set `timezone` "
        "to the one that is meant"
        for pair, taken in zip(_SHARED_NAMES, ("Asia/Kolkata", "America/Chicago"), strict=True)
        if (unsettled := (names & pair) - _names_in(place).keys()) and names - pair
    ]


def _zone_minutes(form: _Form, digits: Digits, place: datetime.tzinfo | None = None) -> Any:
    if not form.zone_sign:
        return _names_in(place).get(form.zone_name, _ZONES.get(form.zone_name, 0))
    hours, minutes = (
        _text.whole(digits, form.places.get(name, ())) for name in ("zone_hour", "zone_minute")
    )
    return form.zone_sign * (60 * hours + minutes)


def _ticks(form: _Form, digits: Digits, place: datetime.tzinfo | None) -> Ticks:
    def number(name: str, default: int = 0) -> Any:
        return _text.whole(digits, form.places[name]) if name in form.places else default

    hour, minute, second = number("hour"), number("minute"), number("second")
    # 24:00:00 ends a day, and the 61st second is a leap second.
    valid = ((hour < 24) | (hour + minute + second == 24) & (hour == 24)) & (minute < 60)
    valid &= second <= 60
    if form.half:
        valid &= hour <= 12
        hour = hour % 12 + 12 * (form.half == "p")
    days = 0
    if "d" in form.places:
        year, month, day = number("y", STAND_IN_YEAR), number("m", form.month), number("d")
        if len(form.places.get("y", ())) == 2:
            year = (year - _FIRST_SHORT_YEAR) % 100 + _FIRST_SHORT_YEAR
        months = np.clip(12 * (year - YEARS.start) + month - 1, 0, len(_MONTH_STARTS) - 2)
        days = _MONTH_STARTS[months] + day - 1
        valid &= (year >= YEARS.start) & (year < YEARS.stop) & (month >= 1) & (month <= 12)
        valid &= (day >= 1) & (days < _MONTH_STARTS[months + 1])
    zone = _zone_minutes(form, digits, place)
    valid &= abs(zone) < 24 * 60
    fraction = form.places.get("fraction", range(0))[:9]
    ticks = (((days * 24 + hour) * 60 + minute - zone) * 60 + second) * 10**9
    ticks += _text.whole(digits, fraction) * 10 ** (9 - len(fraction))
    return np.where(valid, ticks, MISSING)


def _cast(part: Any) -> tuple[Ticks, Kind] | None:
    """pyarrow's reading of a part that has nothing but whole ISO 8601 times."""
    if isinstance(part, np.ndarray) or not (first := _ISO.fullmatch(part[0].as_py())):
        return None
    starts, data = _text.buffers(part)
    if np.diff(starts).min() < _SHORTEST_ISO:
        return None
    # Other centuries may overflow it.
    if (data[starts[:-1]] != ord("2")).any() or (data[starts[:-1] + 1] != ord("0")).any():
        return None
    try:
        times = part.cast(_text.arrow().timestamp("ns", "UTC" if first["zone"] else None))
    except ValueError:
        return None
    return np.asarray(times.cast("int64")), LOCAL | Kind.ZONE if first["zone"] else LOCAL


def parse(
    column: Text, order: str | None, place: datetime.tzinfo | None = None
) -> tuple[Ticks, Kind]:
    """Nanoseconds, in UTC if there is a zone, and the kind of most of them.

    MISSING stands for a cell of another kind, and with no `order`, for one that needs it.
    A zone's name means what it does in `place`, if it is used there.
    """
    key = column.key
    kinds_met: dict[int, list[tuple[Any, Kind]]] = {}
    counts = dict.fromkeys(map(Kind, range(16)), 0)

    def read(part: Any) -> Ticks:
        if not key and (cast := _cast(part)):
            kinds_met[id(part)] = [(slice(None), cast[1])]
            return cast[0]
        ticks, kinds_met[id(part)] = np.full(len(part), MISSING), []
        for shape, rows, digits in _text.by_shape(part, key):
            form = form_of(shape, order or "dmy")
            if form and (order or form.separator is None):
                ticks[rows] = _ticks(form, digits, place)
                kinds_met[id(part)].append((rows, form.kind))
        return ticks

    ticks = column.each_part(read, np.int64)
    pieces = np.split(ticks, np.cumsum(list(map(len, column.parts)))[:-1])
    groups = [
        (piece, rows, kind)
        for piece, part in zip(pieces, column.parts, strict=False)
        for rows, kind in kinds_met[id(part)]
    ]
    kinds = {kind for _, _, kind in groups}
    if len(kinds) < 2:
        return ticks, kinds.pop() if kinds else LOCAL
    for piece, rows, kind in groups:
        counts[kind] += int(np.count_nonzero(piece[rows] != MISSING))
    usual = max(counts, key=counts.__getitem__)
    for piece, rows, kind in groups:
        if kind != usual:
            piece[rows] = MISSING
    return ticks, usual


def first_offset(column: Text, order: str | None) -> int:
    """The minutes east of Greenwich of the first time that has a zone."""
    for cell in column.examples.values():
        for shape, _, digits in _text.by_shape(np.array([cell], object), ""):
            if (form := form_of(shape, order or "dmy")) and Kind.ZONE in form.kind:
                return int(np.ravel(_zone_minutes(form, digits))[0])
    return 0


def refuse_swapped(column: Text, title: str, ticks: Ticks) -> None:
    """A spreadsheet that expects the other order swaps the day and the month wherever that gives
    a date, and leaves the rest as text. `ticks` are the column's, in the order that suits those.
    """
    forms = filter(None, (form_of(shape, "dmy") for shape in column.examples))
    if len({form.separator is None for form in forms}) < 2:
        return
    dates = ticks[ticks != MISSING].view("M8[ns]").astype("M8[D]")
    days = (dates - dates.astype("M8[M]")).view(np.int64) + 1
    settled = (parse(column, None)[0] != MISSING)[ticks != MISSING]
    months = dates.astype("M8[M]").view(np.int64) % 12 + 1
    if np.array_equal(settled, days <= 12) and (days != months)[settled].any():
        raise ValueError(
            f"{title!r} has dates such as {dates[settled][0]}, and text wherever the day is over "
            "12, so a spreadsheet may have swapped its days and months: need the file as it was "
            "exported, or that column imported as text"
        )


def date_order(columns: list[Text]) -> str | None:
    """The only order of day, month and year that suits the dates; None if none is open."""
    examples = (pair for column in columns for pair in column.examples.items())
    forms = ((cell, form_of(shape, "dmy")) for shape, cell in examples)
    found = next(((c, form) for c, form in forms if form and form.separator is not None), None)
    if found is None:
        return None
    cell, form = found
    for some in ([column.sample for column in columns], columns):
        if len(orders := _suitable_orders(some, form)) == 1:
            return orders[0]
    date = cell[: max(form.places[role].stop for role in "dmy" if role in form.places)]
    if "ymd" in orders:
        raise ValueError(
            f"{date!r} may start or end with its year: set `date_order` to ymd, dmy or mdy"
        )
    raise ValueError(
        f"{date!r} may start with its day or its month: set `date_order` to dmy or mdy"
    )


def _suitable_orders(columns: list[Text], form: _Form) -> list[str]:
    """Those that read the most dates, less any that custom excludes or that changes nothing."""
    year_may_lead = len(form.places.get("y", ())) == 2 or not form.separator
    readings = {}
    for order in ORDERS if year_may_lead else ORDERS[:2]:
        ticks = np.concatenate([parse(column, order)[0] for column in columns])
        readings[order] = ticks[ticks != MISSING]
    most = max(map(len, readings.values()))
    readings = {order: ticks for order, ticks in readings.items() if len(ticks) == most}
    if not most:
        return ["dmy"]
    if form.separator == "." and "dmy" in readings:
        readings.pop("mdy", None)
    if form.separator in ("/", ".") and "ymd" in readings and len(readings) > 1:
        # The year comes last by custom. But 25/06/17 and 25/06/18 may well be a day apart.
        spans = {order: np.ptp(ticks) for order, ticks in readings.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del readings["ymd"]
    first, *others = readings
    return [first, *(o for o in others if not np.array_equal(readings[o], readings[first]))]
