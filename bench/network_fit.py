"""Fits the spectral method's constants. None of its networks is in network_accuracy.py."""

import warnings

import harness
import networks
import numpy as np
from scipy import optimize

from extremal import AccuracyWarning, laws, network
from extremal.network._spectral import FITTED, Constants, spectral

SCVS = (0, 1 / 8, 1 / 4, 1 / 2, 1, 1, 2, 4, 8)


def any_law(rng: np.random.Generator, mean: float) -> laws.Law:
    return laws.fit(mean, rng.choice(SCVS))


def mixed_line(rng: np.random.Generator) -> network.Network:
    services = [any_law(rng, rng.uniform(0.15, 0.92)) for _ in range(rng.integers(2, 10))]
    return network.series(any_law(rng, 1), services)


def even_line(rng: np.random.Generator) -> network.Network:
    size, scv, load = rng.integers(4, 16), rng.choice(SCVS[:-1]), rng.uniform(0.3, 0.85)
    services = [laws.fit(load * rng.uniform(0.9, 1.05), scv) for _ in range(size)]
    for station in rng.integers(size, size=2):
        services[station] = any_law(rng, rng.uniform(0.5, 0.93))
    return network.series(any_law(rng, 1), services)


def mesh(rng: np.random.Generator) -> network.Network:
    """Up to three sources; half of these networks have no feedback."""
    size, forward = rng.integers(3, 13), rng.random() < 0.5
    weights = np.zeros((size, size + 1))
    for station, row in enumerate(weights):
        targets = rng.integers(station + 1 if forward else 0, size + 1, rng.integers(1, 4))
        row[targets] = rng.uniform(0.2, 1, len(targets))
        row *= (1 if forward and rng.random() < 0.5 else rng.uniform(0.5, 0.95)) / row.sum()
    routing = weights[:, :size]
    sources = {int(i): any_law(rng, rng.uniform(0.5, 2)) for i in (0, *rng.integers(size, size=2))}
    outside = [1 / sources[i].mean if i in sources else 0 for i in range(size)]
    rates = np.maximum(np.linalg.solve(np.eye(size) - routing.T, outside), 1e-3)
    services = [any_law(rng, rng.uniform(0.15, 0.92) / rate) for rate in rates]
    return network.Network(services, routing, sources)


def main() -> None:
    warnings.simplefilter("ignore", AccuracyWarning)
    rng = np.random.default_rng(1000)
    lines = [make(rng) for make in (mixed_line, even_line) for _ in range(250)]
    others = [mesh(rng) for _ in range(250)] + [networks.random_open(1000 + i) for i in range(250)]
    cases = []
    for group, customers in ((lines, 1e6), (others, 1.5e5)):
        for net in group:
            run = network.simulate(net, customers=customers, replications=16, rng=rng, workers=2)
            cases.append((net._flows, run.mean_wait[net._visited]))

    def errors(values: np.ndarray) -> np.ndarray:
        # The floor keeps waits near 0 from ruling the fit.
        return np.concatenate(
            [
                (spectral(flows, Constants(*values)) - truth)
                / np.maximum(truth, 0.1 * flows.mean_service)
                for flows, truth in cases
            ]
        )

    options = {"loss": "soft_l1", "f_scale": 0.03, "diff_step": 1e-3, "bounds": (0, np.inf)}
    found = optimize.least_squares(errors, FITTED, x_scale=FITTED, ftol=1e-4, **options).x
    rows = [
        [name, old, f"{new:.3g}"]
        for name, old, new in zip(FITTED._fields, FITTED, found, strict=True)
    ]
    rows.append(
        ["mean error", *(f"{abs(errors(values)).mean():.2%}" for values in (FITTED, found))]
    )
    harness.show(("Constant", "In use", "Fitted"), rows)


if __name__ == "__main__":
    main()
