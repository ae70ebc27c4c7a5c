"""Approximations for one queue: several servers, robust queueing, and heavy-traffic laws."""

from ._conversions import (
    queue_length_from_wait,
    wait_from_queue_length,
    wait_from_workload,
    workload_from_wait,
)
from ._diffusion import heyman_law, kingman_law
from ._functional import FunctionalEstimate, functional_rq, functional_rq_wait
from ._functional import robust_estimate as robust_estimate
from ._many_servers import many_server_wait
from ._robust import robust_wait, worst_case_sojourn

__all__ = [
    "FunctionalEstimate",
    "functional_rq",
    "functional_rq_wait",
    "heyman_law",
    "kingman_law",
    "many_server_wait",
    "queue_length_from_wait",
    "robust_wait",
    "wait_from_queue_length",
    "wait_from_workload",
    "workload_from_wait",
    "worst_case_sojourn",
]
