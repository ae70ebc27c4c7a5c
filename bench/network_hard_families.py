"""Networks that a short simulation finds hard: large ones, slow ones, and those with rare events.

The check's thresholds were set on the "check" sets. The manual's figures come from "test".
"""

import zlib
from collections.abc import Callable
from functools import partial

import network_families as families
import numpy as np
from network_families import Random, usual_law
from scipy import sparse

from extremal import dispersion, laws, network

SETS = {"check": 4, "test": 8}
# Small networks have few stations to count, so their test sets are so many times as large.
MORE_IF_SMALL = 3
# The services in a true wait's simulation: ten times the most that the check has, or far more.
SERVICES, SERVICES_IN_A_LINE = 1.6e8, 6.4e9


def mild_law(rng: Random, mean: float) -> laws.Law:
    return laws.fit(mean, rng.choice((0.5, 1, 1, 1.5)))


def rare_law(rng: Random, mean: float) -> laws.Law:
    """A heavy tail, or one time in 100 to 100,000 that is very long."""
    if rng.random() < 0.3:
        return laws.pareto(mean, rng.uniform(2.5, 3.5))
    chance, share = 10 ** rng.uniform(-5, -2), 10 ** rng.uniform(-2, -0.5)
    times = mean * np.array([(1 - share) / (1 - chance), share / chance])
    return laws.discrete(times, [1 - chance, chance])


def surging(rng: Random, mean: float) -> dispersion.MMPP:
    """Two to five times the usual rate, for 30 to 3,000 gaps, and 0.03 to 3% of the time."""
    rates, share = np.array([1, rng.uniform(2, 5)]), 10 ** rng.uniform(-3.5, -1.5)
    moves = np.array([[0, share], [1 - share, 0]]) / (mean * 10 ** rng.uniform(1.5, 3.5))
    return dispersion.MMPP(rates / (mean * (rates @ [1 - share, share])), moves)


def _links(rng: Random, size: int, staying: float) -> np.ndarray:
    """To the next station of a ring, and to up to two others."""
    routing = np.roll(np.eye(size), 1, axis=1)
    for row in routing:
        row[rng.integers(size, size=rng.integers(3))] += rng.uniform(0.2, 1)
    return staying * routing / routing.sum(axis=1, keepdims=True)


def large_mesh(rng: Random, sizes: tuple[int, int], law: Callable = usual_law) -> network.Network:
    size = rng.integers(*sizes)
    sources = {station: law(rng, rng.uniform(0.5, 2)) for station in range(0, size, 5)}
    return families.loaded(rng, _links(rng, size, rng.uniform(0.7, 0.9)), sources, law)


def long_line(rng: Random) -> network.Network:
    size, law = round(10 ** rng.uniform(1.7, 3)), rng.choice((usual_law, mild_law))
    services = [law(rng, load) for load in rng.uniform(*families.LOADS, size)]
    return network.series(usual_law(rng, 1), services)


def nearly_full(rng: Random) -> network.Network:
    """A small mesh, one of whose stations has a load from 0.98 to 0.995."""
    net = families.mesh(rng, most=5)
    services, busiest = list(net.services), net._flows.load.argmax()
    mean = rng.uniform(0.98, 0.995) / net._flows.rate[busiest]
    services[net._visited[busiest]] = usual_law(rng, mean)
    return network.Network(services, net.routing, dict(net.arrivals))


def rare_events(rng: Random) -> network.Network:
    """A short line with surges, with rare long gaps or services, or with many constant servers."""
    kind, size = rng.integers(4), rng.integers(2, 5)
    source = (surging, rare_law, usual_law, usual_law)[kind](rng, 1)
    loads, servers = rng.uniform(0.3, 0.85, size), np.ones(size, int)
    services = [usual_law(rng, load) for load in loads]
    if kind == 2:
        services[0] = rare_law(rng, loads[0])
    if kind == 3:
        servers[0] = rng.integers(25, 200)
        services[0] = laws.deterministic(rng.uniform(0.85, 0.97) * servers[0])
    return network.series(source, services, servers=servers.tolist())


def large_closed(rng: Random) -> network.Network:
    size, law = rng.integers(100, 600), rng.choice((usual_law, mild_law))
    routing = sparse.csr_array(_links(rng, size, 1))
    visits = network.Network([laws.exponential(1)] * size, routing, population=1)._flows.rate
    services = [law(rng, rng.uniform(0.2, 1) / rate) for rate in visits]
    return network.Network(services, routing, population=round(size * rng.uniform(0.3, 3)))


LARGE = {
    "Meshes of 100 to 250": partial(large_mesh, sizes=(100, 251)),
    "Meshes of 450 to 1,000": partial(large_mesh, sizes=(450, 1001)),
    "The same, scvs 0.5 to 1.5": partial(large_mesh, sizes=(450, 1001), law=mild_law),
    "Lines of 50 to 1,000": long_line,
    "Closed, 100 to 600 stations": large_closed,
}
HARD = LARGE | {
    "A load of 0.98 to 0.995": nearly_full,
    "Rare events": rare_events,
    "Closed, 300 to 5,000 customers": partial(families.closed, populations=(300, 5000)),
}


def cases(family: str, which: str) -> list[families.Case]:
    make, seed = HARD[family], zlib.crc32(f"{family}, {which}".encode())
    count = SETS[which] * (MORE_IF_SMALL if which == "test" and family not in LARGE else 1)
    nets = (make(np.random.default_rng([seed, i])) for i in range(count))
    services = SERVICES_IN_A_LINE if make is long_line else SERVICES
    return [families.simulated(net, services=services) for net in nets]
