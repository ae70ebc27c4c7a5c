"""Fits the constants of the default network methods, on the families' "fit" sets.

`open`, `closed` or `doubt` as an argument fits only that part. Fit `doubt` last.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from typing import NamedTuple

import harness
import network_families as families
import numpy as np
from scipy import optimize

from extremal import network
from extremal.network._approximations import _scaled_closed
from extremal.network._approximations._estimate import FLOOR, Estimate
from extremal.network._approximations._marie import MOST_PHASES, marie
from extremal.network._approximations._spectral import _passes
from extremal.network._approximations._spectral._constants import Filters, Queues
from extremal.network._approximations._spectral._response import response
from extremal.network._approximations._spectral._stations import Stations, describe, frequencies
from extremal.network._check import _poor_stations
from extremal.network._results import spread
from extremal.network._solve import estimate

# Errors past this count by their size, and smaller ones, which are partly noise, by their square.
TYPICAL_ERROR = 0.06
# The target for a throughput's error is a tenth of that for a wait's, and a network has only one.
THROUGHPUT_WEIGHT = 20
# The hardest families, and the one most often met in the literature, count for more.
EMPHASIS = {"Strong feedback": 2, "MMPP sources": 2, "Exponential lines": 2}
# The clues alone find this share of the poor waits. The floor keeps a logarithm finite.
FOUND_BY_CLUES, LEAST_CLUE = 0.9, 0.01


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
        return marie(cases[index].network._flows, np.array(assumed))

    def errors(values: np.ndarray) -> np.ndarray:
        fit, found = _scaled_closed.Constants(*values), []
        for index, case in enumerate(cases):
            flows = case.network._flows
            assumed = np.maximum(_scaled_closed.felt_scv(flows, fit), 1 / MOST_PHASES)
            start = unscaled(index, tuple(assumed))
            throughput, waits, _ = _scaled_closed.rescale(flows, *start, assumed, fit)
            found += [
                *case.errors(waits),
                THROUGHPUT_WEIGHT * (throughput / case.throughput[0] - 1),
            ]
        return np.array(found)

    fitted(errors, list(_scaled_closed.FITTED._fields), _scaled_closed.FITTED)


def clue_weights() -> None:
    """Fit the odds of a poor wait as a power of the clues' size, and then scale them to ALARM.

    Poor waits are rare with `spectral`, so it has the "check" sets too.
    """
    rows = []
    for method, weights in _poor_stations.WEIGHTS.items():
        found = spectral_clues() if method == "spectral" else clues_of(method)
        clues, errors = zip(*found, strict=True)
        table = np.column_stack([np.concatenate([c[name] for c in clues]) for name in weights])
        new = alarm_weights(table, abs(np.concatenate(errors)) > _poor_stations.POOR)
        rows += [[method, *old, f"{x:.3g}"] for old, x in zip(weights.items(), new, strict=True)]
    harness.show(("Method", "Clue", "In use", "Fitted"), rows)


def spectral_clues() -> Iterator[tuple[dict, np.ndarray]]:
    for routing, stations, wait, weight in batches("fit") + batches("check"):
        found, scored = _passes.settle(routing, stations, _passes.FITTED), weight > 0
        waits = Estimate(1.0, found.waits, partial(_passes.clues, routing, stations, found))
        clues = _poor_stations.relative_clues(waits, stations.service)
        errors = (found.waits - wait) / (wait + FLOOR * stations.service)
        yield {name: clue[scored] for name, clue in clues.items()}, errors[scored]


def clues_of(method: str) -> Iterator[tuple[dict, np.ndarray]]:
    for family in families.OPEN if method == "qna" else families.CLOSED:
        for case in families.cases(family, "fit"):
            if method in network.methods(case.network):
                flows, scored = case.network._flows, case.scored[case.network._visited]
                found = estimate(method, flows)
                if clues := _poor_stations.relative_clues(found, flows.mean_service):
                    errors = case.errors(spread(case.network, found.waits))
                    yield {name: clue[scored] for name, clue in clues.items()}, errors


def alarm_weights(clues: np.ndarray, poor: np.ndarray) -> np.ndarray:
    def surprise(values: np.ndarray) -> float:
        log_odds = values[0] * np.log(clues**2 @ np.exp(2 * values[1:]) + LEAST_CLUE**2)
        return np.sum(np.logaddexp(0, log_odds) - poor * log_odds)

    weights = np.exp(optimize.minimize(surprise, np.append(1, np.zeros(clues.shape[1]))).x[1:])
    sizes = np.sqrt(clues**2 @ weights**2)
    weights *= _poor_stations.ALARM / np.quantile(sizes[poor], 1 - FOUND_BY_CLUES)
    # A clue that these networks happen not to need may be the only one in another.
    return np.maximum(weights, weights.max() / 5)


PARTS = {"open": open_constants, "closed": closed_constants, "doubt": clue_weights}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
