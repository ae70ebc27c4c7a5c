"""From bytes to columns of seconds or counts. Nothing here knows of queues."""

from ._clocks import Clock as Clock
from ._columns import duration as duration
from ._counts import CountOptions as CountOptions
from ._counts import read_counts as read_counts
from ._requests import Column as Column
from ._requests import Options as Options
from ._requests import Requests as Requests
from ._requests import read as read
from ._requests import step_of as step_of
from ._units import SECONDS as SECONDS
from ._wording import LogDoubt as LogDoubt
from ._wording import with_flags as with_flags
