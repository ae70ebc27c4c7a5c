"""Whether one number of servers meets a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from .. import sim
from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from .._solve_or_simulate import Answer, Question, Run, solve_or_simulate
from ..bounds import least_target
from ..laws import Queue
from ._results import Candidate
from ._target import Target

# So high because a search looks at several counts, and at each one several times.
_CONFIDENCE = 0.999
_REPLICATIONS = 64
# Customers in each replication. A count that the longest run cannot settle is too close to call.
_SHORTEST_RUN, _LONGEST_RUN, _GROWTH = 1 << 16, 1 << 22, 4
# A run is unlikely, at this confidence, to miss all of so many spells of congestion.
_UNSEEN_SPELLS = -math.log(1 - _CONFIDENCE)
# An exact result that is over the target only by rounding meets it.
_ROUNDING = 1e-12
# Stands in for an infinite scv of the gaps, in rough estimates only.
_MOST_SCV = 100.0


def variability(queue: Queue) -> float:
    return (min(queue.arrival.scv, _MOST_SCV) + queue.service.scv) / 2


def judge(
    queue: Queue, target: Target, generator: np.random.Generator, surely: bool
) -> Doubted[Candidate]:
    """`surely` says that the count is known to meet the target, so only its figures are needed."""
    trial = _Trial(queue, target, surely)
    if queue.servers < queue.fewest_stable_servers:
        endless = Answer(None, mean_wait=math.inf, mean_error=0.0, prob_wait=1.0, late=1.0)
        return Doubted(trial.candidate(endless, "unstable"))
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
        # What the service alone brings to the limited figure, and what that leaves for waits.
        self.floor = target.floor(queue.service)
        self.allowed = target.limit - self.floor

    @cached_property
    def surely(self) -> bool:
        return self.known_to_meet or _least_proven(self.queue, self.target) <= self.target.time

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
            achieved=self.target.achieved(self.floor + self._limited(answer)[0]),
            half_width=half_width,
            mean_wait=answer.mean_wait,
            mean_response=answer.mean_wait + self.queue.service.mean,
            prob_wait=answer.prob_wait,
            verdict=verdict,
            method="simulation" if answer.run else "exact",
        )

    def decide(self, answer: Answer, doubts: Sequence[Doubt]) -> Doubted[Candidate] | None:
        """None if a longer run is needed."""
        if answer.run:
            return self._decide_by_run(answer, answer.run.customers, doubts)
        meets = self._limited(answer)[0] <= self.allowed + self.target.limit * _ROUNDING
        return Doubted(self.candidate(answer, "meets" if meets else "misses"), doubts)

    @property
    def _unseen_if_light(self) -> float:
        """What a run may miss of the limited figure in light traffic, times its customers.

        An interval says nothing of what never happened. Late customers come in spells, and each
        adds 1 to the number late, or a typical positive wait to the total.
        """
        queue, spread = self.queue, max(variability(self.queue), 1)
        typical_wait = spread * queue.service.mean / (queue.servers - queue.offered_load)
        each = typical_wait if self.target.quantile is None else 1
        return _UNSEEN_SPELLS * spread * each / _REPLICATIONS

    def _decide_by_run(
        self, answer: Answer, customers: int, doubts: Sequence[Doubt]
    ) -> Doubted[Candidate] | None:
        target, surely, trusted = self.target, self.surely, self.trusted
        (value, half_width), allowed = self._limited(answer), self.allowed
        unseen = self._unseen_if_light / (1 - self.queue.rho) ** 2 / customers
        # No longer run could show a success, and this one is clear of a miss.
        futile = unseen * customers / _LONGEST_RUN > allowed >= value + half_width
        last = customers == _LONGEST_RUN or (futile and not surely and trusted <= customers)
        if trusted > _LONGEST_RUN:
            # Only a miss can be shown, and waits grow at most in proportion to the run.
            most = answer.mean_wait * _LONGEST_RUN / customers
            wait = target.left_to_wait(self.queue.service.mean)
            last |= surely or most <= wait * (1 if target.quantile is None else allowed)
        elif answer.prob_wait * customers * _REPLICATIONS < sim.FEWEST_EVENTS:
            doubts = ()  # `unseen` allows for these
        in_doubt = customers < trusted or (doubts and target.quantile is None and not last)
        if surely and (last or not in_doubt):
            verdict = "meets"
        elif value - half_width > allowed:
            verdict = "misses"
        elif value + max(half_width, unseen) <= allowed and not in_doubt:
            verdict = "meets"
        elif not surely and self._unseen_if_light / _LONGEST_RUN > allowed >= value:
            self._refuse_unless_loose(f"{target} is too strict to check by simulation")
            verdict = "too close to call"
        elif last:
            verdict = "too close to call"
        else:
            return None
        reported = max(half_width, unseen) if customers >= trusted else math.inf
        return Doubted(self.candidate(answer, verdict, reported), doubts)


def _least_proven(queue: Queue, target: Target) -> float:
    """The least time that the queue is proven to meet, for a target like this one."""
    arrival, service = queue.arrival, queue.service
    if queue.never_waits:
        return 0.0
    if not checks.ARRIVAL_SCV.contains(arrival.scv):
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
