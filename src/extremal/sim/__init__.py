"""Simulators for one first-come, first-served queue, vectorised across replications.

`lindley` takes any laws and any number of servers, and gives percentiles too. `minh_sorli` is far
more precise for the mean at one busy server. `waits` replays times that you give it.
"""

from .._sim import count_times as count_times
from .._sim import instruction_set
from ._groups import Group as Group
from ._groups import LineGroup as LineGroup
from ._histograms import BINS as BINS
from ._histograms import Histograms as Histograms
from ._histograms import histogram_floor as histogram_floor
from ._histograms import quantile_levels as quantile_levels
from ._idle import idle_times, minh_sorli, random_walk
from ._idle import run_minh_sorli as run_minh_sorli
from ._lindley import lindley
from ._lindley import run_lindley as run_lindley
from ._planning import FEWEST_EVENTS as FEWEST_EVENTS
from ._planning import MORE_CUSTOMERS as MORE_CUSTOMERS
from ._planning import at_least as at_least
from ._planning import lumpy as lumpy
from ._planning import plan as plan
from ._planning import relaxation_time as relaxation_time
from ._planning import shortfall as shortfall
from ._planning import trusted_run as trusted_run
from ._planning import usual_warmup as usual_warmup
from ._results import Estimate, IdleEstimate, Interval, ResponseEstimate, WaitEstimate
from ._runner import MAX_WORK as MAX_WORK
from ._runner import Runner as Runner
from ._tables import MOST_TABLES as MOST_TABLES
from ._tables import tabulated as tabulated
from ._unseen import missed_moment as missed_moment
from ._unseen import missed_share as missed_share
from ._unseen import unseen_services as unseen_services
from ._unseen import widened as widened
from ._waits import Outcomes as Outcomes
from ._waits import replay as replay
from ._waits import waits
from ._waits import waits_in_shifts as waits_in_shifts

# The public names. The others are for the rest of the package.
__all__ = [
    "Estimate",
    "IdleEstimate",
    "Interval",
    "ResponseEstimate",
    "WaitEstimate",
    "idle_times",
    "instruction_set",
    "lindley",
    "minh_sorli",
    "random_walk",
    "waits",
]


def __dir__() -> list[str]:
    return __all__
