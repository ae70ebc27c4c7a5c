"""Open networks, with each flow described by its rate and one number for its variability."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..._lib.types import FloatArray
from ...approx import robust_wait
from ...special import unchecked_erlang_c
from .._model import Flows, scaled, settle


def jackson(flows: Flows) -> FloatArray:
    pooled = flows.mean_service / flows.servers
    return unchecked_erlang_c(flows.servers, flows.servers * flows.load) * pooled / (1 - flows.load)


def qna(flows: Flows) -> FloatArray:
    return _two_moment_waits(flows, stationary_interval=True)


def asymptotic(flows: Flows) -> FloatArray:
    return _two_moment_waits(flows, stationary_interval=False)


def long_run_scv(flows: Flows) -> FloatArray:
    return arrival_scv(flows, 0.0, 1.0)


def without_self_links(flows: Flows) -> Flows:
    """A customer sent straight back is served again at once. That changes no queue's length."""
    again = flows.routing.diagonal()
    return replace(
        flows,
        routing=scaled(flows.routing - sparse.diags(again), rows=1 / (1 - again)),
        rate=flows.rate * (1 - again),
        mean_service=flows.mean_service / (1 - again),
        cs2=again + (1 - again) * flows.cs2,
    )


def _two_moment_waits(flows: Flows, stationary_interval: bool) -> FloatArray:
    folded = without_self_links(flows)
    if stationary_interval:
        shares = scaled(folded.routing.T, 1 / folded.rate, folded.rate)
        streams = 1 / (shares.power(2).sum(axis=1) + (folded.outside_rate / folded.rate) ** 2)
        # The departures of several servers are merged streams too, and lean toward Poisson.
        leaning = (1 - folded.cs2) * (1 - 1 / np.sqrt(flows.servers))
        ca2 = arrival_scv(
            replace(folded, cs2=folded.cs2 + leaning),
            flows.load**2,
            1 / (1 + 4 * (1 - flows.load) ** 2 * (streams - 1)),
        )
    else:
        ca2 = long_run_scv(folded)
    return jackson(flows) * (ca2 + folded.cs2) / 2


def arrival_scv(
    flows: Flows, service_weight: FloatArray | float, merge_weight: FloatArray | float
) -> FloatArray:
    """Departures mix service and arrival scvs; splits and merges draw an scv toward 1."""
    routing, per_visit = flows.routing.T, merge_weight / flows.rate
    carried = scaled(routing.power(2), per_visit, flows.rate)
    split_noise = scaled(routing - routing.power(2), per_visit, flows.rate).sum(axis=1)
    source = 1 - merge_weight + per_visit * flows.outside_rate * flows.outside_scv + split_noise
    source += carried @ (service_weight * flows.cs2)
    return np.maximum(settle(scaled(carried, columns=1 - service_weight), source), 0)


def bby(flows: Flows) -> FloatArray:
    ca2 = settle(flows.routing.T, _outside_gamma(flows))
    return _robust_waits(flows, ca2, "bby")


def palmer(flows: Flows) -> FloatArray:
    ca2 = palmer_scv(flows.routing.T, flows.load, flows.cs2, _outside_gamma(flows))
    return _robust_waits(flows, ca2, "palmer")


def palmer_scv(inflow: object, load: FloatArray, cs2: FloatArray, source: FloatArray) -> FloatArray:
    """(rate x Gamma_a)^2 at each station. In these units, merged flows simply add."""
    made = scaled(inflow, columns=load**4 * cs2).sum(axis=1)
    return np.maximum(settle(scaled(inflow, columns=1 - load**2), source + made), 0)


def _outside_gamma(flows: Flows) -> FloatArray:
    return flows.outside_scv * (flows.outside_rate > 0)


def _robust_waits(flows: Flows, ca2: FloatArray, method: str) -> FloatArray:
    queues = flows.load, np.maximum(ca2, 0), flows.cs2
    return np.asarray(robust_wait(*queues, method=method, arrival_rate=flows.rate))
