"""From running totals to the arrivals between their rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._lib.types import FloatArray
from ._sheet import Sheet


def rises(
    sheet: Sheet, places: Any, totals: FloatArray, times: FloatArray, *, summed: bool, at_end: bool
) -> tuple[Any, FloatArray, FloatArray]:
    """The places, arrivals and work of each rise, spread evenly over the intervals that it spans.

    `times` are mean service times, or if `summed`, running totals too. A row is read at the start
    of its interval, or `at_end`.
    """
    early, late = _successive(sheet, places, totals)
    kept, spans = totals[late] >= totals[early], places[late] - places[early]
    arrivals = totals[late] - kept * totals[early]
    work = arrivals * times[late if at_end else early]
    if summed and ((work := times[late] - kept * times[early]) < 0).any():
        raise ValueError(
            f"the total service time falls at {sheet.table.place(late[work < 0].min())}: with "
            "`cumulative`, need a running total there too, or mean service times"
        )
    places = (places[late] - spans.cumsum()).repeat(spans) + np.arange(spans.sum())
    return places, (arrivals / spans).repeat(spans), (work / spans).repeat(spans)


def _successive(sheet: Sheet, places: Any, totals: FloatArray) -> tuple[Any, Any]:
    """Each row of a running total, and the next of the same one. Several may share the file."""
    series = sheet.series() if sheet.options.sum_rows else np.zeros(len(places))
    order = np.lexsort((places, series))
    pairs = np.flatnonzero(np.diff(series[order]) == 0)
    early, late = order[pairs], order[pairs + 1]
    if not len(pairs) or (places[early] == places[late]).any():
        raise ValueError(
            "`cumulative` takes the rise from one time to the next: need two times or more, and a "
            "column that names the running totals if there are several"
        )
    if len(falls := late[totals[late] < totals[early]]):
        sheet.warnings.append(
            f"the running total falls at {sheet.table.place(falls.min())}, and in {len(falls):,} "
            "rows in all. It is taken to start again from 0, so any arrivals just before are missed"
        )
    return early, late
