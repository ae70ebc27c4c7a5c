"""The worst error of each bound against mpmath, by kind of input.

Usage: python bench/bounds_accuracy.py [points of each kind]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import harness

import extremal as ex

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from hard_inputs import families

NAMES = ("tight_upper", "new_upper", "daley_upper", "kingman_upper", "heavy_traffic")


def errors(rho: float, ca2: float) -> list[float]:
    pairs = [
        (getattr(ex, name)(rho, ca2, 0), getattr(ex.precise, name)(rho, ca2, 0, digits=18))
        for name in NAMES
    ]
    pairs.append((ex.delta(rho), ex.precise.delta(rho, digits=18)))
    return [float(abs(got - right) / max(right, sys.float_info.min)) for got, right in pairs]


def main() -> None:
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    rows = []
    with ProcessPoolExecutor() as pool:
        for kind, (rho, ca2) in families(size, seed=1).items():
            tight, *closed = zip(*pool.map(errors, rho, ca2, chunksize=10), strict=True)
            rows.append([kind, f"{max(tight):.1e}", f"{max(map(max, closed)):.1e}"])
    harness.show([f"Inputs ({size} each)", "`tight_upper`", "Closed forms and `delta`"], rows)


if __name__ == "__main__":
    main()
