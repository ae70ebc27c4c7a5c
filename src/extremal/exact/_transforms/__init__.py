"""The Laplace transform of each kind of law."""

from __future__ import annotations

import math

from ... import laws
from . import _densities, _formulas
from ._base import Part as Part
from ._base import Transform as Transform
from ._base import summed as summed
from ._formulas import EDGE_RATIO as EDGE_RATIO


def transform_of(law: laws.Law) -> Transform:
    """The transform of a law for which `has_transform` is true."""
    match law:
        case laws.Gamma():
            return _formulas.Gamma(law)
        case laws.Hyperexponential():
            return _formulas.Hyperexponential(law)
        case laws.Discrete():
            return _formulas.Discrete(law)
        case laws.Geometric():
            return _formulas.Geometric(law)
        case laws.Lognormal():
            return _densities.Lognormal(law)
        case laws.Weibull():
            return _densities.Weibull(law)
        case laws.Lomax():
            return _densities.Lomax(law)
        case laws.Shifted():
            return _formulas.Shifted(law, transform_of(law.base), law.shift)
        case laws.Pareto():
            least = law._support[0]
            excess = laws.Lomax("", least / (law.shape - 1), math.inf, law.shape)
            return _formulas.Shifted(law, _densities.Lomax(excess), least)
        case laws.Uniform(low=0):
            return _formulas.Flat(law)
        case laws.Uniform():
            width = law.high - law.low
            return _formulas.Shifted(
                law, _formulas.Flat(laws.Uniform("", width / 2, 1 / 3, 0.0, width)), law.low
            )
    return _densities.Tabulated(law)


def gaps_of(queue: laws.Queue) -> Transform:
    """The transform of the gaps at a server that takes its turn at the arrivals."""
    one = transform_of(queue.arrival)
    return one if queue.servers == 1 else _formulas.Sum(one, queue.servers)


def has_transform(law: laws.Law) -> bool:
    """All have one, but SciPy's discrete laws whose tails are too long to list."""
    return isinstance(law, laws.Discrete | laws.Geometric) or not laws.is_atomic(law)
