"""Fits the constants of the default network methods, on the families' "fit" sets.

`open` or `closed` as an argument fits only that part.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import harness
import network_families as families
import numpy as np
from scipy import optimize

from extremal.network._approximations import _scaled_closed
from extremal.network._approximations._marie import MOST_PHASES, marie
from extremal.network._approximations._spectral import _passes
from extremal.network._approximations._spectral._constants import Filters, Queues
from extremal.network._approximations._spectral._response import response
from extremal.network._approximations._spectral._stations import Stations, describe, frequencies

# Errors past this count by their size, and smaller ones, which are partly noise, by their square.
TYPICAL_ERROR = 0.06
# A throughput's errors are about a tenth of a wait's, and a network has only one.
THROUGHPUT_WEIGHT = 20
# The hardest families, and the one most often met in the literature, count for more.
EMPHASIS = {"Strong feedback": 2, "MMPP sources": 2, "Exponential lines": 2}


def fitted(errors: Callable[[np.ndarray], np.ndarray], names: list[str], start: tuple) -> None:
    found = optimize.least_squares(
        errors,
        start,
        bounds=(0, np.inf),
        loss="soft_l1",
        f_scale=TYPICAL_ERROR,
        x_scale=start,
        diff_step=2e-3,
        ftol=2e-3,
        max_nfev=8,
    ).x
    rows = [[name, old, f"{new:.3g}"] for name, old, new in zip(names, start, found, strict=True)]
    rows.append(["mean error", *(f"{abs(errors(x)).mean():.2%}" for x in (start, found))])
    harness.show(("Constant", "In use", "Fitted"), rows)


class Batch(NamedTuple):
    """Open networks of one size, as one. `weight` is 0 where a station is not scored."""

    routing: np.ndarray
    stations: Stations
    wait: np.ndarray
    weight: np.ndarray


def batches(which: str) -> list[Batch]:
    """A family's weight does not depend on its size. A station's error is over its scale."""
    groups = defaultdict(list)
    for family in families.OPEN:
        cases = families.cases(family, which)
        each = EMPHASIS.get(family, 1) * np.sqrt(
            5 * len(cases) / sum(case.scored.sum() for case in cases)
        )
        for case in cases:
            flows, kept = case.network._flows, case.network._visited
            routing, grid = flows.routing.toarray(), frequencies(flows)
            # A few more low frequencies change nothing, and let more networks share a batch.
            grid = grid[0] * (grid[1] / grid[0]) ** np.arange(-(-len(grid) // 8) * 8)
            group = groups[len(routing), len(grid)]
            stations = describe(flows, routing, grid)
            stations = stations._replace(feeder=stations.feeder + len(group) * len(routing))
            weight = each * case.scored / case.scale
            group.append((routing[None], *stations, case.wait[kept], weight[kept]))
    joined = (map(np.concatenate, zip(*group, strict=True)) for group in groups.values())
    return [
        Batch(routing, Stations(*rest), wait, weight) for routing, *rest, wait, weight in joined
    ]


def open_constants() -> None:
    """The filters are set by the simulated waits, so that one pass does for all five."""
    sets, count = batches("fit"), len(Filters._fields)
    windows = [_passes.settle(b.routing, b.stations, _passes.FITTED).windows for b in sets]

    @lru_cache(count + 2)
    def spectra(fit: Filters) -> list[np.ndarray]:
        return [response(b.routing, b.stations, b.wait, fit) for b in sets]

    def errors(values: np.ndarray) -> np.ndarray:
        filters, queues = Filters(*values[:count]), Queues(*values[count:])
        return np.concatenate(
            [
                (b.weight * (_passes.one_pass(b.stations, *start, queues).waits - b.wait))[
                    b.weight > 0
                ]
                for b, *start in zip(sets, spectra(filters), windows, strict=True)
            ]
        )

    filters, queues = _passes.FITTED
    fitted(errors, [*filters._fields, *queues._fields], (*filters, *queues))


def closed_constants() -> None:
    cases = [case for family in families.CLOSED for case in families.cases(family, "fit")]

    @cache
    def unscaled(index: int, assumed: tuple[float, ...]) -> tuple[float, np.ndarray]:
        return marie(cases[index].network._flows, np.array(assumed)).value

    def errors(values: np.ndarray) -> np.ndarray:
        fit, found = _scaled_closed.Constants(*values), []
        for index, case in enumerate(cases):
            flows = case.network._flows
            assumed = np.maximum(_scaled_closed.felt_scv(flows, fit), 1 / MOST_PHASES)
            start = unscaled(index, tuple(assumed))
            throughput, waits = _scaled_closed.rescale(flows, *start, assumed, fit)
            found += [
                *case.errors(waits),
                THROUGHPUT_WEIGHT * (throughput / case.throughput[0] - 1),
            ]
        return np.array(found)

    fitted(errors, list(_scaled_closed.FITTED._fields), _scaled_closed.FITTED)


PARTS = {"open": open_constants, "closed": closed_constants}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
