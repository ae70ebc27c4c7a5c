"""How well the default network methods' check tells poor stations from the others.

The first run simulates the true waits for about 20 minutes. `check` as an argument takes the sets
that the check was tuned on, in place of the "test" sets.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator

import harness
import network_families as families
import network_hard_families as hard
import network_surges
import numpy as np

from extremal import AccuracyWarning, network
from extremal.network._check._verdicts import POOR

# A station is left out if its true wait has a half-width over this, on the error's scale.
VAGUEST = POOR / 2
HEADINGS = (
    *("Networks", "Poor stations", "Named", "Not checked", "Passed"),
    *("Good stations", "Named", "Not checked", "Good networks warned of"),
)


def groups(which: str) -> Iterator[tuple[str, list[families.Case]]]:
    for name, kind in (("Small, open", families.OPEN), ("Small, closed", families.CLOSED)):
        yield name, [case for family in kind for case in families.cases(family, which)]
    for family in hard.HARD:
        yield family, hard.cases(family, which)
    yield "MMPP/M/c with surges", list(network_surges.cases())


def row(cases: Iterable[families.Case]) -> list[str]:
    poor, good, good_networks = Counter(), Counter(), []
    for case in cases:
        found = network.solve(case.network)
        known = (case.half_width < VAGUEST * case.scale)[case.scored]
        verdicts = np.array(found.check)[case.scored][known]
        is_poor = abs(case.errors(found.mean_wait))[known] > POOR
        poor.update(verdicts[is_poor])
        good.update(verdicts[~is_poor])
        if not is_poor.any():
            good_networks.append("poor" in verdicts)
    counts = [poor.total(), poor["poor"], poor["not checked"], poor["passed"] + poor["exact"]]
    counts += [good.total(), good["poor"], good["not checked"]]
    return [*(f"{count:,}" for count in counts), f"{sum(good_networks)} of {len(good_networks)}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)
    which = "check" if "check" in sys.argv else "test"
    harness.show(HEADINGS, ([name, *row(cases)] for name, cases in groups(which)))
