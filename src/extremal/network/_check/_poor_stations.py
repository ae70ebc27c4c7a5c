"""Finds the stations where a default method is likely to be far off.

The method's own clues say how large an error to expect. They cannot tell which of many like
stations is the wrong one, and know only the networks that they were fitted on. So a short seeded
simulation checks every network that it can. It decides only the warning, and never moves a result.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..._lib import checks
from ..._lib.types import FloatArray
from ...dispersion import MMPP
from ...laws import SciPyLaw
from ...sim import Runner
from .._approximations._estimate import FLOOR, Estimate
from .._model import Flows, Network
from .._simulator._relaxation import relaxation_time
from .._simulator._simulate import run_network
from . import _exact_stations
from ._surges import batch_wait, surge_wait

POOR = 0.3
# For each method, the weights of its clues. Fitted by bench/network_fit.py, so that where the
# clues alone reach ALARM they find nine in ten of the errors over POOR. The fit has no several
# servers with scvs over 8, so spectral's "servers" is kept at 1, which finds their errors too.
WEIGHTS = {
    "spectral": {"window": 0.906, "lag": 1.79, "servers": 1.0, "smoothness": 0.679, "bursts": 1.88},
    "qna": {"long_run": 0.398, "upstream": 1.85, "servers": 1.62},
    "scaled-marie": {"scaling": 2.29, "services": 0.458},
    "scaled-mva": {"scaling": 0.29, "services": 1.45},
}
# A station is named if its likely error, and one standard deviation more, pass this.
ALARM = 0.26
# A closed network that was simulated has this instead. On the "fit" and "check" sets it is the
# highest that still names 99% of the poor stations.
_CLOSED_ALARM = 0.29
# Any station may be off by this, whatever its clues. If all are under it, a run of this many events
# comes first, and ends the check if it clearly agrees.
_SLIGHT, _GLANCE = 0.08, 2e5
# The check has this many services and changes of an MMPP's state, and takes 20 to 100 ms.
_EVENTS, _REPLICATIONS = 1.5e6, 16
# It says nothing of a station with fewer visits than this, nor of a network that is slower to
# forget its start than this share of a replication, which is also the warm-up.
_FEWEST_VISITS, _WARMUP_SHARE = 2000, 0.5
# Its intervals are this many standard deviations wide on each side.
_DEVIATIONS = 2.13
# More servers than this take long to set up, and may not fit in memory.
_MOST_SERVERS = 100_000
_MOST_NAMED = 20


def expected_error(weights: dict[str, float], clues: dict[str, FloatArray]) -> FloatArray:
    return np.asarray(np.sqrt(sum((weights[name] * clue) ** 2 for name, clue in clues.items())))


def relative_clues(estimate: Estimate, mean_service: FloatArray) -> dict[str, FloatArray]:
    scale = estimate.waits + FLOOR * mean_service
    return {name: clue / scale for name, clue in estimate.clues().items()}


def doubtful(network: Network, method: str, estimate: Estimate, check: bool = True) -> FloatArray:
    """Each visited station's likely error, and one standard deviation more, on ALARM's scale."""
    flows, waits = network._flows, estimate.waits
    if method not in WEIGHTS:
        # Past every better method's limits, nothing is known to be right.
        return np.ones_like(waits)
    if not (inexact := ~_exact_stations.exact(flows, method)).any():
        return np.zeros_like(waits)
    clues = expected_error(WEIGHTS[method], relative_clues(estimate, flows.mean_service))
    spread = inexact * np.maximum(clues, _beyond_clues(flows, waits))
    if not check:
        return np.asarray(spread)
    if spread.max() < _SLIGHT and (glance := _check(network, _GLANCE)):
        miss, noise = glance.against(waits)
        if not glance.blind.any() and np.all((miss + _DEVIATIONS * noise)[inexact] < ALARM):
            return np.asarray(spread)
    if not (seen := _check(network, _EVENTS)):
        return np.asarray(spread)
    # Two normal opinions of the error: the clues' around 0, and the simulation's around its own.
    (miss, noise), prior = seen.against(waits), np.maximum(spread, _SLIGHT)
    trust = 1 / (1 + (noise / prior) ** 2)
    doubt = trust * miss + prior * np.sqrt(1 - trust)
    if flows.population:
        doubt *= ALARM / _CLOSED_ALARM
    # A run that missed a rare event can accuse a station, but cannot clear it.
    return np.asarray(inexact * np.maximum(doubt, seen.blind * spread))


def _beyond_clues(flows: Flows, waits: FloatArray) -> FloatArray:
    """A surge that the estimate lacks is in question, and so is all of an unfamiliar wait."""
    unfamiliar = _exact_stations.unfamiliar(flows)
    if flows.population:
        return np.asarray(1.0 * unfamiliar)
    at_stake = (surge := surge_wait(flows)) - waits
    if unfamiliar.any():
        at_stake = np.where(unfamiliar, np.maximum(surge + batch_wait(flows), waits), at_stake)
    return np.asarray(np.clip(at_stake / (waits + FLOOR * flows.mean_service), 0, 1))


class _Seen(NamedTuple):
    """A short simulation. `noise` is relative to `scale`, and `blind` is where it missed events."""

    waits: FloatArray
    scale: FloatArray
    noise: FloatArray
    blind: _exact_stations.Mask

    def against(self, waits: FloatArray) -> tuple[FloatArray, FloatArray]:
        return abs(waits - self.waits) / self.scale, self.noise


_CHECKED: WeakKeyDictionary[Network, dict[float, _Seen | None]] = WeakKeyDictionary()


def _check(network: Network, budget: float) -> _Seen | None:
    """A network never changes, so solving it again costs no second simulation."""
    runs = _CHECKED.setdefault(network, {})
    if budget not in runs:
        runs[budget] = _simulated(network, budget)
    return runs[budget]


def _simulated(network: Network, budget: float) -> _Seen | None:
    """A run of `budget` events, or None if it would not tell."""
    flows = network._flows
    # SciPy can take a millisecond to draw one number.
    if any(isinstance(law, SciPyLaw) for law in (*flows.services, *flows.arrivals.values())):
        return None
    sources = (source for source in flows.arrivals.values() if isinstance(source, MMPP))
    events = flows.rate.sum() - sum(one.shares @ one.generator.diagonal() for one in sources)
    visits = budget * flows.rate / events
    counted = flows.rate.max() if flows.population else flows.outside_rate.sum()
    customers = int(budget * counted / events / _REPLICATIONS)
    warmup = int(_WARMUP_SHARE * customers)
    if visits.max() < _FEWEST_VISITS or warmup <= max(relaxation_time(flows), flows.population):
        return None
    if flows.servers.sum(dtype=float) > _MOST_SERVERS:
        return None
    runner = Runner(_REPLICATIONS, rng=0)
    run = run_network(network, runner, customers=customers, warmup=warmup).value
    found, half_width = run.mean_wait[network._visited], run.half_width[network._visited]
    scale = found + FLOOR * flows.mean_service
    noise = np.where(visits < _FEWEST_VISITS, np.inf, half_width / _DEVIATIONS / scale)
    return _Seen(found, scale, noise, _exact_stations.unseen(flows, budget / events))


def warn_if_poor(network: Network, method: str, estimate: Estimate) -> None:
    doubt = doubtful(network, method, estimate)
    worst_first = np.argsort(-doubt, kind="stable")[: np.count_nonzero(doubt > ALARM)]
    if not worst_first.size:
        return
    named = ", ".join(repr(network._flows.names[at]) for at in worst_first[:_MOST_NAMED])
    more = f" and {len(worst_first) - _MOST_NAMED:,} more" * (len(worst_first) > _MOST_NAMED)
    checks.warn_inaccurate(
        f"{method} may be off by over {POOR:.0%} in the wait at "
        f"station{'s' * (len(worst_first) > 1)} {named}{more}: check it with network.simulate, "
        "or --simulate on the command line"
    )
