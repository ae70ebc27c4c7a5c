"""exact.solve against LINE's PH/PH/1 solver, for the mean wait at rho = 0.9. Unix only."""

import resource
from functools import partial

import harness
import numpy as np
from line_solver.api.qsys import qsys_phph1

from extremal import exact, laws

MEMORY_CAP = 8 << 30


def erlang(k: int, mean: float) -> tuple[laws.Law, tuple[np.ndarray, np.ndarray]]:
    return laws.erlang(k, mean), (np.eye(1, k)[0], (np.eye(k, k, 1) - np.eye(k)) * k / mean)


def two_phase(mean: float) -> tuple[laws.Law, tuple[np.ndarray, np.ndarray]]:
    chances = (1 + np.array([1, -1]) * 0.6**0.5) / 2
    return laws.hyperexponential(mean, 4), (chances, np.diag(-2 * chances / mean))


def main() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    rows = []
    for name, make, target in (
        ("E2/E2/1", partial(erlang, 2), 1),
        ("H2/H2/1", two_phase, 1),
        ("E10/E10/1", partial(erlang, 10), 20),
    ):
        (arrival, gaps), (service, services) = make(1), make(0.9)
        ours = partial(exact.solve, arrival, service)
        # LINE is asked for as little else as it allows.
        theirs = partial(qsys_phph1, *gaps, *services, numQLMoms=1, numQLProbs=1, numSTMoms=1)
        np.testing.assert_allclose(ours().mean, theirs().meanWaitingTime, rtol=1e-8)
        rows.append(harness.race(name, *harness.best_times(ours, theirs, rounds=15), target))
    harness.show(harness.RACE_HEADINGS, rows)


if __name__ == "__main__":
    main()
