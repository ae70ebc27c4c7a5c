"""Queues whose source has a rare busy state, and their exact waits."""

import itertools
from collections.abc import Iterator

import numpy as np
from network_families import Case
from scipy import linalg

import extremal as ex


def exact_wait(rates: np.ndarray, generator: np.ndarray, servers: int) -> float:
    """In MMPP/M/c with two states and a mean service time of 1, by the matrix-geometric method."""
    up, one, zero = np.diag(rates), np.eye(2), np.zeros((2, 2))
    # Once all servers are busy, the chances fall by the two least roots of a matrix quadratic.
    companion = np.block([[zero, one], [-up / servers, one - (generator - up).T / servers]])
    roots, vectors = linalg.eig(companion)
    least = np.argsort(roots.real)[:2]
    modes = vectors[:2, least].real.T
    ratio = np.linalg.solve(modes, roots[least].real[:, None] * modes)
    # Each level's chances are those of the level under it, times a matrix.
    ratios = [ratio]
    for busy in range(servers, 0, -1):
        stay = generator - up - busy * one + min(busy + 1, servers) * ratios[-1]
        ratios.append(-up @ np.linalg.inv(stay))
    empty = generator - up + ratios[-1]
    levels = [np.array([empty[1, 0], empty[0, 1]])]
    for step in ratios[:0:-1]:
        levels.append(levels[-1] @ step)
    onward = np.linalg.inv(one - ratio)
    shares = sum(levels[:-1]) + levels[-1] @ onward
    return float((levels[-1] @ ratio @ onward @ onward).sum() / (shares @ rates))


def cases() -> Iterator[Case]:
    """By servers, the two loads, the busy state's length, and how much longer the other lasts."""
    for servers, quiet, busy, length, rarity in itertools.product(
        (1, 5, 20, 100), (0.2, 0.5), (0.95, 1.2, 2), (10, 100, 1000), (10, 100, 1000)
    ):
        rates = servers * np.array([quiet, busy])
        generator = np.array([[-1 / rarity, 1 / rarity], [1, -1]]) / length
        source = ex.dispersion.MMPP(rates, generator)
        line = ex.network.series(source, [ex.laws.exponential(1)], servers=[servers])
        wait = np.array([exact_wait(rates, generator, servers)])
        yield Case(line, wait, np.zeros(1), np.array([source.rate]))
