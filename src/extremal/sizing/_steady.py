"""The fewest servers for a steady queue."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Doubted
from ..laws import LawLike, Queue
from ._results import Candidate, Sizing
from ._target import Target, fewest
from ._verdict import judge, variability


def servers(
    arrival: LawLike,
    service: LawLike,
    *,
    target_wait: float | None = None,
    target_response: float | None = None,
    quantile: float | None = None,
    rng: Any = None,
) -> Sizing:
    """Find the fewest servers that meet a target for the wait, or for the response time.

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
        If a law is not a law, or a number not a number.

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

    Notes
    -----
    Customers never give up. Real ones who do shorten the waits of the rest, so this errs
    towards too many servers.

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
    """
    queue = Queue.checked(arrival, service)
    target = Target.checked(target_wait, quantile, target_response)
    return fewest_servers(queue, target, checks.generator(rng)).warned()


def fewest_servers(queue: Queue, target: Target, generator: np.random.Generator) -> Doubted[Sizing]:
    """`servers`, for the rest of the package. The queue's own number of servers is ignored."""
    tried: dict[int, Doubted[Candidate]] = {}

    def meets(count: int, surely: bool = False) -> bool:
        if count not in tried:
            tried[count] = judge(queue.with_servers(count), target, generator, surely)
        return tried[count].value.verdict == "meets"

    target.check_reachable(queue.service)
    guess = target.estimate_servers(queue.offered_load, queue.service, variability(queue))
    answer = fewest(meets, queue.fewest_stable_servers, guess)
    shown = range(max(answer - 1, 1), min(answer + 1, Queue.MOST_SERVERS) + 1)
    doubts = []
    for count in shown:
        meets(count, surely=count > answer)
        row, of_row = tried[count]
        # A simulation's doubts are of waits too low, which leave a miss a miss.
        if count == answer or (count < answer and row.method == "exact"):
            # Their remedies are for arguments that sizing does not have.
            doubts += [Doubt(f"for {count:,} servers, {doubt.cause}") for doubt in of_row]
    result = Sizing(
        servers=answer,
        **target.arguments,
        candidates=tuple(tried[count].value for count in shown),
        _laws=str(queue),
    )
    if not result.settled:
        unsettled = f"whether {answer - 1:,} would is too close to call by simulation"
        doubts.append(Doubt(f"{answer:,} servers meet the target, but {unsettled}"))
    return Doubted(result, doubts)
