"""Seeded (rho, ca2) pairs of the kinds that strain tight_upper. The benchmarks use them too."""

import numpy as np


def _powers(rng, low, high, size):
    return 10.0 ** rng.uniform(low, high, size)


def _near_a_fraction(rng, size):
    denominator = rng.integers(2, 60, size)
    alpha = rng.integers(1, denominator) / denominator
    rho = np.maximum(1 - _powers(rng, -7, -0.3, size), (1 + alpha) / 2)
    nudge = rng.choice([-1, 0, 1], size) * _powers(rng, -16, -3, size)
    return rho, rho / alpha * (1 + nudge) - 1


def _small_ca2_near_full_load(rng, size):
    slack = _powers(rng, -15.9, -0.5, size)
    return 1 - slack, slack * _powers(rng, -19, 2, size)


def families(size, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "ordinary": (rng.uniform(0, 0.999, size), _powers(rng, -1, 1, size)),
        "just off a fraction": _near_a_fraction(rng, size),
        "rho near 1": (1 - _powers(rng, -15.9, -3, size), _powers(rng, -3, 3, size)),
        "rho near 0": (_powers(rng, -3, -0.7, size), _powers(rng, -9, 9, size)),
        "large ca2": (1 - _powers(rng, -15.9, -0.1, size), _powers(rng, 2, 9, size)),
        "small ca2": (rng.uniform(0.02, 0.999, size), _powers(rng, -22, -1, size)),
        "small ca2, rho near 1": _small_ca2_near_full_load(rng, size),
    }
