"""From a log of requests to its waits. Files and data frames need the `data` extra."""

from ._analysis import Analysis
from ._analyze import analyze
from ._analyze import run_analysis as run_analysis
from ._replay import Period, Replay
from ._trace import Trace, read
from ._wording import LogDoubt as LogDoubt
from ._wording import with_flags as with_flags

# The public names. The others are for the command line.
__all__ = ["Analysis", "Period", "Replay", "Trace", "analyze", "read"]


def __dir__() -> list[str]:
    return __all__
