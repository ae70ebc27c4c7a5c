import numpy as np
import pytest
from support import close
from theorem import Proof, lemma_margin, random_queue

import extremal as ex


@pytest.mark.parametrize(("rho", "ca2"), [(0.5, 4), (0.75, 0.5), (0.05, 0.3), (0.99, 20)])
def test_the_steps_of_the_proof(rho, ca2):
    proof = Proof(rho, ca2)
    w = np.linspace(0, proof.b, 201)
    assert proof.phi(w + rho) == pytest.approx(proof.k(w), abs=1e-13)
    assert np.diff(proof.phi(w), 2).min() > -1e-13
    assert proof.bound(2) == close(ex.proven_upper(rho, ca2, 2), 1e-12)


def test_the_lemma_on_random_laws():
    rng = np.random.default_rng(0)
    margins = np.array([lemma_margin(rng) for _ in range(300)])
    assert margins.min() > -1e-14
    # The two-point laws among them meet it with equality.
    assert (margins < 1e-14).any()


@pytest.mark.slow
def test_the_theorem_on_random_queues():
    rng = np.random.default_rng(0)
    shares = []
    for arrival, service in (random_queue(rng) for _ in range(200)):
        wait = ex.exact.solve(arrival, service, rtol=1e-3)
        bound = ex.proven_upper(wait.rho, arrival.scv, service.scv, arrival_rate=1 / arrival.mean)
        shares.append(wait.mean / bound)
    assert 0.999 < max(shares) <= 1 + 1e-10
