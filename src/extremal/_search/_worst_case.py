"""The search of the arrival laws for the longest mean wait. See docs/methods/worst-case.md."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import exact, laws
from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._lib.summary import Summary, fields
from ..bounds import outwards
from ..bounds.formulas import heavy_traffic, proven_upper, tight_upper
from ..bounds.tails import decay_rate
from . import _atoms, _grid

# A bracket of this relative width leaves nothing worth a search.
_CLOSED = 1e-7
# Under this, rounding blurs atoms so close together, and the two-point law stands.
_LEAST_SCV = 1e-9
# The window spans so many decay lengths of the wait's tail, and so many extremal gaps. What
# wraps round it is then under exp(-16).
_WINDOW_DECAYS, _WINDOW_GAPS = 32, 4
# Frequencies for the scan, and for the climbs from its best peaks. About half a second each.
_SCAN_NODES, _CLIMB_NODES, _PEAKS = 3072, 8192, 8
# The atoms are finally rounded to so many points in the window, where the exact solver needs no
# grid of its own. At a peak, that costs only the square of the step.
_LATTICE_POINTS = 1 << 17
# The reported law has the wanted moments to this accuracy.
_MOMENT_RTOL = 1e-10

_Candidate = tuple[float, laws.Discrete]


@dataclass(frozen=True, repr=False)
class WorstCase(Summary):
    """A bracket on the longest mean wait that any queue with given moments can have.

    Attributes
    ----------
    mean_wait : float
        The longest mean wait found. Real queues come as close to it as you like, so the true
        worst case is at least this.
    arrival : extremal.laws.Discrete
        The law of the interarrival times that gives it.
    excess : float
        ``mean_wait / tight_upper - 1``: how far it passes Chen and Whitt's conjectured bound.
    upper : float
        `proven_upper`. The true worst case is at most this.
    mean_response : float
        `mean_wait` and the mean service time together.

    Examples
    --------
    >>> import extremal as ex
    >>> found = ex.worst_case(rho=0.01, ca2=4)
    >>> round(found.mean_wait, 6), round(found.upper, 6), found.arrival.values
    (0.04, 0.04, array([0., 5.]))
    """

    mean_wait: float
    arrival: laws.Discrete
    excess: float
    upper: float = math.inf
    mean_response: float = field(default=math.nan, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as ``extremal worst-case --format json`` does.

        Returns
        -------
        dict
            The attributes, with the arrival law as its ``values`` and ``probabilities``.

        Examples
        --------
        >>> import extremal as ex
        >>> ex.worst_case(rho=0.01, ca2=4).to_dict()["arrival"]
        {'values': [0.0, 5.0], 'probabilities': [0.8, 0.2]}
        """
        arrival = fields(self.arrival, "values probabilities")
        return fields(self, "mean_wait excess upper mean_response") | {"arrival": arrival}

    def _title(self) -> str:
        return "The worst mean wait lies between the longest found and the proven bound"

    def _rows(self) -> dict[str, Any]:
        atoms = zip(self.arrival.values, self.arrival.probabilities, strict=True)
        return {
            "mean wait found": self.mean_wait,
            "proven_upper": outwards("proven_upper", self.upper, ".9g"),
            "excess over tight_upper": f"{self.excess:.4%}",
            **{f"P(gap = {value:.9g})": f"{chance:.6g}" for value, chance in atoms},
        }


