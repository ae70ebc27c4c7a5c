"""Rows of customers who gave up: which they are, and how long each had been in line."""

from __future__ import annotations

import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._lib.types import FloatArray
from ._clocks import Clock
from ._dates import Kind
from ._units import SECONDS

# Floats hold times since 1970 to a quarter of this, in seconds.
ROUNDING = 1e-6


def as_numbers(abandoned: Any) -> Any:
    """A boolean array as a column of 0 and 1, with its labels and its mask."""
    if np.ndim(abandoned) != 1 or np.asarray(abandoned).dtype != bool:
        raise TypeError(
            f"`abandoned` is {reprlib.repr(abandoned)}: with no data, need a flat array with True "
            "or False for each request"
        )
    return (abandoned if hasattr(abandoned, "astype") else np.asarray(abandoned)).astype(np.int8)


def from_numbers(column: FloatArray, warnings: list[str]) -> NDArray[np.bool_]:
    if np.isnan(column).any():
        place = int(np.isnan(column).argmax())
        raise ValueError(f"`abandoned` is masked at position {place}: need True or False")
    if not column.any():
        warnings.append("`abandoned` marks no rows: it is False for each")
    return np.asarray(column == 1)


def at_midnight(stamps: FloatArray, clock: Clock, slack: float) -> NDArray[np.bool_]:
    """Call centres write 0:00:00 for the start and end of a call that was abandoned."""
    day = SECONDS["d"]
    return np.asarray(abs((stamps + clock.past(day) + 1) % day - 1) < slack)


def until(stamps: FloatArray, clock: Clock, arrivals: FloatArray) -> FloatArray:
    """The time from each arrival to its stamp, or NaN if that is only a filler."""
    times = np.where(np.isfinite(stamps), stamps, np.nan) - arrivals
    times[abs(times) < ROUNDING] = 0
    if clock.kind:
        # Summer time moves midnight by an hour from where the clock's origin has it.
        for hours in (-1, 0, 1) if Kind.ZONE in clock.kind else (0,):
            shifted = arrivals + times + hours * SECONDS["h"]
            times[at_midnight(shifted, clock, ROUNDING) & (times != 0)] = np.nan
    return times


def times_in_line(
    candidates: dict[str, FloatArray], titles: dict[str, str], warnings: list[str]
) -> tuple[FloatArray | None, str]:
    """The leavers' times and the title of the column that has them; or None, and why.

    `candidates` are what the columns of `wait`, `start` and `end` would make them.
    """
    usable = {
        role: np.where(np.isfinite(times) & (times >= 0), times, np.nan)
        for role, times in candidates.items()
    }
    # A column that is mostly blank, or that only repeats the arrival, is filler.
    telling = {
        role: times
        for role, times in usable.items()
        if np.isnan(times).mean() < 0.5 and (times > 0).any()
    }
    if not telling:
        return None, "the log does not say when those who gave up left"
    if telling.keys() == {"start", "end"} and np.any(
        abs(telling["end"] - telling["start"]) > ROUNDING
    ):
        return (
            None,
            f"'{titles['start']}' and '{titles['end']}' differ on when those who gave up left",
        )
    role = "wait" if "wait" in telling else next(iter(telling))
    if unknown := np.count_nonzero(np.isnan(telling[role])):
        warnings.append(
            f"'{titles[role]}' does not say when {unknown:,} of the {len(telling[role]):,} who "
            "gave up left: they are taken to be like the others"
        )
    return telling[role], titles[role]
