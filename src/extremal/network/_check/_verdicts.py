"""Judges a default method's wait at each station. The check never moves a result."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np

from ..._lib.doubts import Doubt, Doubted
from ..._lib.types import FloatArray
from .._approximations import SIMULATE
from .._model import Flows, Network
from .._results import NOT_CHECKED
from ._evidence import FLOOR, weigh
from ._exact_stations import Mask, exact_stations
from ._short_run import short_run
from ._surges import surge_wait

POOR = 0.3
# The rest were set on the "check" sets of bench/network_check.py. A station is named if its error
# seems to pass the first of these, which allows for a near miss, and surely passes the second.
_SEEMS_POOR, _SURELY_OFF = 0.28, 0.2
# "Surely" is by so many standard deviations, and so many more for ten times the stations, each of
# which is a chance of a false alarm.
_TO_NAME, _FOR_TEN_TIMES = 1.5, 0.5
# A station passes if its error is under POOR by so many. The run ends early if every station is
# clear of POOR by more, as it is looked at several times.
_TO_PASS, _TO_END = 2.0, 4.0
_MOST_NAMED = 20

# A network never changes, so solving it again costs no second simulation.
_CHECKED: WeakKeyDictionary[Network, Doubted[tuple[str, ...]]] = WeakKeyDictionary()


def check(network: Network, method: str, waits: FloatArray) -> Doubted[tuple[str, ...]]:
    """The verdicts of `Solution.check` on the waits of a network's default method."""
    if network not in _CHECKED:
        flows = network._flows
        exact = exact_stations(flows, method)
        errors, passed = _judge(flows, waits, exact)
        verdicts = np.full(len(network.names), "exact", object)
        verdicts[network._visited] = np.select(
            [exact, errors > 0, passed], ["exact", "poor", "passed"], NOT_CHECKED
        ).tolist()
        worst_first = np.argsort(-errors, kind="stable")[: np.count_nonzero(errors)]
        names = [flows.names[station] for station in worst_first]
        _CHECKED[network] = Doubted(tuple(verdicts), [_doubt(method, names)] if names else [])
    return _CHECKED[network]


def _judge(flows: Flows, waits: FloatArray, exact: Mask) -> tuple[FloatArray, Mask]:
    """The error at each poor station, with 0 at the others; and the stations that pass."""
    errors, passed, unseen = np.zeros_like(waits), exact, ~exact
    if exact.all():
        return errors, passed
    to_name = _TO_NAME + _FOR_TEN_TIMES * math.log10(np.count_nonzero(~exact))
    for batches in short_run(flows):
        evidence = weigh(flows, batches)
        seeming, sure = (evidence.errors(waits, margin)[0] for margin in (0, to_name))
        errors = np.where(~exact & (seeming > _SEEMS_POOR) & (sure > _SURELY_OFF), seeming, 0)
        passed = exact | (evidence.errors(waits, _TO_PASS)[1] < POOR)
        unseen = ~passed & (evidence.above > POOR * evidence.level)
        least, most = evidence.errors(waits, _TO_END)
        if np.all(exact | (least > POOR) | (most < POOR)):
            break
    # A surge that is too rare for the run still has a rough formula.
    floor = FLOOR * flows.mean_service
    lacking = 1 - (waits + floor) / (surge_wait(flows) + floor)
    return np.maximum(errors, np.where(unseen & (lacking > POOR), lacking, 0)), passed


def _doubt(method: str, names: list[str]) -> Doubt:
    listed = ", ".join(map(repr, names[:_MOST_NAMED]))
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    where = f"station{'s' * (len(names) > 1)} {listed}{more}"
    return Doubt(f"{method} may be off by over {POOR:.0%} in the wait at {where}", SIMULATE)
