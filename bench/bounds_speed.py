"""The bounds against LINE and NumPy, and the cost of importing. About four minutes."""

import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import harness
import numpy as np
from line_solver.api.qsys import qsys_gig1_bnds_extremal
from numpy.typing import NDArray
from scipy import special

import extremal as ex

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from hard_inputs import families

Array = NDArray[np.float64]


def run_line(rho: Array, ca2: Array, cs2: Array) -> tuple[float, str]:
    """LINE's total seconds, and a report of its worst error."""
    start = time.perf_counter()
    values = [
        qsys_gig1_bnds_extremal(1, 1 / r, a**0.5, s**0.5)["upperBound"]
        for r, a, s in zip(rho, ca2, cs2, strict=True)
    ]
    seconds = time.perf_counter() - start
    errors = np.array(values) / ex.tight_upper(rho, ca2, cs2) - 1
    worst = np.argmax(abs(errors))
    return seconds, f"{errors[worst]:+.0%} at rho = {rho[worst]:.4g}"


def slowest_input() -> tuple[float, float]:
    """Search the hard families, and ratios whose continued fractions are longest."""
    candidates = [pair for kind in families(3000).values() for pair in zip(*kind, strict=True)]
    golden = (1 + 5**0.5) / 2
    for ca2 in (golden, golden - 1, *(golden * 10.0**power for power in range(-32, 9))):
        candidates += [(1 - 2.0**-bits, ca2) for bits in range(40, 54)]
    times = harness.best_times(
        *(partial(ex.tight_upper, *pair, 0) for pair in candidates), rounds=3
    )
    rho, ca2 = candidates[int(np.argmax(times))]
    return float(rho), float(ca2)


def against_line() -> list[list[str]]:
    rng = np.random.default_rng(0)
    pairs = [(4, 4), (0.5, 0.5), (4, 0.5), (0.5, 4)]
    cells = np.array([(rho, *pair) for pair in pairs for rho in ex.bound_table(*pair).rho]).T
    floats = rng.uniform(0.05, 0.99, 1000), rng.uniform(0.1, 10, 1000), rng.uniform(0.1, 10, 1000)
    slowest = (*slowest_input(), 0.0)
    print(f"The slowest input is rho = {slowest[0]!r}, ca2 = {slowest[1]!r}.\n")
    cases: list[tuple[str, Callable[[], object], object, int]] = [
        ("The 80 published cells", lambda: [ex.bound_table(*p) for p in pairs], cells, 5000),
        ("1,000 random floats", lambda: ex.tight_upper(*floats), floats, 500),
        ("The slowest input found", lambda: ex.tight_upper(*slowest), np.array([slowest]).T, 1),
    ]
    rows = []
    for work, job, inputs, target in cases:
        theirs, error = run_line(*inputs)
        rows.append([*harness.race(work, harness.best_times(job)[0], theirs, target), error])
    return rows


def numpy_survival(rho: Array) -> Array:
    """1 - delta, by two Newton steps from a close start: less accurate than ours near rho = 1."""
    slack = 1 - rho
    root = np.minimum(slack * (2 - slack * (2 / 3 + slack / 3)), 1)
    for _ in range(2):
        change = np.expm1(-root / rho)
        root -= (root + change) / (1 - (1 + change) / rho)
    return root


def against_numpy() -> list[list[str]]:
    rng = np.random.default_rng(0)
    rho, ca2, cs2 = rng.uniform(0.05, 0.99, 10**6), *rng.uniform(0.1, 10, (2, 10**6))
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
        rows.append(harness.race(f"`{name}`, 1e6 points, against NumPy", *times, 1))
    return rows


def scalar_call() -> list[str]:
    """Against the cheapest of SciPy's functions, for the slowest closed form."""
    names = "new_upper", "daley_upper", "kingman_upper", "heavy_traffic", "tight_lower"
    calls = [f"{name}(0.8, 4.0, 4.0)" for name in names] + ["delta(0.8)", "expit(0.8)", "erf(0.8)"]
    scope = {name: getattr(ex, name) for name in (*names, "delta")} | vars(special)
    loops = [partial(timeit.Timer(call, globals=scope).timeit, 100_000) for call in calls]
    *ours, expit, erf = np.array(harness.best_times(*loops)) / 100_000
    return harness.race(
        "A scalar closed form, against `scipy.special`", max(ours), min(expit, erf), 0.5
    )


def importing() -> list[str]:
    def seconds(module: str) -> float:
        code = f"from time import perf_counter as t; s = t(); import {module}; print(t() - s)"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    ours, theirs = np.min([(seconds("extremal"), seconds("numpy")) for _ in range(20)], axis=0)
    return harness.race("`import extremal`, against `import numpy`", ours, theirs, 1 / 1.5)


if __name__ == "__main__":
    harness.show(harness.RACE_HEADINGS, [*against_numpy(), scalar_call(), importing()])
    harness.show([*harness.RACE_HEADINGS, "LINE's worst error"], against_line())
