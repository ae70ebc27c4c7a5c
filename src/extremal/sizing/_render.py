"""Tables of servers and what they achieve."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from typing import Any

from .._lib import checks
from .._lib.summary import Summary
from ._target import Target


class Tabled(Summary):
    """A summary with a table under it."""

    def _table(self) -> dict[str, list[str]]:
        raise NotImplementedError

    def _tabulated(self, style: str) -> str:
        from tabulate import tabulate

        columns: dict[str, Any] = {
            heading: list(map(checks.printable, cells)) for heading, cells in self._table().items()
        }
        return tabulate(columns, "keys", style, stralign="right", disable_numparse=True)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{self._tabulated('simple')}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self._tabulated("html")


def waits(
    target: Target, rows: Sequence[tuple[float, float, float, float]]
) -> dict[str, list[str]]:
    """Columns, from rows of what is achieved, its half-width, the mean wait and P(wait > 0)."""
    achieved, half_widths, means, chances = zip(*rows, strict=True)
    waited = {"P(wait > 0)": [_shown(chance, ".4f") for chance in chances]}
    if not target.timed:
        lost = (
            {"% lost": _with_errors(achieved, half_widths, 100, ".5g")} if target.max_lost else {}
        )
        return lost | {"mean wait": [_shown(mean, ".4g") for mean in means], **waited}
    if target.quantile is None:
        return {f"mean {target.noun}": _with_errors(achieved, half_widths, 1, ".6g"), **waited}
    # Enough decimals to tell 99.9999% from 100%.
    style = f".{2 - math.floor(math.log10(target.limit))}f"
    return {
        f"% {'finished ' * target.response}within {target.time:.9g}": _with_errors(
            achieved, half_widths, 100, style
        ),
        "mean wait": [_shown(mean, ".4g") for mean in means],
        **waited,
    }


def losses(
    rows: Sequence[tuple[float, float, float]], *, gives_up: bool, turns_away: bool
) -> dict[str, list[str]]:
    """Columns, from rows of the shares who give up and are turned away, and the occupancy."""
    wanted = {"% give up": gives_up, "% turned away": turns_away, "% busy": gives_up or turns_away}
    return {
        heading: [_shown(100 * share, ".4g") for share in shares]
        for (heading, is_wanted), shares in zip(
            wanted.items(), zip(*rows, strict=True), strict=True
        )
        if is_wanted
    }


def _shown(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _with_errors(
    values: Sequence[float], half_widths: Sequence[float], scale: float, style: str
) -> list[str]:
    """Simulated values go to the second digit of the middle half-width."""
    if widths := [scale * width for width in half_widths if 0 < width < math.inf]:
        style = f".{max(1 - math.floor(math.log10(statistics.median(widths))), 0)}f"
    return [
        _shown(scale * value, style)
        + (" or worse" if math.isinf(width) else f" +/- {scale * width:{style}}" * bool(width > 0))
        for value, width in zip(values, half_widths, strict=True)
    ]
