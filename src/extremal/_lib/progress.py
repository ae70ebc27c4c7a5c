"""Progress bars."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

# Work that is done in so many seconds shows no bar unasked.
_PATIENCE = 1.0


class _NoBar:
    def update(self, _: int) -> None:
        pass


@contextlib.contextmanager
def bar(shown: bool, **options: Any) -> Iterator[Any]:
    """It has tqdm's `total` and `update`."""
    if not shown:
        yield _NoBar()
        return
    from tqdm.auto import tqdm

    with tqdm(**options) as drawn:
        yield drawn


def counter(unit: str) -> contextlib.AbstractContextManager[Any]:
    """For a search, whose length is not known. It shows only on a terminal, if it takes long."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    layout = f"{{n:,}} {unit} in {{elapsed}}"
    return bar(on_terminal, bar_format=layout, delay=_PATIENCE, leave=False)
