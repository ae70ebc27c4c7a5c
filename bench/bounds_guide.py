"""Draws the picture in docs/guides/which-bound.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import extremal as ex
from extremal._lib.style import BOUND_STYLES

PICTURE = Path(__file__).parents[1] / "docs/guides/bounds.png"


def draw() -> None:
    table = ex.bound_table(ca2=1, cs2=0.5, rho=np.linspace(0.005, 0.995, 400))
    figure = Figure(figsize=(10, 4.6), dpi=110, layout="constrained")
    waits, excess = figure.subplots(1, 2)
    for name, (label, colour, style) in BOUND_STYLES.items():
        waits.plot(table.rho, getattr(table, name), style, color=colour, label=label)
    waits.set(xlim=(0, 0.9), ylim=(-0.05, 3), xlabel=r"load $\rho$", title="ca2 = 1, cs2 = 0.5")
    waits.set_ylabel("mean wait, in mean interarrival times")
    waits.grid(alpha=0.25)
    waits.legend(frameon=False, fontsize=9)
    table.plot(excess).get_legend().remove()
    excess.set(xlim=(0, 1), ylim=(-130, 300), title="The same, against the conjectured worst")
    figure.savefig(PICTURE, metadata={"Software": None})


if __name__ == "__main__":
    draw()
