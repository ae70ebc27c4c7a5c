"""Laws of interarrival and service times.

Each has exact moments, and is sampled inside the simulation kernels. Wherever a
law is taken, a frozen or new-style `scipy.stats` distribution works too.
"""

from ._base import Law
from ._discrete import Discrete
from ._factories import (
    deterministic,
    discrete,
    empirical,
    erlang,
    exponential,
    extremal_arrival,
    extremal_service,
    fit,
    gamma,
    hyperexponential,
    lognormal,
    pareto,
    reduced_queue,
    uniform,
)
from ._parse import parse

__all__ = [
    "Discrete",
    "Law",
    "deterministic",
    "discrete",
    "empirical",
    "erlang",
    "exponential",
    "extremal_arrival",
    "extremal_service",
    "fit",
    "gamma",
    "hyperexponential",
    "lognormal",
    "pareto",
    "parse",
    "reduced_queue",
    "uniform",
]
