"""The worst errors of extremal.special at random points, against extremal.precise.

python bench/special_accuracy.py [POINTS]
"""

import sys

import harness
import mpmath
import numpy as np

from extremal import precise, special

sys.path.insert(0, str(harness.BENCH.parent / "tests"))
import pools


def main(points: int) -> None:
    rows = []
    for name, draw in pools.DRAWS.items():
        rng = np.random.default_rng(1)
        errors = []
        for _ in range(points):
            arguments = draw(rng)
            truth = getattr(precise, name)(*arguments, digits=20)
            with mpmath.workdps(30):
                miss = abs(getattr(special, name)(*arguments) - truth)
                scale = 1 if name == "service_level" else max(truth, sys.float_info.min)
                errors.append((float(miss / scale), arguments))
        error, where = max(errors, key=lambda pair: np.nan_to_num(pair[0], nan=np.inf))
        rows.append([name, f"{points:,}", f"{error:.2g}", where])
    harness.show(["Function", "Points", "Worst error", "At"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
