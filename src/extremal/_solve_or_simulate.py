"""A queue's wait by the best means that it allows: exactly, or else by simulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from . import exact, sim
from ._lib.doubts import Doubted
from .laws import Queue


class Run(NamedTuple):
    """The customers in each replication of a simulation, after the warm-up."""

    customers: int
    warmup: int


class Question(NamedTuple):
    """What is wanted beside the mean wait. Each figure costs the exact solver time."""

    prob_wait: bool = False
    late_after: float | None = None
    response: bool = False  # whether `late_after` is for the wait and the service together


class Answer(NamedTuple):
    """The figures from one `run`, which is None if they are exact. NaN if not asked for.

    `late` is the share who take longer than the question's `late_after`, or are lost. An error is
    the solver's own estimate, or how far the interval reaches from the value.
    """

    run: Run | None
    mean_wait: float
    mean_error: float
    prob_wait: float
    late: float = math.nan
    late_error: float = 0.0
    prob_abandon: float = 0.0
    prob_blocked: float = 0.0
    lost_error: float = 0.0
    mean_time_in_line: float = math.nan

    @property
    def lost(self) -> float:
        return self.prob_abandon + self.prob_blocked


def _losses(result: exact.Solution | sim.WaitEstimate) -> dict[str, Any]:
    names = "prob_abandon", "prob_blocked", "mean_time_in_line"
    return {name: getattr(result, name) for name in names}


def solve_or_simulate(
    queue: Queue,
    question: Question,
    runs: Iterable[Run],
    *,
    rtol: float = exact.RTOL,
    **simulation: Any,
) -> Iterator[Doubted[Answer]]:
    """The exact answer alone, or else that of each run in turn, for as long as they are taken.

    `runs` is not touched if the queue can be solved. `simulation` has the options of a Runner.
    """
    try:
        solved = _solved(queue, question, rtol)
    except exact.Unsolvable:
        solved = None
    if solved:
        yield solved
        return
    for run in runs:
        yield _simulated(queue, question, run, sim.Runner(**simulation))


def _solved(queue: Queue, question: Question, rtol: float) -> Doubted[Answer]:
    solution, doubts = exact.solution_of(queue, rtol)
    late = prob_wait = Doubted(math.nan)
    if question.late_after is not None:
        late = (solution.response if question.response else solution)._tail(question.late_after)
    if question.prob_wait:
        prob_wait = solution._joined
    answer = Answer(None, solution.mean, solution.error, prob_wait.value, **_losses(solution))
    answer = answer._replace(late=answer.lost + solution._prob_served * late.value)
    return Doubted(answer, list(dict.fromkeys([*doubts, *late.doubts, *prob_wait.doubts])))


def _simulated(queue: Queue, question: Question, run: Run, runner: sim.Runner) -> Doubted[Answer]:
    limits = [] if question.late_after is None else [question.late_after]
    found, doubts = sim.run_lindley(
        queue, runner, within=limits, customers=run.customers, warmup=run.warmup
    )
    answer = Answer(run, found.mean, found.half_width, found.prob_wait, **_losses(found))
    answer = answer._replace(lost_error=found.occupancy_half_width / (found.rho or 1))
    for share in (found.response if question.response else found).within.values():
        error = max(share.high - share.mean, share.mean - share.low)
        answer = answer._replace(late=1 - share.mean, late_error=error)
    return Doubted(answer, doubts)
