"""Servers for an arrival rate that changes. See docs/methods/schedules.md."""

from ._day import MOST_INTERVALS as MOST_INTERVALS
from ._public import evaluate as evaluate
from ._public import schedule as schedule
