import csv
import signal
import sys
import threading
from pathlib import Path
from unittest import mock

import pytest

BOUNDS = (
    "tight_lower",
    "tight_upper",
    "new_upper",
    "daley_upper",
    "kingman_upper",
    "heavy_traffic",
    "proven_upper",
)


def reference(name):
    with (Path(__file__).parent / "data" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def close(expected, rel):
    """pytest.approx without its default absolute tolerance."""
    return pytest.approx(expected, rel=rel, abs=0)


def assert_interruptible(work):
    """`work` must take minutes, so that a deaf loop shows as a hung test."""
    timers, report = [], sys.unraisablehook

    def interrupt_soon():
        timers.append(threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]))
        timers[-1].start()

    def discarded(unraisable):
        """Python drops an interrupt that falls in a finalizer, as of an earlier test's garbage."""
        if unraisable.exc_type is KeyboardInterrupt:
            interrupt_soon()
        else:
            report(unraisable)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with mock.patch("sys.unraisablehook", discarded), pytest.raises(KeyboardInterrupt):
            interrupt_soon()
            work()
    finally:
        for timer in timers:
            timer.cancel()
        signal.signal(signal.SIGINT, previous)


def assert_covers(estimate, truth, precision):
    """Within about four standard errors, of an interval narrow enough to mean something."""
    assert abs(estimate.mean - truth) <= 2 * estimate.half_width <= 2 * precision * truth


def nine_station_column(ca2, name):
    return [float(row[name]) for row in reference("series_nine") if int(row["arrival_scv"]) == ca2]
