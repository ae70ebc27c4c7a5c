"""Families of random networks, and their simulated waits.

Each family has three sets of networks, from different seeds. The constants are fitted on "fit",
the formulas were chosen on "fit" and "check", and the manual's figures come from "test".
"""

import hashlib
import os
import tempfile
import warnings
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networks
import numpy as np

from extremal import AccuracyWarning, dispersion, laws, network
from extremal.network._check._evidence import FLOOR

Random = np.random.Generator
SETS = {"fit": 60, "check": 25, "test": 40}
SCVS = (0, 1 / 8, 1 / 4, 1 / 2, 1, 1, 2, 4, 8)
LOADS = (0.15, 0.92)
# A simulation aims at this half-width at its least precise station, on the same scale. Most
# stations are then two or three times as precise.
PRECISION = 0.07
# It starts with this many services, and stops at this many over the square of its aim.
FEWEST_SERVICES, MOST_EFFORT = 8e5, 1e5
CACHE = Path(os.environ.get("NETWORK_TRUTHS", Path(tempfile.gettempdir(), "extremal-truths")))


def usual_law(rng: Random, mean: float) -> laws.Law:
    return laws.fit(mean, rng.choice(SCVS))


def smooth_law(rng: Random, mean: float) -> laws.Law:
    if rng.random() < 0.5:
        spread = rng.choice((0.1, 0.3, 1))
        return laws.uniform(mean * (1 - spread), mean * (1 + spread))
    return laws.erlang(rng.choice((2, 4, 16)), mean)


def bursty_law(rng: Random, mean: float) -> laws.Law:
    kind = rng.choice((laws.hyperexponential, laws.gamma, laws.lognormal))
    return kind(mean, rng.choice((2, 4, 8, 16)))


def wild_law(rng: Random, mean: float) -> laws.Law:
    return laws.fit(mean, rng.choice((0, 1 / 4, 1, 4, 12, 20, 30)))


def skewed_law(rng: Random, mean: float) -> laws.Law:
    return rng.choice((laws.gamma, laws.lognormal))(mean, rng.choice((0.1, 0.3, 0.6, 1, 2, 4, 8)))


def constant_law(_: Random, mean: float) -> laws.Law:
    return laws.deterministic(mean)


def steady_law(rng: Random, mean: float) -> laws.Law:
    return laws.gamma(mean, rng.choice((0, 0, 0.003, 0.02, 0.1)))


def modulated(rng: Random, mean: float) -> dispersion.MMPP:
    """Two or three states, each of which lasts for 3 to 100 arrivals."""
    size = rng.integers(2, 4)
    rates = np.append(1, rng.uniform(0, 0.7, size - 1))
    moves = (1 - np.eye(size)) / (size - 1) / (mean * 10 ** rng.uniform(0.5, 2, (size, 1)))
    return dispersion.MMPP(rates / (mean * dispersion.MMPP(rates, moves).rate), moves)


def loaded(
    rng: Random,
    routing: np.ndarray,
    sources: dict,
    law: Callable = usual_law,
    loads: tuple[float, float] = LOADS,
    servers: Sequence[int] = (1,),
) -> network.Network:
    """Give each station a service law and a load."""
    outside = np.zeros(len(routing))
    for station, source in sources.items():
        outside[station] = source.rate if isinstance(source, dispersion.MMPP) else 1 / source.mean
    rates = np.maximum(np.linalg.solve(np.eye(len(routing)) - routing.T, outside), 1e-3)
    counts = rng.choice(servers, len(rates))
    services = [law(rng, rng.uniform(*loads) * time) for time in counts / rates]
    return network.Network(services, routing, sources, servers=counts.tolist())


def line(rng: Random) -> network.Network:
    if rng.random() < 0.5:
        return loaded(rng, np.eye(rng.integers(2, 10), k=1), {0: usual_law(rng, 1)})
    size, scv, load = rng.integers(4, 13), rng.choice(SCVS[1:-1]), rng.uniform(0.3, 0.85)
    services = [laws.fit(load * rng.uniform(0.9, 1.05), scv) for _ in range(size)]
    for station in rng.integers(size, size=2):
        services[station] = usual_law(rng, rng.uniform(0.5, 0.93))
    return network.series(usual_law(rng, 1), services)


