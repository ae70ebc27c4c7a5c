"""The bounds against scipy.special and NumPy, and on hard inputs. Under a minute."""

import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path

import harness
import numpy as np
from numpy.typing import NDArray
from scipy import special

import extremal as ex

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from hard_inputs import families

Array = NDArray[np.float64]


def random_queues(size: int) -> tuple[Array, Array, Array]:
    rng = np.random.default_rng(0)
    return rng.uniform(0.05, 0.99, size), rng.uniform(0.1, 10, size), rng.uniform(0.1, 10, size)


def tight_bound() -> list[list[str]]:
    size = 200_000
    rho, ca2, cs2 = random_queues(size)
    x = np.random.default_rng(1).uniform(0, 1, size)
    one, two, beta = harness.best_times(
        partial(ex.tight_upper, rho, ca2, cs2),
        partial(ex.tight_upper, rho, ca2, cs2, workers=2),
        partial(special.betainc, ca2, cs2, x),
        rounds=15,
    )
    points = np.array([rho, ca2, cs2, x])[:, :5000].T.tolist()
    calls = harness.best_times(
        lambda: [ex.tight_upper(r, a, s) for r, a, s, _ in points],
        lambda: [special.betainc(a, b, at) for _, a, b, at in points],
    )
    return [
        harness.race("`tight_upper`, a value, against `special.betainc`", one / size, beta / size),
        harness.race("The same, with `workers=2`", two / size, beta / size),
        harness.race("The same, one scalar call at a time", *np.divide(calls, len(points))),
    ]


def heavy_traffic() -> list[str]:
    """The target is 6 times betainc's time."""
    _, ca2, cs2 = random_queues(size := 20_000)
    rng = np.random.default_rng(1)
    rho, x = 1 - 10 ** rng.uniform(-9, -2, size), rng.uniform(0, 1, size)
    times = harness.best_times(
        partial(ex.tight_upper, rho, ca2, cs2), partial(special.betainc, ca2, cs2, x), rounds=15
    )
    return harness.race(
        "`tight_upper`, 1 - ρ from 1e-9 to 1e-2, against `special.betainc`", *np.divide(times, size)
    )


def quantile_bound() -> list[str]:
    rho, ca2, cs2 = random_queues(size := 20_000)
    times = harness.best_times(
        partial(ex.quantile_upper, 0.99, rho, ca2, cs2, max_service=20),
        partial(special.betaincinv, ca2, cs2, 0.99),
    )
    return harness.race(
        "`quantile_upper` with `max_service`, a value, against `special.betaincinv`",
        *np.divide(times, size),
    )


def pools() -> list[list[str]]:
    """The targets: 3 times one server for the mean, and 10 times betaincinv for a percentile."""
    rho, ca2, cs2 = random_queues(size := 20_000)
    servers = np.geomspace(2, 1000, size).round()
    pool = {"arrival_rate": servers * rho, "servers": servers}
    response = partial(ex.quantile_upper, 0.99, rho, ca2, cs2, response=True)
    mean, one, beta, *percentiles = np.divide(
        harness.best_times(
            partial(ex.proven_upper, rho, ca2, cs2, **pool),
            partial(ex.proven_upper, rho, ca2, cs2),
            partial(special.betaincinv, ca2, cs2, 0.99),
            partial(response, **pool, max_service=20),
            partial(response, **pool),
            partial(response, arrival_rate=rho, max_service=20),
            rounds=20,
        ),
        size,
    )
    names = (
        "The response time's percentile in a pool, against `special.betaincinv`",
        "The same, with no `max_service`",
        "The same, at one server with `max_service`",
    )
    return [
        harness.race("`proven_upper` for a pool, a value, against one server", mean, one),
        *(harness.race(name, time, beta) for name, time in zip(names, percentiles, strict=True)),
    ]


