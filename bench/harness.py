"""Timing and reporting for the benchmarks. Import it first: it pins libraries to one thread."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

BENCH = Path(__file__).resolve().parent

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def best_times(*jobs: Callable[[], object], rounds: int = 7, calls: int = 1) -> list[float]:
    """Each job's least seconds a call. The jobs take turns, so that they share any noise."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            for _ in range(calls):
                job()
            best[index] = min(best[index], (time.perf_counter() - start) / calls)
    return best


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def race(work: str, ours: float, theirs: float) -> list[str]:
    """A row under RACE_HEADINGS."""
    return [work, duration(ours), duration(theirs), ratio(theirs / ours)]


RACE_HEADINGS = ("Work", "extremal", "Baseline", "Ratio")


def show(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