def exponential_line(rng: Random) -> network.Network:
    """Like stations, and then a busier one."""
    loads = [*[rng.uniform(0.4, 0.8)] * rng.integers(2, 10), rng.uniform(0.8, 0.93)]
    source = laws.fit(1, rng.choice((0, 1 / 8, 1 / 2, 2, 4, 8)))
    return network.series(source, list(map(laws.exponential, loads)))


def mesh(
    rng: Random,
    law: Callable = usual_law,
    source: Callable | None = None,
    most: int = 10,
    **options,
) -> network.Network:
    """Up to three sources; half of these networks have no feedback."""
    size, forward = rng.integers(3, most + 1), rng.random() < 0.5
    weights = np.zeros((size, size + 1))
    for station, row in enumerate(weights):
        targets = rng.integers(station + 1 if forward else 0, size + 1, rng.integers(1, 4))
        if station + 1 < size:
            targets[0] = station + 1
        row[targets] = rng.uniform(0.2, 1, len(targets))
        row *= (1 if forward and rng.random() < 0.5 else rng.uniform(0.5, 0.95)) / row.sum()
    entries = (0, *rng.integers(size, size=rng.integers(3)))
    sources = {int(i): (source or law)(rng, rng.uniform(0.5, 2)) for i in entries}
    return loaded(rng, weights[:, :size], sources, law, **options)


def feedback(rng: Random) -> network.Network:
    return networks.random_open(rng.integers(1000, 2**62))


def merge(rng: Random, source: Callable) -> network.Network:
    """2 to 32 sources, each through a gate that takes no time to speak of, into a short line."""
    count, length = rng.choice((2, 3, 5, 8, 14, 32)), 2
    if rng.random() < 0.5:
        sources = [source(rng, count)] * count
    else:
        sources = [source(rng, count * rng.uniform(0.5, 2)) for _ in range(count)]
    rate = sum(1 / law.mean for law in sources)
    after = [
        rng.choice((usual_law, constant_law), p=(0.7, 0.3))(rng, rng.uniform(*LOADS) / rate)
        for _ in range(length)
    ]
    routing = np.eye(count + length, k=1)
    routing[:count] = np.arange(count + length) == count
    names = [f"gate {i}" for i in range(count)] + list(map(str, range(length)))
    gates = [laws.deterministic(1e-3 / rate)] * count
    return network.Network(gates + after, routing, dict(enumerate(sources)), names=names)


def split_and_rejoin(rng: Random) -> network.Network:
    """A station, 2 to 4 branches of one or two stations, and the station where they meet."""
    branches, length = rng.integers(2, 5), rng.integers(1, 3)
    size = 2 + branches * length
    routing, firsts = np.eye(size, k=1), 1 + length * np.arange(branches)
    shares = np.ones(branches) if rng.random() < 0.5 else rng.uniform(0.3, 1, branches)
    routing[0, firsts] = shares / shares.sum()
    routing[firsts + length - 1] = np.arange(size) == size - 1
    source = rng.choice((usual_law, steady_law))(rng, 1)
    return loaded(rng, routing, {0: source}, rng.choice((usual_law, steady_law, constant_law)))


def constant_row(rng: Random) -> network.Network:
    """Constant or nearly constant services, in a line or with some leaving after each."""
    size = rng.integers(2, 9)
    onward = np.where(rng.random(size) < 0.15, rng.uniform(0.5, 0.95, size), 1)
    law = rng.choice((constant_law, steady_law))
    loads = (0.6, 0.9) if rng.random() < 0.5 else LOADS
    return loaded(rng, np.eye(size, k=1) * onward[:, None], {0: usual_law(rng, 1)}, law, loads)


def strong_feedback(rng: Random) -> network.Network:
    """A ring or a hub, which customers go round 3 to 20 times."""
    size, again = rng.integers(2, 7), 1 - 1 / rng.uniform(3, 20)
    routing = np.eye(size, k=1)
    routing[-1, 0] = again
    if rng.random() < 0.5:
        routing[:] = np.arange(size) == 0
        routing[0] = again * rng.dirichlet(np.append(0.3, np.full(size - 1, 3)))
    return loaded(rng, routing, {0: usual_law(rng, 1)}, loads=(0.15, 0.88))