def _search(rho: float, ca2: float, rng: np.random.Generator) -> Doubted[list[_Candidate]]:
    """Arrival laws at peaks, each after a mean wait that it is sure to reach at cs2 = 0."""
    # That of the two-point law's wait. No law with these moments has a slower one.
    decay = float(decay_rate(rho, ca2, cs2=0, arrival_rate=1, max_service=rho))
    tilt, window = decay / 2, _WINDOW_DECAYS / decay + _WINDOW_GAPS * (1 + ca2)
    service = _grid.steps_per_service(rho, ca2, window)
    if service < 2:
        cause = "this queue needs too large a grid to search: the result is the two-point law"
        return Doubted([], [Doubt(cause)])
    peaks = _atoms.Landscape(rho, ca2, tilt, window, _SCAN_NODES).peaks(_PEAKS)
    starts = [(atoms, np.ones(len(atoms))) for atoms in peaks]
    if on_grid := _grid.Grid(rho, ca2, service, tilt, window).best_law(rng):
        starts.append(on_grid)
    landscape = _atoms.Landscape(rho, ca2, tilt, window, _CLIMB_NODES)
    steps = math.ceil(_LATTICE_POINTS * rho / window)
    found = []
    for atoms, weights in starts:
        counts = np.rint(landscape.climb(atoms, weights) * steps / rho)
        values = counts * rho / steps
        if (chances := _atoms.fitted(values, weights, ca2)) is None:
            continue
        if np.allclose(chances @ np.vander(values, 3), [1 + ca2, 1, 1], _MOMENT_RTOL, 0):
            # Any doubt about this solution is in its error.
            queue = laws.Queue(laws.discrete(counts, chances), laws.deterministic(steps))
            wait = exact.solution_of(queue).value
            found.append(((wait.mean - wait.error) * rho / steps, laws.discrete(values, chances)))
    return Doubted(found)


def worst_case(
    rho: float, ca2: float, cs2: float = 0.0, *, arrival_rate: float = 1.0, rng: Any = None
) -> WorstCase:
    """Bracket the longest mean wait of any single-server queue with these means and variances.

    The lower end comes from a search of the laws of interarrival times, which takes a second
    or two. It is never below `tight_upper`. The upper end is `proven_upper`.

    Parameters
    ----------
    rho : float
        The load: the arrival rate times the mean service time. 0 <= rho < 1.
    ca2 : float
        The variance over the squared mean of the interarrival times, from 0 to 1e9.
    cs2 : float, default 0
        The same for the service times, at least 0.
    arrival_rate : float, default 1
        Arrivals per unit of time, above 0. All times in the result are in that unit.
    rng : int or numpy.random.Generator, optional
        Seeds the search's random starts. Its other starts are fixed, and nearly always win.

    Returns
    -------
    WorstCase
        The longest mean wait found, its arrival law, and the proven bound.

    Raises
    ------
    ValueError
        If an argument is out of its range.
    TypeError
        If an argument is not a single number.

    Warns
    -----
    AccuracyWarning
        If the load is too near 1, or ca2 too large, for a search. The bracket still holds.

    Notes
    -----
    The service time is constant but for a rare long one, in the limit that `tight_upper` takes.
    That adds ``rho**2 * cs2 / (2 * (1 - rho))`` mean interarrival times to any law's wait.

    References
    ----------
    Y. Chen and W. Whitt, "Algorithms for the upper bound mean waiting time in the GI/GI/1
    queue", Queueing Systems, 2020.

    Examples
    --------
    >>> import extremal as ex
    >>> found = ex.worst_case(rho=0.75, ca2=0.5, rng=0)
    >>> round(found.mean_wait, 4), round(found.upper, 4)
    (0.766, 0.7879)
    """
    rho, ca2, cs2 = checks.queue(rho, ca2, cs2)
    rate, rng = checks.scalar("arrival_rate", arrival_rate, checks.POSITIVE), checks.generator(rng)
    law, wait = laws.extremal_arrival(ca2), tight_upper(rho, ca2, 0)
    if ca2 > _LEAST_SCV and proven_upper(rho, ca2, 0) > wait * (1 + _CLOSED):
        wait, law = max([(wait, law), *_search(rho, ca2, rng).warned()], key=lambda pair: pair[0])
    bound = tight_upper(rho, ca2, cs2, arrival_rate=rate)
    wait = max((wait + heavy_traffic(rho, 0, cs2)) / rate, bound)
    # Where the two bounds meet, rounding could put the proven one under the other.
    return WorstCase(
        mean_wait=wait,
        mean_response=wait + rho / rate,
        arrival=laws.discrete(law.values / rate, law.probabilities),
        excess=wait / bound - 1 if bound else 0.0,
        upper=max(proven_upper(rho, ca2, cs2, arrival_rate=rate), bound),
    )
