"""Whether one number of servers meets a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import sim
from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._solve_or_simulate import Answer, Question, Run, solve_or_simulate
from ..bounds import least_target
from ..laws import Queue
from ._estimate import variability
from ._results import Candidate
from ._target import TIE, Target

# So high because a search looks at several counts, and at each one several times.
_CONFIDENCE = 0.999
_REPLICATIONS = 64
# Customers in each replication. A count that the longest run cannot settle is too close to call.
_SHORTEST_RUN, _LONGEST_RUN, _GROWTH = 1 << 16, 1 << 22, 4
# Most counts are far from the target. A glance can show that, if the simulator has no doubt of it.
_GLANCE = _SHORTEST_RUN // _GROWTH
# A run is unlikely, at this confidence, to miss all of so many spells of congestion.
_UNSEEN_SPELLS = -math.log(1 - _CONFIDENCE)
# The verdict on a count is the first of these that any target has. None asks for a longer run.
_WORST_FIRST = "misses", None, "too close to call", "meets"


class Judgement(NamedTuple):
    """A count's row, and the arguments that it does not surely meet."""

    candidate: Candidate
    unmet: list[str]


def judge(
    queue: Queue, target: Target, generator: np.random.Generator, surely: bool
) -> Doubted[Judgement]:
    """`surely` says that the count is known to meet the target, so only its figures are needed."""
    trial = _Trial(queue, target, surely)
    if queue.servers < queue.fewest_stable_servers:
        endless = Answer(None, mean_wait=math.inf, mean_error=0.0, prob_wait=1.0, late=1.0)
        endless = endless._replace(mean_time_in_line=math.inf)
        return Doubted(Judgement(trial.candidate(endless, "unstable"), ["stability"]))
    question = Question(True, None if target.quantile is None else target.time, target.response)
    answers = solve_or_simulate(
        queue,
        question,
        trial.runs(),
        replications=_REPLICATIONS,
        confidence=_CONFIDENCE,
        rng=generator,
    )
    return next(filter(None, (trial.decide(*answer) for answer in answers)))


