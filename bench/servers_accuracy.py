"""Errors of the exact wait at several servers, and of sizing by simulation. It takes minutes."""

import sys
import warnings
from unittest import mock

import harness
import numpy as np

from extremal import exact, laws, sizing

sys.path.insert(0, str(harness.BENCH.parent / "tests"))
from whole_chain import birth_and_death

RNG = np.random.default_rng(1)


def random_law(mean, most_phases):
    if RNG.random() < 0.5:
        return laws.erlang(int(RNG.integers(1, most_phases + 1)), mean)
    return laws.hyperexponential(mean, 1 + 10 ** RNG.uniform(-3, 8.9))


def random_gaps(servers, most_phases):
    rho = 1 - 10 ** RNG.uniform(-5, 0) if RNG.random() < 0.6 else 10 ** RNG.uniform(-6, 0)
    return random_law(1 / (servers * rho), most_phases)


def against_the_whole_chain():
    servers = int(RNG.integers(2, 4))
    queue = random_gaps(servers, 2), random_law(1, 2)
    return exact.solve(*queue, servers=servers), float(birth_and_death(*queue, servers)[0])


def against_takacs():
    """Two phases at one rate are an exponential law, but take the phase-type method."""
    servers = int(2 * 15 ** RNG.random())
    gaps = random_gaps(servers, 24)
    truth = exact.solve(gaps, laws.exponential(1), servers=servers).mean
    return exact.solve(gaps, laws.hyperexponential(1, 1), servers=servers), truth


def errors() -> None:
    rows = []
    for name, draw, count in (
        ("The whole chain, at 60 digits", against_the_whole_chain, 40),
        ("Takacs's formula", against_takacs, 300),
    ):
        pairs = [draw() for _ in range(count)]
        pairs = [(found, truth) for found, truth in pairs if truth > 1e-290]
        relative = max(abs(found.mean / truth - 1) for found, truth in pairs)
        stated = max(abs(found.mean - truth) / found.error for found, truth in pairs)
        rows.append([name, len(pairs), f"{relative:.1e}", f"{stated:.2f}"])
    harness.show(
        ("Checked against", "Queues", "Largest relative error", "Largest share of `error`"), rows
    )


def decisions(count: int = 40) -> None:
    """Sizing is made to simulate queues that it could solve."""
    right = close = 0
    for seed in range(count):
        queue = (
            laws.fit(1 / RNG.uniform(1, 30), RNG.choice([0.5, 1, 4])),
            laws.fit(1, RNG.choice([0.5, 4])),
        )
        target = {"target_wait": 10 ** RNG.uniform(-2, 0), "quantile": [None, 0.8, 0.95][seed % 3]}
        truth = sizing.servers(*queue, **target)
        with (
            mock.patch.object(exact, "solution_of", side_effect=exact.Unsolvable),
            warnings.catch_warnings(action="ignore"),
        ):
            found = sizing.servers(*queue, **target, rng=seed)
        right += found.settled and found.servers == truth.servers
        close += not found.settled
    harness.show(
        ("Queues", "Right", "Too close to call", "Wrong"),
        [[count, right, close, count - right - close]],
    )


def wave() -> None:
    """A rate of 100 +/- 20 with a period of 24 services, in half-service intervals."""
    counts = 50 + 10 * np.sin(np.arange(96) * np.pi / 24)
    plan = sizing.schedule(counts, 0.5, laws.exponential(1), target_wait=0, quantile=0.8, rng=1)
    waited = f"{plan.prob_wait.min():.3f} to {plan.prob_wait.max():.3f}"
    harness.show(
        ("Intervals", "Servers added", "P(wait > 0), for at most 0.2"),
        [[len(counts), plan.added.sum(), waited]],
    )


if __name__ == "__main__":
    errors()
    decisions()
    wave()
