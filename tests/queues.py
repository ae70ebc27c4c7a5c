"""Queues with known answers, and the SciPy twin of each law."""

import itertools
import re

import mpmath
import numpy as np
from scipy import integrate, optimize, stats
from support import reference

from extremal import laws


def _law(text):
    family, arguments = text.rstrip(")").split("(")
    numbers = [float(number) for number in re.findall(r"[\d.]+", arguments)]
    if family[0] == "E":
        return laws.erlang(int(family[1:]), *numbers)
    names = {"D": "deterministic", "M": "exponential", "H2": "hyperexponential"}
    return getattr(laws, names.get(family, family))(*numbers)


EXACT_QUEUES = [
    (_law(row["arrival"]), _law(row["service"]), float(row["mean_wait"]))
    for row in reference("exact_queues")
]


def every_family(mean):
    return [
        laws.deterministic(mean),
        laws.exponential(mean),
        laws.erlang(3, mean),
        laws.hyperexponential(mean, 4),
        laws.gamma(mean, 0.3),
        laws.gamma(mean, 2.5),
        laws.lognormal(mean, 1.5),
        laws.uniform(0.3 * mean, 1.7 * mean),
        laws.pareto(mean, 4.5),
        laws.discrete(np.array([0, 0.5, 2.5]) * mean, [0.2, 0.5, 0.3]),
        laws.empirical(np.array([1 - 0.5**0.5, 1, 1 + 0.5**0.5]) * mean),
        laws.reduced_queue(mean / 3, 2)[1],
    ]


def pollaczek_khinchine(service):
    """For Poisson arrivals at rate 1."""
    return service.mean**2 * (1 + service.scv) / (2 * (1 - service.mean))


def gi_m_1(arrival, mean_service):
    """The probability of waiting, and the mean wait."""

    def tail_transform(s):
        if hasattr(arrival, "values"):
            return arrival.probabilities @ -np.expm1(-s * arrival.values) / s
        if hasattr(arrival, "unit"):
            return -np.expm1(-s * arrival.unit) / (1 - arrival.scv * np.exp(-s * arrival.unit)) / s
        low, high = arrival._support
        pieces = low + np.append(0, np.geomspace(1e-16, 1, 33)) * min(high - low, 50 / s)
        return -np.expm1(-s * low) / s + sum(
            integrate.fixed_quad(lambda x: np.exp(-s * x) * arrival.sf(x), a, b, n=60)[0]
            for a, b in itertools.pairwise(pieces)
        )

    decay = optimize.brentq(
        lambda s: tail_transform(s) - mean_service,
        1e-6 / mean_service,
        1 / mean_service,
        xtol=1e-16,
    )
    chance = 1 - decay * mean_service
    return chance, chance / decay


class _Mixture:
    def __init__(self, chance):
        self.parts = [(p, stats.expon(scale=1 / p)) for p in (chance, 1 - chance)]

    def sf(self, x):
        return sum(p * part.sf(x) for p, part in self.parts)

    def moment(self, k):
        return sum(p * part.moment(k) for p, part in self.parts)


class _Pareto:
    """SciPy finds this law's third moment by quadrature, to ten digits only."""

    def __init__(self, shape):
        self.shape, self.sf = shape, stats.pareto(shape).sf

    def moment(self, k):
        return self.shape / (self.shape - k)


TWINS = [
    (laws.exponential(2), stats.expon(scale=2)),
    (laws.erlang(4, 2), stats.gamma(4, scale=0.5)),
    (laws.erlang(16, 2), stats.gamma(16, scale=1 / 8)),
    (laws.erlang(400, 2), stats.gamma(400, scale=1 / 200)),
    (laws.gamma(2, 0.8), stats.gamma(1.25, scale=1.6)),
    (laws.gamma(2, 4), stats.gamma(0.25, scale=8)),
    (laws.hyperexponential(2, 4), _Mixture((1 + 0.6**0.5) / 2)),
    (laws.lognormal(2, 3), stats.lognorm(np.log(4) ** 0.5)),
    (laws.uniform(1, 4), stats.uniform(1, 3)),
    (laws.pareto(1.25, 5), _Pareto(5)),
    (laws.weibull(2, 0.5), stats.weibull_min(0.5)),
    (laws.weibull(np.pi**0.5, 2), stats.weibull_min(2, scale=2)),
]


@mpmath.workdps(40)
def true_erlang_c(servers, load):
    """From the integral for 1 / C, which holds for any real number of servers."""
    servers, load = mpmath.mpf(servers), mpmath.mpf(load)
    peak, width = (servers - load) / load, mpmath.sqrt(servers) / load

    def integrand(t):
        return load * t * mpmath.exp((servers - 1) * mpmath.log1p(t) - load * t)

    cuts = sorted({max(peak + n * width, 0) for n in (-40, -8, -3, 0, 3, 8, 40)})
    return float(1 / mpmath.quad(integrand, [*cuts, mpmath.inf]))
