"""The fewest servers for a steady queue."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from ..laws import LawLike, Queue
from ._estimate import estimate_servers
from ._results import Sizing, losses_of
from ._target import Target, fewest
from ._verdict import Judgement, judge


def servers(
    arrival: LawLike,
    service: LawLike,
    *,
    target_wait: float | None = None,
    target_response: float | None = None,
    quantile: float | None = None,
    rng: Any = None,
    patience: LawLike | float | None = None,
    room: int | None = None,
    max_lost: float | None = None,
    max_occupancy: float | None = None,
    shrinkage: float = 0.0,
) -> Sizing:
    """Find the fewest servers that meet targets for the wait, the losses or the occupancy.

    Each count is solved exactly where `extremal.exact.solve` can. If not, it is simulated, for
    longer and longer, until a 99.9% confidence interval lies on one side of the target. A
    count also meets a target that `extremal.min_servers` would guarantee.

    Parameters
    ----------
    arrival : LawLike
        The law of the times between arrivals, from `extremal.laws` or `scipy.stats`. For
        customers who come independently of one another, use ``laws.exponential(1 / rate)``.
    service : LawLike
        The law of the service times, in the same unit. Its variance must be finite.
    target_wait : float, optional
        The most that the mean wait may be, in that unit. With `quantile`, it is the wait that
        this share of customers must stay within, and may be 0.
    target_response : float, optional
        In place of `target_wait`: the same for the wait and the service together.
    quantile : float, optional
        A share above 0, up to 1 - 1e-10: 0.8 for "80% are served within `target_wait`".
    rng : int or numpy.random.Generator, optional
        A seed, which makes a simulated result repeatable.
    patience : LawLike or float, optional
        How long a customer stays in line before giving up: a law, or a number for a fixed timeout.
    room : int, optional
        The places to wait, from 0 up. One who finds them all taken is turned away. With this or
        `patience`, a mean is of those who are served, and for a `quantile` one who is lost is late.
    max_lost : float, optional
        The greatest share of arrivals who may give up or be turned away, such as 0.02.
    max_occupancy : float, optional
        The greatest share of the time that a server may be busy, such as 0.85.
    shrinkage : float, default 0.0
        The share of paid time that goes to breaks and absence. It sets the number `rostered`.

    Returns
    -------
    Sizing
        The number of `servers`, what they achieve, and the same for the counts beside it.

    Raises
    ------
    ValueError
        If an argument is out of range, the service time alone misses `target_response`, or the
        target takes more than a million servers. Also if the queue must be simulated and takes
        more than 100,000, settles too slowly, or has a target too strict to check.
    TypeError
        If there is no target, a law is not a law, or a number not a number.

    Warns
    -----
    AccuracyWarning
        If a count is too close to call in up to 268 million customers. The answer is then the
        first count that surely meets the target, and `settled` is false. Also if the solver or
        the simulator doubts its figures for the answer.

    See Also
    --------
    extremal.min_servers : A guarantee from two moments, whatever the laws.
    schedule : The same for an arrival rate that changes.

    Examples
    --------
    There are 100 calls in 30 minutes, of 3 minutes each, and 80% must be answered within 20 s.

    >>> import extremal as ex
    >>> calls, talks = ex.laws.exponential(mean=1800 / 100), ex.laws.exponential(mean=180)
    >>> result = ex.sizing.servers(calls, talks, target_wait=20, quantile=0.8)
    >>> result.servers, round(result.achieved, 5), result.method
    (14, 0.88835, 'exact')
    >>> [(row.servers, row.verdict) for row in result.candidates]
    [(13, 'misses'), (14, 'meets'), (15, 'meets')]

    The trunks for 40 erlangs, if at most 2% of calls may find them all busy:

    >>> calls, talks = ex.laws.exponential(mean=180 / 40), ex.laws.exponential(mean=180)
    >>> ex.sizing.servers(calls, talks, room=0, max_lost=0.02).servers
    50
    """
    queue = Queue.checked(arrival, service, 1, patience, room)
    target = Target.checked(
        loses=queue.loses,
        target_wait=target_wait,
        target_response=target_response,
        quantile=quantile,
        max_lost=max_lost,
        max_occupancy=max_occupancy,
        shrinkage=shrinkage,
    )
    return fewest_servers(queue, target, checks.generator(rng)).warned()


def fewest_servers(queue: Queue, target: Target, generator: np.random.Generator) -> Doubted[Sizing]:
    """`servers`, for the rest of the package. The queue's own number of servers is ignored."""
    tried: dict[int, Doubted[Judgement]] = {}

    def meets(count: int, surely: bool = False) -> bool:
        if count not in tried:
            tried[count] = judge(queue.with_servers(count), target, generator, surely)
        return tried[count].value.candidate.verdict == "meets"

    waits_can_end = queue.with_servers(Queue.MOST_SERVERS).never_waits
    target.check_reachable(queue.service, waits_can_end=waits_can_end)
    guess = estimate_servers(queue, target).servers
    answer = fewest(meets, queue.fewest_stable_servers, guess)
    shown = range(max(answer - 1, 1), min(answer + 1, Queue.MOST_SERVERS) + 1)
    doubts = []
    for count in shown:
        meets(count, surely=count > answer)
        (row, _), of_row = tried[count]
        # A simulation's doubts are of waits too low, which leave a miss a miss.
        if count == answer or (count < answer and row.method == "exact"):
            # Their remedies are for arguments that sizing does not have.
            doubts += [Doubt(f"for {count:,} servers, {doubt.cause}") for doubt in of_row]
    result = Sizing(
        servers=answer,
        **target.arguments,
        candidates=tuple(tried[count].value.candidate for count in shown),
        rostered=int(target.rostered(answer)),
        decided_by=", ".join(tried[answer - 1].value.unmet) if answer > 1 else "",
        **losses_of(queue),
        _laws=str(queue),
    )
    if not result.settled:
        unsettled = f"whether {answer - 1:,} would is too close to call by simulation"
        doubts.append(Doubt(f"{answer:,} servers meet the target, but {unsettled}"))
    return Doubted(result, doubts)
