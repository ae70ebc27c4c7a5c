"""Tries to break the guarantees, and measures how tight they are.

Usage: python bench/proven_check.py [one] [pools] [closeness]

The first takes half a minute, and the others a few minutes each.
"""

import sys
import warnings
from typing import Any

import harness
import numpy as np

import extremal as ex

sys.path.insert(0, str(harness.BENCH.parent / "tests"))
from guarantees import FIGURES, guarantees, random_pool, simulated, solved, two_point
from theorem import lemma_margin, random_queue

LAWS, LATTICE_QUEUES, SMOOTH_QUEUES = 20_000, 5_000, 2_000
POOLS_OF_A_KIND = 100
# The kinds of the arrival and service laws, and the most servers.
SOLVED = (
    (("two-point", "exponential"), 1000),
    (("heavy-tailed", "exponential"), 1000),
    (("smooth", "constant"), 1000),
    (("phase", "phase"), 50),
)
SIMULATED = (
    (("two-point", "two-point"), 1000),
    (("constant", "two-point"), 1000),
    (("two-point", "heavy-tailed"), 1000),
    (("heavy-tailed", "two-point"), 1000),
    (("smooth", "smooth"), 1000),
)
LEVELS = 0.5, 0.9, 0.99


def share(arrival: ex.laws.Law, service: ex.laws.Law) -> float:
    """The exact mean wait over its bound."""
    wait = ex.exact.solve(arrival, service)
    bound = ex.proven_upper(wait.rho, arrival.scv, service.scv, arrival_rate=1 / arrival.mean)
    return wait.mean / bound


def smooth_queue(rng: np.random.Generator) -> tuple[ex.laws.Law, ex.laws.Law]:
    ca2, cs2 = 10 ** rng.uniform(-1.5, 1.5, 2)
    return ex.laws.gamma(1, ca2), ex.laws.fit(rng.uniform(0.05, 0.999), cs2)


def one_server() -> None:
    rng = np.random.default_rng(1)
    margin = min(lemma_margin(rng) for _ in range(LAWS))
    rows = [[f"The lemma on {LAWS:,} laws: least margin", f"{margin:.1e}"]]
    for kind, draw, count in (
        ("lattice", random_queue, LATTICE_QUEUES),
        ("gamma and hyperexponential", smooth_queue, SMOOTH_QUEUES),
    ):
        worst = max(share(*draw(rng)) for _ in range(count))
        rows.append([f"{count:,} {kind} queues: greatest wait / bound", f"{worst:.12f}"])
    harness.show(["Check", "Result"], rows)

    queues = np.linspace(0.05, 0.99, 189), np.geomspace(0.01, 100, 201)[:, None], 0
    gaps = {
        name: 100 * (getattr(ex, name)(*queues) / ex.tight_upper(*queues) - 1)
        for name in ("proven_upper", "daley_upper")
    }
    harness.show(
        ["Above `tight_upper`, at cs2 = 0", "Median", "Greatest"],
        [
            [f"`{name}`", f"{np.median(gap):.1f}%", f"{gap.max():.1f}%"]
            for name, gap in gaps.items()
        ],
    )


def settled(pool: tuple, level: float, bounds: Any, lengths: tuple[int, int], rng: Any) -> Any:
    """Near full load a percentile is noisy, so a run that passes a bound is made again, longer."""
    for customers in lengths:
        found = simulated(*pool, level, customers=customers, replications=16, rng=rng)
        if (found[0] <= bounds).all():
            break
    return found


def pools() -> None:
    """A simulated queue beats a guarantee if its whole 99.9% interval is above it."""
    rng, rows = np.random.default_rng(1), []
    for kinds, most in (*SOLVED, *SIMULATED):
        is_solved, shares = (kinds, most) in SOLVED, []
        for _ in range(POOLS_OF_A_KIND):
            level = rng.choice(LEVELS)
            pool = random_pool(kinds, most, 0.001 if is_solved else 0.02, rng)
            bounds = guarantees(*pool, level)
            if is_solved:
                found = np.tile(solved(*pool, level), (2, 1))
            else:
                found = settled(pool, level, bounds, (300_000, 20_000_000), rng)
            # Where nobody can wait, a bound is 0.
            shares.append(np.where(found > 0, found / np.maximum(bounds, sys.float_info.min), 0))
        estimates, lows = np.transpose(shares, (1, 0, 2))
        route = "Exact" if is_solved else "Simulated"
        greatest = (f"{share:.3f}" for share in estimates.max(axis=0))
        rows.append([*kinds, route, *greatest, (lows > 1).any(axis=1).sum()])
    harness.show(["Gaps", "Service", "Found", *map(str.capitalize, FIGURES), "Beaten"], rows)


def closeness() -> None:
    """Each guarantee over the worst of six queues, with both scvs 1 and services of at most 10."""
    rows = []
    for servers in (2, 8, 100, 1000):
        cells = []
        for rho in (0.7, 0.9, 0.99):
            gap, customers = 1 / (servers * rho), round(4000 / (1 - rho) ** 2) + 500_000
            queues = [
                (arrival, two_point(1, 1, top), servers)
                for arrival in (two_point(gap, 1, 2), ex.laws.exponential(gap))
                for top in (2, 4, 10)
            ]
            bounds, lengths = guarantees(*queues[0], 0.99, longest=10), (customers, 16 * customers)
            worst = np.max([settled(pool, 0.99, bounds, lengths, 1)[0] for pool in queues], axis=0)
            ratios = zip(bounds, worst, strict=True)
            cells.append(", ".join(harness.ratio(a / b) if b > 0 else "no wait" for a, b in ratios))
        rows.append([f"{servers:,}", *cells])
    print(f"Each cell has the {', the '.join(FIGURES)}.\n")
    harness.show(["Servers", "ρ = 0.7", "ρ = 0.9", "ρ = 0.99"], rows)


if __name__ == "__main__":
    # Tiny waits miss a relative tolerance, and are nowhere near their bounds.
    warnings.simplefilter("ignore", ex.AccuracyWarning)
    parts = {"one": one_server, "pools": pools, "closeness": closeness}
    for name in sys.argv[1:] or parts:
        parts[name]()
