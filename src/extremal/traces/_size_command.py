"""The `extremal size` command for a log's traffic and patience, short enough to paste."""

from __future__ import annotations

import math

import numpy as np

from .. import laws
from .._lib.types import FloatArray
from ._patience import Patience
from ._render import Figures

# The target is only an example.
_MAX_LOST = 0.02
# An scv is left at 1, where the answer is exact and at once, if it is this near or within so many
# standard errors. The scv of n exponential times has a standard error of 2 / sqrt(n).
_NEAR_ONE, _STANDARD_ERRORS = 0.05, 2
# A law is cut where these shares of the log's leavers had left. The first parts are small, since
# more servers would make every wait short.
_CUTS = 0.02, 0.08, 0.2, 0.4, 0.6, 0.8, 0.95, 1


def size_command(found: Figures, patience: Patience, leavers: FloatArray) -> str:
    """In seconds. `leavers` are the times in line of those who gave up."""
    rate = found["arrival_rate"] * (found["open_rho"] or found["rho"]) / found["rho"]
    flags = {"arrival-rate": f"{rate:.4g}", "mean-service": f"{found['mean_service']:.4g}"}
    noise = _STANDARD_ERRORS * 2 / math.sqrt(found["requests"])
    # A rate that changes swells ca2, which then says nothing of the traffic at any one time.
    for name in ("cs2",) if found["stationary"] is False else ("ca2", "cs2"):
        if abs(found[name] - 1) > max(_NEAR_ONE, noise):
            flags[name] = f"{round(found[name], 3):.3g}"
    flags["patience"] = (
        _in_few_atoms(patience, leavers)
        if patience.is_exponential is False
        else f"exponential:{patience.exponential_mean:.4g}"
    )
    if found["room"] is not None:
        flags["room"] = str(found["room"])
    flags["max-lost"] = str(_MAX_LOST)
    return " ".join(["extremal size", *(f"--{name} {value}" for name, value in flags.items())])


def _in_few_atoms(patience: Patience, leavers: FloatArray) -> str:
    """Each part of the law is put at its mean, which keeps the time spent in line."""
    law = patience.kaplan_meier
    cuts = law.cdf(np.nanquantile(leavers, _CUTS))
    # Chances with few digits still add up to 1.
    edges = np.unique([0, *(float(f"{cut:.3g}") for cut in cuts), 1])
    chances, sums = (
        np.append(0, each.cumsum()) for each in (law.probabilities, law.probabilities * law.values)
    )
    means = np.diff(np.interp(edges, chances, sums)) / np.diff(edges)
    few = laws.discrete([float(f"{mean:.3g}") for mean in means], np.diff(edges))
    if len(few.values) == 1:
        return f"{few.mean:g}"
    atoms = zip(few.values, few.probabilities, strict=True)
    return "discrete:" + ",".join(f"{value:g}@{chance:.9g}" for value, chance in atoms)
