"""Messages about a log name arguments in backquotes, and a command shows flags in their place."""

from __future__ import annotations

import re

from .._lib.doubts import Doubt, flag

# Only these, as a title or a value from the log may be in backquotes too.
_ARGUMENTS = (
    "arrivals service start end service_law gaps where arrival_unit service_unit skip_bad_rows "
    "date_order year timezone decimal encoding sheet load servers every interval time_column "
    "count_column service_column cumulative sum_rows service_total abandoned wait patience room"
)


def with_flags(message: object) -> str:
    return re.sub(f"`({_ARGUMENTS.replace(' ', '|')})`", lambda name: flag(name[1]), str(message))


class LogDoubt(Doubt):
    def worded(self, *, for_command: bool) -> str:
        words = super().worded(for_command=for_command)
        return with_flags(words) if for_command else words
