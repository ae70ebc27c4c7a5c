import numba
import numpy as np

import extremal


@numba.njit(nogil=True)
def worst_wait(rates, mean_service, ca2, cs2):
    """The longest mean wait over a day's arrival rates."""
    worst = 0.0
    for rate in rates:
        worst = max(worst, extremal.tight_upper(rate * mean_service, ca2, cs2, arrival_rate=rate))
    return worst


if __name__ == "__main__":
    print(f"{worst_wait(np.array([10.0, 45.0, 30.0]), 0.02, 4.0, 4.0):.6f}")