def closed(
    rng: Random,
    law: Callable = usual_law,
    cycle: bool = False,
    populations: tuple[int, int] = (2, 60),
    servers: Sequence[int] = (1,),
) -> network.Network:
    routing = np.eye(rng.integers(2, 10), k=1) if cycle else networks.chain_with_side_links(rng)
    visits = np.linalg.inv(np.eye(len(routing)) - routing)[0]
    routing[:, 0] += np.maximum(1 - routing.sum(axis=1), 0)
    counts, least = rng.choice(servers, len(visits)), rng.choice((0.2, 0.6))
    services = [law(rng, rng.uniform(least, 1) * time) for time in counts / visits]
    population = round(np.exp(rng.uniform(*np.log(populations))) * counts.mean())
    return network.Network(services, routing, population=population, servers=counts.tolist())


SERVERS = (1, 2, 2, 3, 4, 8, 20)
OPEN = {
    "Lines": line,
    "Exponential lines": exponential_line,
    "Feedback": feedback,
    "Meshes": mesh,
    "Merged smooth sources": partial(merge, source=smooth_law),
    "Merged bursty sources": partial(merge, source=bursty_law),
    "Split and rejoin": split_and_rejoin,
    "Constant services in a row": constant_row,
    "Strong feedback": strong_feedback,
    "Loads 0.02 to 0.15": partial(mesh, loads=(0.02, 0.15)),
    "Loads 0.93 to 0.98": partial(mesh, most=4, loads=(0.93, 0.98)),
    "Scvs to 30": partial(mesh, law=wild_law, most=6, loads=(0.15, 0.85)),
    "Gamma and lognormal laws": partial(mesh, law=skewed_law, most=8),
    "Several servers": partial(mesh, most=8, loads=(0.4, 0.92), servers=SERVERS),
    "MMPP sources": partial(mesh, source=modulated, most=6),
    "Nearly constant meshes": partial(mesh, law=steady_law, most=8),
}
CLOSED = {
    "Closed meshes": closed,
    "Cycles": partial(closed, cycle=True),
    "Nearly constant cycles": partial(closed, law=steady_law, cycle=True, populations=(2, 20)),
    "Closed, gamma and lognormal": partial(closed, law=skewed_law),
    "Closed, several servers": partial(closed, populations=(2, 30), servers=SERVERS),
}


class Case(NamedTuple):
    """A network and its simulation. `scored` marks the stations whose errors count."""

    network: network.Network
    wait: np.ndarray
    half_width: np.ndarray
    throughput: np.ndarray

    @property
    def scale(self) -> np.ndarray:
        return self.wait + FLOOR * np.array([law.mean for law in self.network.services])

    @property
    def scored(self) -> np.ndarray:
        gates = np.char.startswith(self.network.names, "gate")
        return (self.throughput > 0) & ~gates

    def errors(self, waits: np.ndarray) -> np.ndarray:
        return ((waits - self.wait) / self.scale)[self.scored]


def simulated(net: network.Network, precision: float = PRECISION, services: float = 0) -> Case:
    """Simulate a network to a precision, or for so many services, or read that from the cache."""
    flows = net._flows
    sources = [(at, repr(source)) for at, source in net.arrivals.items()]
    described = net.services, sources, net.population, flows.servers.tolist(), services or precision
    key = hashlib.sha256(repr(described).encode() + net.routing.toarray().round(12).tobytes())
    path = CACHE / f"{key.hexdigest()[:24]}.npy"
    if path.exists():
        return Case(net, *np.load(path))
    # In a closed network the simulator counts the customers of the most visited station.
    visits = flows.rate.sum() / (flows.rate.max() if net.population else flows.outside_rate.sum())
    services, most = services or FEWEST_SERVICES, services or MOST_EFFORT / precision**2
    replications = 16
    for _ in range(3):
        customers = int(services / visits / replications)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)
            run = network.simulate(
                net, customers=customers, warmup=customers // 5, replications=replications, rng=0
            )
        case = Case(net, run.mean_wait, run.half_width, run.throughput)
        shortfall = np.max((case.half_width / case.scale)[case.scored]) / precision
        if shortfall < 1.25 or services >= most:
            break
        services = min(services * shortfall**2, most)
    CACHE.mkdir(parents=True, exist_ok=True)
    np.save(path, case[1:])
    return case


def cases(family: str, which: str) -> list[Case]:
    make, seed = (OPEN | CLOSED)[family], zlib.crc32(f"{family}, {which}".encode())
    return [simulated(make(np.random.default_rng([seed, i]))) for i in range(SETS[which])]