class _Trial:
    """A run that is too short has waits that are too low: it can show a miss, but no success."""

    def __init__(self, queue: Queue, target: Target, surely: bool) -> None:
        self.queue, self.target, self.known_to_meet = queue, target, surely
        self.floor, self.allowed = target.floor(queue.service), target.allowed(queue.service)

    @cached_property
    def proven(self) -> bool:
        """Whether the time surely meets its target."""
        return _least_proven(self.queue, self.target) <= self.target.time

    @cached_property
    def relaxation(self) -> float:
        return sim.relaxation_time(self.queue)

    @property
    def trusted(self) -> int:
        return math.ceil(sim.trusted_run(self.relaxation))

    def runs(self) -> Iterator[Run]:
        """Ever longer ones, up to the longest, which always brings a decision."""
        self._check_that_a_run_can_tell()
        customers = self.trusted if _SHORTEST_RUN < self.trusted <= _LONGEST_RUN else _SHORTEST_RUN
        if self.trusted <= _GLANCE:
            customers = _GLANCE
        while True:
            yield Run(customers, min(math.ceil(sim.usual_warmup(self.relaxation)), customers))
            customers = min(_GROWTH * customers, _LONGEST_RUN)

    def _check_that_a_run_can_tell(self) -> None:
        queue, most = self.queue, Queue.MOST_SIMULATED_SERVERS
        if queue.servers > most:
            raise ValueError(
                f"there is no exact solution for {queue}: need at most {most:,} servers to "
                "simulate it, or exponential laws"
            )
        if self.known_to_meet or self.trusted <= _LONGEST_RUN:
            return
        if sim.trusted_run(sim.relaxation_time(queue.with_servers(most))) > _LONGEST_RUN:
            self._refuse_unless_loose("the queue settles too slowly to simulate")

    def _refuse_unless_loose(self, reason: str) -> None:
        """A target is loose if the bound leaves only the fewest stable servers in doubt."""
        queue = self.queue
        if queue.loses:
            raise ValueError(
                f"{reason}, and there is no exact solution for {queue.with_servers(1)}: need "
                "exponential arrivals and service, or a looser target"
            )
        loose = _least_proven(queue.with_servers(queue.fewest_stable_servers + 1), self.target)
        if loose > self.target.time:
            looser = ""
            if math.isfinite(loose):
                shown = checks.rounded(loose, ".2g", up=True)
                looser = f", or a target {self.target.noun} of {shown} or more"
            raise ValueError(
                f"{reason}, and there is no exact solution for {queue.arrival} arrivals and "
                f"{queue.service} service: need exponential or deterministic service{looser}"
            )

    def _limited(self, answer: Answer) -> tuple[float, float]:
        """What waits add to the figure that the target limits, and its error."""
        if self.target.quantile is None:
            return answer.mean_wait, answer.mean_error
        return answer.late - self.floor, answer.late_error

    def candidate(self, answer: Answer, verdict: str, half_width: float = 0.0) -> Candidate:
        return Candidate(
            servers=self.queue.servers,
            rho=self.queue.rho,
            achieved=self.target.achieved(self.floor + self._limited(answer)[0], answer.lost),
            half_width=half_width,
            mean_wait=answer.mean_wait,
            mean_response=answer.mean_wait + self.queue.service.mean,
            prob_wait=answer.prob_wait,
            prob_abandon=answer.prob_abandon,
            prob_blocked=answer.prob_blocked,
            occupancy=min(self.queue.rho * (1 - answer.lost), 1.0),
            mean_time_in_line=answer.mean_time_in_line,
            verdict=verdict,
            method="simulation" if answer.run else "exact",
        )

    def decide(self, answer: Answer, doubts: Sequence[Doubt]) -> Doubted[Judgement] | None:
        """None if a longer run is needed."""
        (limited, error), target, rho = self._limited(answer), self.target, self.queue.rho
        figures = target.figures(limited, answer.lost, rho)
        if not answer.run:
            missed = target.missed(self.allowed, figures)
            row = self.candidate(answer, "misses" if missed else "meets")
            return Doubted(Judgement(row, missed), doubts)
        customers = answer.run.customers
        waited = answer.prob_wait * customers * _REPLICATIONS
        if self.trusted <= _LONGEST_RUN and waited < sim.FEWEST_EVENTS and self.queue.longest_wait:
            doubts = ()  # `_unseen` allows for these
        errors = target.figures(error, answer.lost_error, 0.0)
        errors["max_occupancy"] = rho * answer.lost_error
        verdicts = {
            name: self._verdict(name, figures[name], errors[name], answer, bool(doubts))
            for name in self.allowed
        }
        verdict = next(each for each in _WORST_FIRST if each in verdicts.values())
        if verdict is None:
            return None
        shown = f"target_{target.noun}" if target.timed else "max_lost"
        reported = max(errors[shown], self._unseen(shown) * self._burst / customers)
        row = self.candidate(answer, verdict, reported if customers >= self.trusted else math.inf)
        unmet = [name for name in verdicts if verdicts[name] == verdict != "meets"]
        return Doubted(Judgement(row, unmet), doubts)

    def _is_mean(self, name: str) -> bool:
        return name.startswith("target") and self.target.quantile is None

    def _unseen(self, name: str) -> float:
        """What a run may miss of a figure in light traffic, times its customers.

        An interval says nothing of what never happened. Late or lost customers come in spells, and
        each adds 1 to their number, or a typical positive wait to the total.
        """
        queue, spread = self.queue, max(variability(self.queue), 1)
        if not (queue.loses or name.startswith("target")):
            return 0.0
        spare = max(queue.servers - queue.offered_load, queue.loses)
        each = (
            min(spread * queue.service.mean / spare, queue.longest_wait)
            if self._is_mean(name)
            else 1
        )
        return _UNSEEN_SPELLS * spread * each / _REPLICATIONS

    @property
    def _burst(self) -> float:
        """How many times as long a spell is as in light traffic."""
        longest = max(self.relaxation, 1) if self.queue.loses else math.inf
        return min((1 - self.queue.rho) ** -2, longest) if self.queue.rho < 1 else longest

    def _verdict(
        self, name: str, value: float, half_width: float, answer: Answer, doubted: bool
    ) -> str | None:
        """On the argument with this name. None if a longer run is needed."""
        assert answer.run
        target, trusted, allowed = self.target, self.trusted, self.allowed[name]
        timed, customers = name.startswith("target"), answer.run.customers
        if not (timed or self.queue.loses):
            return "misses" if value > allowed * (1 + TIE) else "meets"
        surely = self.known_to_meet or (timed and self.proven)
        unseen = self._unseen(name) * self._burst / customers
        # No longer run could show a success, and this one is clear of a miss.
        futile = unseen * customers / _LONGEST_RUN > allowed >= value + half_width
        last = customers == _LONGEST_RUN or (futile and not surely and trusted <= customers)
        if trusted > _LONGEST_RUN:
            # Only a miss can be shown, and waits grow at most in proportion to the run.
            most = answer.mean_wait * _LONGEST_RUN / customers
            wait = target.left_to_wait(self.queue.service.mean)
            last |= surely or most <= wait * (1 if target.quantile is None else allowed)
        in_doubt = customers < trusted or (doubted and self._is_mean(name) and not last)
        if glance := customers < _SHORTEST_RUN:
            last, in_doubt = False, in_doubt or doubted
        if surely and (last or not in_doubt):
            return "meets"
        if value - half_width > allowed:
            return "misses"
        if value + max(half_width, unseen) <= allowed and not in_doubt:
            return "meets"
        if not (surely or glance) and self._unseen(name) / _LONGEST_RUN > allowed >= value:
            self._refuse_unless_loose(f"{target} is too strict to check by simulation")
            return "too close to call"
        return "too close to call" if last else None


def _least_proven(queue: Queue, target: Target) -> float:
    """The least time that the queue is proven to meet, for a target like this one."""
    arrival, service = queue.arrival, queue.service
    if queue.never_waits:
        return 0.0
    if queue.loses or not checks.ARRIVAL_SCV.contains(arrival.scv):
        return math.inf
    found = least_target(
        queue.rho,
        arrival.scv,
        service.scv,
        arrival_rate=1 / arrival.mean,
        servers=queue.servers,
        quantile=target.quantile,
        max_service=service._support[1],
        response=target.response,
    )
    return float(found)
