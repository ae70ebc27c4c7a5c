from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from support import close

import extremal as ex
from extremal import exact, laws


def test_the_counterexample_in_exact_fractions():
    gaps = {0: Fraction(47, 143), 11: Fraction(4, 11), 13: Fraction(4, 13)}
    assert [sum(p * gap**k for gap, p in gaps.items()) for k in range(3)] == [1, 8, 96]
    law, means = Counter({0: Fraction(1)}), []
    for _ in range(45):
        means.append(sum(wait * p for wait, p in law.items()))
        law, before = Counter(), law
        for wait, p in before.items():
            for gap, chance in gaps.items():
                law[max(wait + 6 - gap, 0)] += p * chance
    # The means rise to the steady state, and have passed the bound of 3/4 of a mean gap.
    assert means[-1] > 6 == ex.precise.tight_upper("3/4", "1/2", 0, arrival_rate="1/8")
    queue = laws.discrete(list(gaps), list(gaps.values())), laws.deterministic(6)
    assert exact.transient(*queue, 45) == close(np.array(means, dtype=float), 1e-10)
    assert round(exact.solve(*queue).mean / 8, 6) == 0.765310


@pytest.mark.parametrize("rho", [0.5, 1, 2])
def test_m_m_1_against_its_markov_chain(rho):
    # The number found by an arrival: it adds one, and a geometric number leave.
    found, leaves, means = np.eye(1, 61)[0], 1 / (1 + rho), []
    for _ in range(60):
        means.append(rho * found @ np.arange(61))
        found = np.roll(found, 1)
        for count in range(60, 0, -1):
            found[count - 1] += leaves * found[count]
            found[count] *= 1 - leaves
    assert exact.transient(laws.exponential(1), laws.exponential(rho), 60) == close(means, 1e-6)


def test_a_long_run_reaches_the_steady_state():
    queue = laws.uniform(0, 2), laws.gamma(0.8, 2)
    assert exact.transient(*queue, 5000)[-1] == close(exact.solve(*queue).mean, 1e-6)


def test_a_heavy_tail():
    # The second customer waits E[(V - 1)^+].
    waits = exact.transient(laws.deterministic(1), laws.pareto(0.5, 2.5), 20)
    assert waits[1] == close(0.3**2.5 / 1.5, 1e-6)
