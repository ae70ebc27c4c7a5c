"""Draws the map in docs/methods: how far the search exceeds tight_upper. About two minutes."""

import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import extremal as ex

LOADS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95)
SCVS = (0.05, 0.1, 0.2, 0.35, 0.5, 1, 2, 4)


def main() -> None:
    start = time.perf_counter()
    waits = np.array([[ex.worst_case(r, a, rng=0).mean_wait for r in LOADS] for a in SCVS])
    seconds = (time.perf_counter() - start) / waits.size
    queues = LOADS, np.array(SCVS)[:, None], 0
    excess = 100 * (waits / ex.tight_upper(*queues) - 1)
    closest = (waits / ex.new_upper(*queues)).max()
    print(f"{seconds:.1f} s a point; at most {excess.max():.2f}% over tight_upper,")
    print(f"and {closest:.5f} of new_upper.")

    figure = Figure(figsize=(8, 4.5), dpi=100, layout="constrained")
    ax = figure.add_subplot()
    ax.imshow(excess, cmap="Oranges", origin="lower", aspect="auto", vmax=1.5 * excess.max())
    for (row, column), value in np.ndenumerate(excess):
        ax.text(column, row, f"{value:.2f}", ha="center", va="center")
    ax.set_xticks(range(len(LOADS)), map(str, LOADS))
    ax.set_yticks(range(len(SCVS)), map(str, SCVS))
    ax.set(xlabel="load ρ", ylabel="ca2", title="Excess over tight_upper, in percent (cs2 = 0)")
    figure.savefig(Path(__file__).parents[1] / "docs" / "methods" / "worst-case-map.png")


if __name__ == "__main__":
    main()