def without_a_peer() -> list[list[str]]:
    rho, ca2, cs2 = random_queues(size := 10**6)
    proven, grid = harness.best_times(
        partial(ex.proven_upper, rho, ca2, cs2),
        partial(ex.tight_upper, rho[:1000, None], ca2[:1000, None], cs2[:50]),
    )
    return [
        ["`proven_upper`, a value", harness.duration(proven / size)],
        ["`tight_upper`, a grid of 1,000 (ρ, ca2) by 50 cs2", harness.duration(grid)],
    ]


def hard_inputs() -> list[list[str]]:
    size = 1000
    kinds = families(size)
    del kinds["ordinary"]  # tight_bound times those
    kinds["the last rho under 1, ca2 near 1e9"] = 1 - 2.0**-53, np.linspace(9e8, 1e9, size)
    times = harness.best_times(*(partial(ex.tight_upper, *pair, 0) for pair in kinds.values()))
    return [[kind, harness.duration(time / size)] for kind, time in zip(kinds, times, strict=True)]


def numpy_survival(rho: Array) -> Array:
    """1 - delta, by two Newton steps from a close start: less accurate than ours near rho = 1."""
    slack = 1 - rho
    root = np.minimum(slack * (2 - slack * (2 / 3 + slack / 3)), 1)
    for _ in range(2):
        change = np.expm1(-root / rho)
        root -= (root + change) / (1 - (1 + change) / rho)
    return root


def against_numpy() -> list[list[str]]:
    rho, ca2, cs2 = random_queues(10**6)
    baselines = {
        "kingman_upper": lambda: (ca2 + rho * rho * cs2) / (2 * (1 - rho)),
        "daley_upper": lambda: ((2 - rho) * ca2 + rho * cs2) * rho / (2 * (1 - rho)),
        "heavy_traffic": lambda: (ca2 + cs2) * rho * rho / (2 * (1 - rho)),
        "tight_lower": lambda: np.maximum((1 + cs2) * rho - 1, 0) * rho / (2 * (1 - rho)),
        "new_upper": lambda: (ca2 / numpy_survival(rho) + rho * cs2 / (2 * (1 - rho))) * rho,
        "delta": lambda: np.exp(-numpy_survival(rho) / rho),
    }
    rows = []
    for name, baseline in baselines.items():
        job = partial(getattr(ex, name), *((rho,) if name == "delta" else (rho, ca2, cs2)))
        np.testing.assert_allclose(job(), baseline(), rtol=1e-5, atol=1e-12)
        times = harness.best_times(job, baseline, rounds=30)
        rows.append(harness.race(f"`{name}`, 1e6 points, against NumPy", *times))
    return rows


def scalar_call() -> list[str]:
    """Against the cheapest of SciPy's functions, for the slowest closed form."""
    names = "new_upper", "daley_upper", "kingman_upper", "heavy_traffic", "tight_lower"
    calls = [f"{name}(0.8, 4.0, 4.0)" for name in names] + ["delta(0.8)", "expit(0.8)", "erf(0.8)"]
    scope = {name: getattr(ex, name) for name in (*names, "delta")} | vars(special)
    loops = [partial(timeit.Timer(call, globals=scope).timeit, 100_000) for call in calls]
    *ours, expit, erf = np.array(harness.best_times(*loops)) / 100_000
    return harness.race("A scalar closed form, against `scipy.special`", max(ours), min(expit, erf))


def importing() -> list[str]:
    def seconds(module: str) -> float:
        code = f"from time import perf_counter as t; s = t(); import {module}; print(t() - s)"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    ours, theirs = np.min([(seconds("extremal"), seconds("numpy")) for _ in range(20)], axis=0)
    return harness.race("`import extremal`, against `import numpy`", ours, theirs)


if __name__ == "__main__":
    races = [
        *tight_bound(),
        heavy_traffic(),
        quantile_bound(),
        *pools(),
        *against_numpy(),
        scalar_call(),
        importing(),
    ]
    harness.show(harness.RACE_HEADINGS, races)
    harness.show(["Work", "Time"], without_a_peer())
    harness.show(["Input of `tight_upper`", "Time a value"], hard_inputs())
