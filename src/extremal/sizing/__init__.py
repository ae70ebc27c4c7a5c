"""How many servers a target takes: for the wait, the response time, the losses or the occupancy.

The servers are identical, and share one first-come, first-served line. `servers` sizes a steady
queue, and `schedule` one whose arrival rate changes. `evaluate` says what a roster achieves.
"""

from ._results import Candidate, Schedule, Sizing
from ._schedules import MOST_INTERVALS as MOST_INTERVALS
from ._schedules import evaluate, schedule
from ._steady import fewest_servers as fewest_servers
from ._steady import servers
from ._target import ARGUMENTS as ARGUMENTS
from ._target import Target as Target

# The public names. The others are for the rest of the package.
__all__ = ["Candidate", "Schedule", "Sizing", "evaluate", "schedule", "servers"]


def __dir__() -> list[str]:
    return __all__
