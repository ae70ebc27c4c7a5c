"""The exact wait at several servers."""

from __future__ import annotations

import math

from ...laws import Queue, count_phases
from .._wait import Wait
from ._exponential import erlang_c as erlang_c
from ._exponential import poisson_arrivals
from ._phases import PhaseWait
from ._takacs import renewal_arrivals

# With exponential service, unless arrivals are Poisson. The transform is needed at each count.
MOST_SERVERS = 10_000
# The matrices are of this order, and there is one for each server: up to 20 s of work in all.
MOST_STATES = 800


def count_states(queue: Queue) -> int | None:
    """The size of the phase-type method's matrices, if it applies.

    Poisson arrivals count as two phases, as the work is then set by the servers' states.
    """
    gap, service = count_phases(queue.arrival), count_phases(queue.service)
    if gap is None or service is None:
        return None
    # Past the limit, the count itself could take minutes.
    servers, service = min(queue.servers, MOST_STATES), min(service, MOST_STATES)
    return max(gap, 2) * math.comb(servers + service - 1, servers)


def obstacle(queue: Queue) -> str:
    """Why `many_servers` would refuse the queue, or ""."""
    if count_phases(queue.service) == 1:
        if count_phases(queue.arrival) == 1 or queue.servers <= MOST_SERVERS:
            return ""
        return f"need at most {MOST_SERVERS:,} servers, or exponential arrivals"
    states = count_states(queue)
    if states is None:
        return (
            "need exponential or deterministic service, or exponential, Erlang or "
            "hyperexponential laws on both sides"
        )
    if states > MOST_STATES:
        return f"need fewer phases or servers, as these make more than {MOST_STATES} states"
    return ""


def many_servers(queue: Queue) -> Wait:
    """The wait in a stable queue whose service is not constant."""
    if reason := obstacle(queue):
        raise ValueError(f"there is no exact solution for {queue}: {reason}. {_advice(queue)}")
    if count_phases(queue.service) != 1:
        return PhaseWait(queue)
    if count_phases(queue.arrival) == 1:
        return poisson_arrivals(queue)
    return renewal_arrivals(queue)


def _advice(queue: Queue) -> str:
    servers = queue.servers
    if servers > Queue.MOST_SIMULATED_SERVERS:
        return f"For an estimate, call approx.many_server_wait(rho, ca2, cs2, servers={servers})"
    return (
        f"To simulate it, call sim.lindley(arrival, service, servers={servers}), or run "
        f"extremal simulate --servers {servers}"
    )
