"""The idle-time solvers against a dense LAPACK solve, at rho = 0.99 and ca2 = cs2 = 4."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import harness
import numpy as np
from scipy.linalg import lapack

from extremal import idle

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from dense_chain import dense_chain

# Linux only. ru_maxrss would count the parent's memory at the fork.
WHOLE_PROCESS = """
import extremal, pathlib
wait = extremal.idle.dtmc(0.99, 4, 4, levels=60_000).mean_wait
peak = pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
print(f"60,000 levels give {wait:.6f}, and the process peaks at {int(peak) / 1024:.0f} MB.")
"""


def main() -> None:
    chain = partial(idle.dtmc, 0.99, 4, 4)
    transient, absorbing = dense_chain(99, 500, 0.2, 5000)
    # Only the start state's row is needed, so one right-hand side does.
    matrix, start = (np.eye(5001) - transient).T, np.eye(5001, 1)
    dense = partial(lapack.dgesv, matrix, start)
    np.testing.assert_allclose(
        dense()[2][:, 0] @ absorbing, chain(levels=5000).probabilities, atol=1e-12
    )
    (theirs,) = harness.best_times(dense, rounds=3)
    short, long, roots = harness.best_times(
        partial(chain, levels=5000),
        partial(chain, levels=50_000),
        partial(idle.distribution, 0.99, 4, 4),
        rounds=30,
    )
    rows = [
        harness.race("`dtmc`, 5,000 levels", short, theirs),
        harness.race("`distribution`", roots, theirs),
    ]
    harness.show(harness.RACE_HEADINGS, rows)
    print(f"Ten times the levels take {long / short:.1f} times as long.", flush=True)
    subprocess.run([sys.executable, "-c", WHOLE_PROCESS], check=True)


if __name__ == "__main__":
    main()
