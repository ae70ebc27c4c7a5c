"""Clocks, and where they jump: at midnight, at New Year, and into and out of summer time."""

from __future__ import annotations

import calendar
import datetime
import zoneinfo
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._dates import LOCAL, STAND_IN_YEAR, YEARS, Kind, Ticks
from ._numbers import MISSING
from ._units import NANOSECONDS

_SECOND, _HOUR, DAY = (NANOSECONDS[unit] for unit in ("s", "h", "d"))
LEAP_YEAR = 366 * DAY
# 29 February, counted from 1 January as 0.
_LEAP_DAY = 59
# Rows are in order if no more than this share of the steps go the other way.
_STRAY_STEPS = 0.25
# So many rows in a row must go back before the log is said to start again.
_RUN = 4
# Fewer rows than this cannot show that a clock was changed.
_FEWEST_IN_A_NIGHT = 10
_MOST_NIGHTS = 200
_STRETCH = 1 << 14
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)
# Seconds from 1970. A stray number beyond this has no date in Python.
_FARTHEST = 6e10
_MINUTE, _MINUTES_IN_A_DAY = datetime.timedelta(minutes=1), 1440
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


@dataclass(frozen=True)
class Clock:
    """What 0 s is, in a column of seconds: `origin` nanoseconds on the log's own clock.

    That is a plain count if it has no `kind`. `zone` is the one in which to show its times.
    """

    origin: int = 0
    kind: Kind | None = None
    zone: datetime.tzinfo = datetime.UTC

    def later(self, seconds: float) -> Clock:
        return replace(self, origin=self.origin + round(seconds * _SECOND))

    def _moment(self, seconds: float) -> datetime.datetime:
        micros = round(self.origin / 1000 + seconds * 1e6)
        return (_EPOCH + datetime.timedelta(microseconds=micros)).astimezone(self.zone)

    def past(self, period: float) -> float:
        """The seconds since the clock last showed a whole number of periods."""
        offset = (
            self._moment(0).utcoffset()
            if self.kind and abs(self.origin) < _FARTHEST * _SECOND
            else None
        )
        shown = self.origin + (round(offset.total_seconds()) * _SECOND if offset else 0)
        return shown % max(round(period * _SECOND), 1) / _SECOND

    def label(self, seconds: float) -> str:
        """A time as the clock showed it."""
        count = self.origin / _SECOND + seconds
        if self.kind is None or abs(count) > _FARTHEST:
            return f"{round(count, 9):.15g} s"
        moment = self._moment(seconds)
        time = f"{moment:%H:%M:%S.%f}".rstrip("0").removesuffix(".")
        zone = f" {moment:%z}".replace("+0000", "UTC") * (Kind.ZONE in self.kind)
        if Kind.YEAR in self.kind:
            return f"{moment:%Y-%m-%d} {time}{zone}"
        if Kind.DAY in self.kind:
            return f"{moment.day} {calendar.month_abbr[moment.month]} {time}{zone}"
        days = (moment.date() - _EPOCH.date()).days
        return f"{time}{zone}" + f", day {days + 1}" * bool(days)


def nanoseconds(dates: Any) -> tuple[Ticks, Kind]:
    """Of a pandas array of dates."""
    kind = LOCAL | Kind.ZONE if dates.tz else LOCAL
    values = np.asarray(dates.tz_convert(None) if dates.tz else dates)
    low, high = (np.datetime64(str(year)).astype(values.dtype) for year in (YEARS[0], YEARS.stop))
    ticks = values.view(np.int64)
    inside = (ticks >= low.view(np.int64)) & (ticks < high.view(np.int64))
    return np.where(inside, ticks * NANOSECONDS[dates.unit], MISSING), kind


def _direction(ticks: Ticks) -> int:
    """1 or -1 if the rows are mostly in rising or falling order, and else 0."""
    steps = np.diff(ticks)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    few = _STRAY_STEPS * (rising + falling)
    return 1 if falling <= few else -1 if rising <= few else 0


