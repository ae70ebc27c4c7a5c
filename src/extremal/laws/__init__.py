"""Laws of interarrival and service times.

A law is the probability distribution of a time. Each of these has exact moments, and is sampled
inside the simulation kernels. Wherever a law is taken, a frozen or new-style `scipy.stats`
distribution works too: the type `LawLike` stands for either.
"""

from ._base import MAX_SAMPLES as MAX_SAMPLES
from ._base import Law
from ._base import LawLike as LawLike
from ._continuous import Gamma as Gamma
from ._continuous import Hyperexponential as Hyperexponential
from ._continuous import Lognormal as Lognormal
from ._continuous import Lomax as Lomax
from ._continuous import Pareto as Pareto
from ._continuous import Shifted as Shifted
from ._continuous import Uniform as Uniform
from ._continuous import Weibull as Weibull
from ._continuous import count_phases as count_phases
from ._continuous import is_exponential as is_exponential
from ._discrete import Atomic as Atomic
from ._discrete import Discrete
from ._discrete import Geometric as Geometric
from ._factories import MEAN as MEAN
from ._factories import TIME as TIME
from ._factories import (
    deterministic,
    discrete,
    empirical,
    erlang,
    exponential,
    extremal_arrival,
    extremal_mad,
    extremal_service,
    fit,
    gamma,
    hyperexponential,
    lognormal,
    pareto,
    reduced_queue,
    uniform,
    weibull,
)
from ._parse import parse
from ._queue import Queue as Queue
from ._queue import arrival_law as arrival_law
from ._queue import finite_variance as finite_variance
from ._queue import patience_law as patience_law
from ._queue import places as places
from ._queue import service_law as service_law
from ._scipy import SciPyLaw as SciPyLaw
from ._scipy import as_law as as_law
from ._scipy import is_atomic as is_atomic
from ._streams import LANES as LANES
from ._streams import Sampler as Sampler
from ._streams import Streams as Streams
from ._streams import spawn as spawn

# The public names. The others are for the rest of the package.
__all__ = [
    "Discrete",
    "Law",
    "deterministic",
    "discrete",
    "empirical",
    "erlang",
    "exponential",
    "extremal_arrival",
    "extremal_mad",
    "extremal_service",
    "fit",
    "gamma",
    "hyperexponential",
    "lognormal",
    "pareto",
    "parse",
    "reduced_queue",
    "uniform",
    "weibull",
]


def __dir__() -> list[str]:
    return __all__
