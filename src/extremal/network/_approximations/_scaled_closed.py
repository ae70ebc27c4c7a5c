"""The defaults for closed networks: a product form, scaled for the variability that it leaves out.

Both `marie` and `mva` take a station's arrivals as Poisson. Each queue is scaled for how smooth or
rough they really are, and the throughput then moves until the network again holds its population.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..._lib.doubts import Doubted
from ..._lib.types import FloatArray
from .._model import Flows
from ._marie import MOST_PHASES, marie
from ._mva import mva
from ._two_moments import arrival_scv, without_self_links


class Constants(NamedTuple):
    """Fitted by bench/network_fit.py; docs/methods/networks.md has the formulas."""

    # A station's services make up this power of its load in its departures.
    service_power: float = 1.39
    # Random services also shuffle this share of the arrivals that pass through.
    shuffle: float = 0.554
    # This share of a rough server's excess variability is felt downstream.
    burst_share: float = 0.809
    # A burst cannot outgrow the population. It needs this many customers for each unit of scv.
    burst_size: float = 4.94
    # Smoothness removes more of a short queue than of a long one: by this much when the station
    # is idle, and fading with this power of its slack.
    idle_gain: float = 2.69
    idle_power: float = 2.32
    # A queue grows as this power of 1 / slack when the throughput moves.
    slack_power: float = 1.26
    # Other servers get round a long service, so its excess variability falls as this power of
    # their number.
    server_power: float = 0.314


FITTED = Constants()
# A saturated station's slack is lost in rounding under this.
_LEAST_SLACK = 1e-12
# Queues are scaled by no less than this, so that a bottleneck can still hold those left over.
_LEAST_FACTOR = 1e-40
# The search covers slacks and loads down to exp(-this), past any that the two floors above allow.
_LOG_REACH = 120.0
# It finds them to this share.
_ROUNDING = 1e-14


def scaled_marie(flows: Flows) -> Doubted[tuple[float, FloatArray]]:
    if len(flows.names) == 1:
        return Doubted(scaled_mva(flows))
    assumed = np.maximum(felt_scv(flows, FITTED), 1 / MOST_PHASES)
    unscaled, doubts = marie(flows, assumed)
    return Doubted(rescale(flows, *unscaled, assumed, FITTED), doubts)


def scaled_mva(flows: Flows) -> tuple[float, FloatArray]:
    return rescale(flows, *mva(flows), np.ones_like(flows.cs2), FITTED)


def felt_scv(flows: Flows, fit: Constants) -> FloatArray:
    """Of a customer's stay at a server, as the queue feels it."""
    scv = 1 + (1 - flows.routing.diagonal()) * (flows.cs2 - 1)
    return np.asarray(np.minimum(scv, 1 + (scv - 1) * flows.servers**-fit.server_power))


def rescale(
    flows: Flows, throughput: float, waits: FloatArray, assumed: FloatArray, fit: Constants
) -> tuple[float, FloatArray]:
    """Correct a solution that had Poisson arrivals, and services with the `assumed` scvs."""
    if len(flows.names) == 1 or not waits.any():
        return throughput, waits
    load = np.minimum(throughput * flows.load, 1 - _LEAST_SLACK)
    cs2, ca2 = felt_scv(flows, fit), _arrival_scv(flows, load, fit)
    factor = (ca2 + cs2) / (1 + assumed)
    factor **= 1 + (factor < 1) * fit.idle_gain * (1 - load) ** fit.idle_power
    lengths = np.maximum(factor, _LEAST_FACTOR) * waits * throughput * flows.rate
    relative = flows.load / flows.load.max()

    def queues(log_odds: float) -> FloatArray:
        """When the bottleneck is this much more likely to be busy than idle."""
        slack = 1 - relative + relative * special.expit(-log_odds)
        speed = special.expit(log_odds) / load.max()
        return np.asarray(lengths * speed**2 * ((1 - load) / slack) ** fit.slack_power)

    def surplus(log_odds: float) -> float:
        in_service = special.expit(log_odds) * (relative @ flows.servers)
        return float(queues(log_odds).sum() + in_service - flows.population)

    log_odds = _LOG_REACH
    if surplus(log_odds) > 0:
        log_odds = optimize.brentq(surplus, -_LOG_REACH, _LOG_REACH, xtol=_ROUNDING)
    no_wait = flows.population / (flows.rate @ flows.mean_service)
    found = min(special.expit(log_odds) / flows.load.max(), no_wait)
    return float(found), queues(log_odds) / (found * flows.rate)


def _arrival_scv(flows: Flows, load: FloatArray, fit: Constants) -> FloatArray:
    folded = without_self_links(flows)
    rough = np.maximum(folded.cs2 - 1, 0)
    smooth = np.minimum(folded.cs2, 1)
    sent = smooth + fit.burst_share * rough / (1 + fit.burst_size * rough / flows.population)
    served = load**fit.service_power / np.sqrt(flows.servers)
    shuffled = (1 - served) * fit.shuffle * smooth
    # What is shuffled leaves as a Poisson stream does. The floor keeps the equations solvable.
    renewed = np.maximum(served + shuffled, _LEAST_SLACK)
    return arrival_scv(replace(folded, cs2=(served * sent + shuffled) / renewed), renewed, 1.0)