def _laps(times: Ticks, period: int) -> Ticks:
    """How often the times, which mostly rise, have gone round before each."""
    steps = np.diff(times, prepend=times[:1])
    # A step of nearly a period forward is a row that slipped back over the turn.
    return np.cumsum((steps < -period // 2).astype(np.int64) - (steps > period // 24 * 23))


def _starts_again(times: Ticks, slack: int) -> bool:
    if len(times) < 2 * _RUN or np.diff(times).min() >= 0:
        return False
    runs = np.lib.stride_tricks.sliding_window_view(times, _RUN)
    return bool(np.any(runs[_RUN:].max(axis=1) < runs[:-_RUN].min(axis=1) - slack))


def past_midnight(ticks: Ticks, option: str) -> tuple[Ticks, list[str]]:
    """Times of day, with a day added each time that the rows pass midnight; and a warning if so."""
    remedy = f"sort the rows, or set `{option}` to DATE+TIME, two columns"
    ticks, known = ticks.copy(), np.flatnonzero(ticks != MISSING)
    if not (direction := _direction(ticks[known])):
        if np.diff(np.sort(ticks[known])).max() > DAY // 2:
            raise ValueError(
                "the times of day are out of order, and may lie on both sides of midnight: "
                + remedy
            )
        return ticks, []
    known = known[::direction]
    days = _laps(ticks[known], DAY)
    times = ticks[known] + days * DAY
    if _starts_again(times, _HOUR // 2):
        raise ValueError(
            f"the times of day go back and start again, on the same day or the next: {remedy}"
        )
    warnings = []
    if days.any():
        turn = int(np.flatnonzero(days)[0])
        before, after = (
            Clock(int(ticks[row]), Kind.TIME).label(0) for row in known[turn - 1 :][:2]
        )
        warnings.append(
            f"the times have no dates, so midnight was assumed between {before} and {after}, and "
            f"the log taken to cover {np.ptp(days) + 1} days. If it does not, every figure is "
            f"wrong: {remedy}"
        )
    ticks[known] = times
    return ticks, warnings


def past_new_year(ticks: Ticks) -> Ticks:
    """Dates with no year, with LEAP_YEAR added each time that the rows pass New Year."""
    ticks, known = ticks.copy(), np.flatnonzero(ticks != MISSING)
    if direction := _direction(ticks[known]):
        known = known[::direction]
        years = _laps(ticks[known], LEAP_YEAR)
        ticks[known] += (years - years.min(initial=0)) * LEAP_YEAR
    elif (gaps := np.diff(ordered := np.sort(ticks[known]))).max() > LEAP_YEAR // 2:
        ticks[known] += (ticks[known] <= ordered[gaps.argmax()]) * LEAP_YEAR
    return ticks


def _new_year(year: int) -> int:
    return calendar.timegm((year, 1, 1, 0, 0, 0)) * _SECOND


def refuse_open_year(columns: list[Ticks]) -> None:
    """Raise if the lengths of time between dates with no year depend on the year."""
    days = np.concatenate([ticks[ticks != MISSING] for ticks in columns])
    days = (days - _new_year(STAND_IN_YEAR)) // DAY
    if not len(days):
        return
    if days.max() >= LEAP_YEAR // DAY:
        problem = "seem to pass New Year"
    elif days.min() < _LEAP_DAY < days.max() and _LEAP_DAY not in days:
        problem = "pass the end of February, which may have had 28 days or 29"
    else:
        return
    raise ValueError(f"the dates have no year, and {problem}: set `year` to that of the earliest")


def in_year(ticks: Ticks, first_year: int) -> Ticks:
    """Dates that have been through `past_new_year`, in their true years."""
    known = ticks != MISSING
    laps, within = np.divmod(np.where(known, ticks - _new_year(STAND_IN_YEAR), 0), LEAP_YEAR)
    years = range(first_year + laps.min(), first_year + laps.max() + 1)
    laps -= laps.min()
    common = ~np.array(list(map(calendar.isleap, years)))[laps]
    known &= ~(common & (within // DAY == _LEAP_DAY))
    within -= DAY * (common & (within // DAY > _LEAP_DAY))
    return np.where(known, np.array(list(map(_new_year, years)))[laps] + within, MISSING)


def following(ticks: Ticks, earlier: Ticks, period: int) -> Ticks:
    """Each time, moved by whole periods to be nearest to `earlier`."""
    known = (ticks != MISSING) & (earlier != MISSING)
    nearest = earlier + (ticks - earlier + period // 2) % period - period // 2
    return np.where(known, nearest, np.where(earlier == MISSING, ticks, MISSING))


def _days_of_change(ticks: Ticks, kind: Kind) -> Ticks:
    """The days that these known times span, and on which some country changes its clocks."""
    days = np.arange(ticks.min() // DAY, ticks.max() // DAY + 1).astype("M8[D]")
    likely = np.isin(days.astype("M8[M]").view(np.int64) % 12 + 1, _MONTHS_OF_CHANGE)
    if Kind.YEAR in kind:
        likely &= np.is_busday(days, "Sun")
    return days[likely].view(np.int64)


def may_change(ticks: Ticks) -> bool:
    """True if clocks may have been changed among these dates, which have no year."""
    known = ticks[ticks != MISSING]
    return bool(len(known) and len(_days_of_change(known, Kind.DAY)))


def refuse_clock_change(ticks: Ticks, kind: Kind) -> None:
    """Raise if local times skip or repeat an hour on a night when clocks are changed."""
    ticks = ticks[ticks != MISSING] if ticks.min() == MISSING else ticks
    if len(ticks) < _FEWEST_IN_A_NIGHT:
        return
    # A night is looked for only in the stretches of rows that reach it.
    starts = np.arange(0, len(ticks), _STRETCH)
    lows, highs = np.minimum.reduceat(ticks, starts), np.maximum.reduceat(ticks, starts)
    for day in _days_of_change(np.append(lows, highs), kind)[:_MOST_NIGHTS]:
        # Clocks change between 23:00 and 05:00.
        dusk, dawn = day * DAY - _HOUR, day * DAY + 5 * _HOUR
        near = (ticks[start:][:_STRETCH] for start in starts[(lows < dawn) & (highs >= dusk)])
        night = np.concatenate(
            [ticks[:0], *(some[(some >= dusk) & (some < dawn)] for some in near)]
        )
        if len(night) >= _FEWEST_IN_A_NIGHT and ((skips := _skips(night)) or _repeats(night)):
            raise ValueError(
                f"the clock seems to {'skip' if skips else 'repeat'} an hour on "
                f"{Clock(int(day) * DAY, kind).label(0).removesuffix(' 00:00:00')}, as it does "
                "for summer time: set `timezone` to the log's, such as Europe/Berlin, or to UTC "
                "if the clock did not change"
            )


def _skips(night: Ticks) -> bool:
    """True if the longest gap holds one whole hour of the clock, and little more."""
    gaps = np.diff(ordered := np.sort(night))
    # Chance leaves a gap of 20 times the mean once in e**20.
    slack = 20 * (gaps.sum() - gaps.max()) / len(gaps)
    start, end = ordered[gaps.argmax()], ordered[gaps.argmax() + 1]
    return bool(start // _HOUR + 2 == end // _HOUR and slack < _HOUR and gaps.max() < _HOUR + slack)


def _repeats(night: Ticks) -> bool:
    """True if rows that are otherwise in order go back within an hour, and stay there."""
    if not (direction := _direction(night)):
        return False
    night = night[::direction]
    back = np.flatnonzero(np.diff(night) < -_HOUR / 2)
    if not 0 < len(back) < _RUN:
        return False
    before, after = night[max(back[0] - 2, 0)], night[min(back[0] + 3, len(night) - 1)]
    return bool(night[back[0]] // _HOUR == after // _HOUR and after < before)


def zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo("UTC" if name.lower() == "utc" else name)
    except (KeyError, ValueError, OSError, AttributeError):
        raise ValueError(
            f"`timezone` is {name!r}: need a name such as Europe/Berlin or UTC"
        ) from None


def _both_readings(ticks: Ticks, place: zoneinfo.ZoneInfo) -> tuple[Ticks, Ticks]:
    """The earlier and the later time in UTC that each local time may be. Most are one time."""

    def offsets(minutes: Ticks) -> Any:
        moments = [_EPOCH.replace(tzinfo=place) + _MINUTE * each for each in minutes.tolist()]
        found = [[at.replace(fold=fold).utcoffset() for at in moments] for fold in (0, 1)]
        return np.array(found, "m8[ns]").view(np.int64)

    known = ticks != MISSING
    days = np.where(known, ticks, ticks.max() if known.any() else 0) // DAY
    present = np.flatnonzero(np.bincount(days - (start := days.min())))
    ends = np.vstack([offsets((start + present + end) * _MINUTES_IN_A_DAY) for end in (0, 1)])
    by_day = np.zeros(present[-1] + 1, np.int64)
    by_day[present] = ends[0]
    both = np.tile(ticks - by_day[days - start], (2, 1))
    for day in start + present[np.ptp(ends, axis=0) > 0]:
        rows = np.flatnonzero(days == day)
        minutes = ticks[rows] % DAY // (60 * _SECOND)
        both[:, rows] = (
            ticks[rows]
            - offsets(day * _MINUTES_IN_A_DAY + np.arange(_MINUTES_IN_A_DAY))[:, minutes]
        )
    # A time that the clock skipped has its readings the wrong way round.
    both[:, ~known | (both[0] > both[1])] = MISSING
    return both[0], both[1]


def universal(
    ticks: Ticks, place: zoneinfo.ZoneInfo, earlier: Ticks | None, distinct: bool
) -> Ticks:
    """Local times in UTC. In the hour that comes twice, a time is the first that is not before
    `earlier`; with none, the order of the rows decides, and a tie too if times are `distinct`."""
    first, second = _both_readings(ticks, place)
    if earlier is not None:
        return np.where(first >= earlier, first, second)
    twice = np.flatnonzero(first != second)[:: _direction(ticks[ticks != MISSING]) or 1]
    for day in np.unique(ticks[twice] // DAY):
        rows = twice[ticks[twice] // DAY == day]
        steps = np.diff(ticks[rows]) - distinct
        if np.any(steps < 0) and np.count_nonzero(steps < steps.min() / 2) == 1:
            later = rows[steps.argmin() + 1 :]
            first[later] = second[later]
        elif np.any(steps < -_HOUR / 4) or first.max() > second[rows].max():
            before = np.any((first != MISSING) & (first < first[rows].min()))
            if before or np.any(steps < -_HOUR / 4):
                raise ValueError(
                    f"{Clock(int(ticks[rows[0]]), LOCAL).label(0)} came twice in {place}, and the "
                    "rows' order does not show which is meant: need times with their UTC offsets, "
                    "or rows as they were logged"
                )
            first[rows] = second[rows]
    return np.asarray(first)
