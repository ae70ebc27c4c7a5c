"""The worst error of each bound against mpmath, by kind of input.

Usage: python bench/bounds_accuracy.py [points of each kind]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import harness
import numpy as np

import extremal as ex

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from hard_inputs import families

CLOSED_FORMS = ("new_upper", "daley_upper", "kingman_upper", "heavy_traffic")


def error(name: str, *arguments: float, **options: float) -> float:
    right = getattr(ex.precise, name)(*arguments, **options, digits=18)
    got = getattr(ex, name)(*arguments, **options)
    return float(abs(got - right) / max(right, sys.float_info.min))


def errors(rho: float, ca2: float, cs2: float, room: float, servers: int) -> list[float]:
    """The tail is taken far out, at down to 1e-240, where its error is greatest."""
    limit = {"max_service": rho * (1 + cs2) * (1 + room)}
    far = 20 * ex.quantile_upper(1 - 1e-12, rho, ca2, cs2, **limit)
    pool = {"arrival_rate": servers, "servers": servers}
    return [
        error("tight_upper", rho, ca2, 0),
        error("proven_upper", rho, ca2, 0),
        max(error("delta", rho), *(error(name, rho, ca2, 0) for name in CLOSED_FORMS)),
        error("quantile_upper", 0.99, rho, ca2, cs2, **limit),
        error("tail_upper", far, rho, ca2, cs2, **limit),
        error("proven_upper", rho, ca2, cs2, **pool),
        max(
            error("quantile_upper", 0.99, rho, ca2, cs2, **limit, **pool, response=response)
            for response in (False, True)
        ),
    ]


def main() -> None:
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    cs2, room = 10 ** np.random.default_rng(1).uniform(-6, 4, (2, size))
    servers = np.geomspace(2, 1e9, size).round().astype(int)
    rows = []
    with ProcessPoolExecutor() as pool:
        for kind, (rho, ca2) in families(size, seed=1).items():
            found = list(pool.map(errors, rho, ca2, cs2, room, servers, chunksize=10))
            rows.append([kind, *(f"{worst:.1e}" for worst in np.max(found, axis=0))])
    names = "`tight_upper`", "`proven_upper`", "Closed forms", "`quantile_upper`", "`tail_upper`"
    harness.show([f"Inputs ({size} each)", *names, "A pool's mean", "A pool's percentiles"], rows)


if __name__ == "__main__":
    main()
