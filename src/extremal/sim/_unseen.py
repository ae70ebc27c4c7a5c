"""What times that are too rare for a run would have done to its figures."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt
from .._lib.types import FloatArray
from ..laws import Law, Queue
from ._planning import step_variance

# Values expected fewer times than this in a run count as unseen.
_FEWEST_DRAWS = 5
# Values expected up to so many times still skew an interval, by the worth of about so many draws.
_SKEWING_DRAWS, _DRAWS_ALLOWED_FOR = (5, 20), 2
# They are like those that were drawn, as in a light tail, if on average they pass the longest of
# those by no more than the first factor. From the second, they count in full.
_UNLIKE = 1.25, 1.5
# With a bias this many times over beside the noise, an interval covers 95% whatever their ratio.
_BIAS_WEIGHT = 2


def widened(half_width: Any, missed: Any) -> Any:
    """Floats or arrays."""
    return checks.unwrapped(np.hypot(half_width, _BIAS_WEIGHT * missed))


class Unseen(NamedTuple):
    """Times of one `kind` above `start`, and how far they move the mean wait."""

    kind: str
    start: float
    missed: float

    def doubt(self, half_width: float) -> Doubt | None:
        if self.missed <= half_width:
            return None
        return Doubt(
            f"{self.kind} times above {self.start:.3g} are too rare for this run, yet move the "
            f"mean wait by up to {self.missed:.2g}, so the interval is not reliable"
        )


def allowance(law: Law, draws: float, effect: Callable[[float], float]) -> float:
    """The bias for which an interval is `widened`, from the `effect` of what so many draws miss."""
    found = 0.0
    for times in _SKEWING_DRAWS:
        start = _unseen_start(law, times / draws)
        chance, work = (float(law._upper_moment(k, start)[0]) for k in (0, 1))
        if chance and (unlike := np.interp(work / chance / start[0], _UNLIKE, (0, 1))):
            share = min(_DRAWS_ALLOWED_FOR / (draws * chance), 1) * float(unlike)
            found = max(found, share * effect(draws * _FEWEST_DRAWS / times))
    return found


def _spread_over(law: Law, start: FloatArray, k: int = 2) -> FloatArray:
    """E[(X - E X)^k; X > start], for k = 1 or 2."""
    first = law._upper_moment(1, start)
    excess = first - law.mean * law._upper_moment(0, start)
    return excess if k == 1 else law._upper_moment(2, start) - law.mean * (first + excess)


def _unseen_start(law: Law, chance: float) -> FloatArray:
    return np.array([max(law._reach(chance), law.mean)])


def missed_shorts(law: Law, draws: float) -> FloatArray:
    """As `allowance`, for rare times far under the rest: the mean of their lack, and of its square.

    The lack is from the mean. A short gap acts as a long service does, and the reverse.
    """
    found, highest = np.zeros(2), law.mean * (1 - 1 / _UNLIKE[0])
    # Times cannot fall under 0, so nothing is far under a law that often comes near it.
    if (
        draws <= 2 * _SKEWING_DRAWS[1]
        or draws * law._below(np.array([highest]))[0] > _SKEWING_DRAWS[1]
    ):
        return found
    for stop in law._quantile(np.divide(_SKEWING_DRAWS, draws)):
        under = np.nextafter([stop], 0)
        if (chance := float(law._below(under)[0])) > 0:
            lack = law.mean - max((law.mean - float(law._upper_moment(1, under)[0])) / chance, 0)
            unlike = np.interp(lack, np.multiply(_UNLIKE, max(law.mean - stop, 0)), (0, 1))
            weight = unlike * min(chance, _DRAWS_ALLOWED_FOR / draws)
            found = np.maximum(found, weight * np.array([lack, lack**2]))
    return found


def missed_moment(law: Law, k: int, draws: float) -> float:
    """The allowance for the mean of the times themselves, or with k = 2 for their variance."""
    return allowance(law, draws, lambda n: unseen_spread(law, _FEWEST_DRAWS / n, k))


def unseen_spread(law: Law, chance: float, k: int = 2) -> float:
    """The part of a central moment that is due to the longest times, of this chance in all."""
    return float(_spread_over(law, _unseen_start(law, chance), k)[0])


def unseen_tail(name: str, law: Law, slack: float, backlog: float, draws: float) -> Unseen:
    """At one server.

    A long gap counts only so far as it outlasts the work in the queue, of mean `backlog`. It
    must do so about three times over to leave an idle time of nearly its own length.
    """
    start = _unseen_start(law, _FEWEST_DRAWS / draws)
    missing = float(_spread_over(law, start)[0]) / (2 * slack)
    missing /= max(1.0, 3 * backlog / float(start[0]))
    return Unseen(name, float(start[0]), missing)


def unseen_services(queue: Queue, mean: float, draws: float) -> Unseen:
    """As `unseen_tail`, for the services of any number of servers.

    A long service takes one server away. If several are spare, that raises the waits by some
    factor while it lasts, and only enough long services at once make the queue grow.
    """
    service, servers, load = queue.service, queue.servers, queue.offered_load
    if servers == 1:
        return unseen_tail("service", service, queue.slack, 0.0, draws)
    spare, gap = servers - load, queue.arrival.mean
    start = _unseen_start(service, _FEWEST_DRAWS / draws)
    others = math.floor(spare)
    if not others:
        missing = float(_spread_over(service, start)[0]) / (2 * queue.slack * servers)
        return Unseen("service", float(start[0]), missing)

    # The long services in progress are about Poisson in number.
    starts = start * 2.0 ** -np.arange(0, 40, 0.25)
    starts = starts[starts >= service.mean]
    in_progress = np.maximum(service._overshoot(1, starts) / gap, np.finfo(float).tiny)
    log_company = others * np.log(in_progress) - math.lgamma(others + 1)
    company = np.exp(np.minimum(log_company, 0.0))
    last = max(int(np.sum(draws * service.sf(starts) * company <= _FEWEST_DRAWS)) - 1, 0)
    overload = (others + 1 - spare) / servers
    jams = (company * _spread_over(service, starts))[last] * overload / (2 * queue.slack)
    missing = float(jams) + _blocking(queue, start, mean)
    return Unseen("service", float(starts[last]), missing)


def _blocking(queue: Queue, start: FloatArray, mean: float) -> float:
    """What services over `start` add to a mean wait, by each taking one of the spare servers."""
    servers, load, gap = queue.servers, queue.offered_load, queue.arrival.mean
    work, square = (float(queue.service._upper_moment(k, start)[0]) for k in (1, 2))
    if work <= 0:
        return 0.0
    # With one server fewer, light traffic multiplies the wait by this. Heavy traffic does so by
    # the loss of spare capacity, but no further than a random walk strays during the service.
    light, spare = mean * servers / load, servers - load
    steady = light * spare / (spare - 1) if spare > 1 else math.inf
    variance = step_variance(queue) / servers**2
    strayed = light + math.sqrt(variance * square / work / gap) / 2
    return work / gap * (min(steady, strayed) - mean)


def missed_wait(queue: Queue, draws: float, mean: float, half_width: float) -> float:
    """The allowance for the mean wait. What long services add past the half-width is a doubt."""
    missed = allowance(queue.service, draws, lambda n: unseen_services(queue, mean, n).missed)
    shorts = queue.servers * missed_shorts(queue.arrival, draws)[1] / (2 * queue.slack)
    return min(missed, half_width) + float(shorts)


def missed_busy(queue: Queue, draws: float) -> float:
    """Where customers are lost: the allowance for the servers that long services keep busy.

    It is in deviations of the number busy, each of which can move a share by about its whole self.
    """
    servers = missed_moment(queue.service, 1, draws) / queue.arrival.mean
    return servers / math.sqrt(max(queue.offered_load, 1))


def missed_share(queue: Queue, draws: float, limit: float, share: float) -> float:
    """The allowance for the `share` who wait over `limit`."""
    service, servers, load = queue.service, queue.servers, queue.offered_load
    if queue.never_waits or not load:
        return 0.0
    if queue.loses:
        return missed_busy(queue, draws) * min(servers / load * share ** (servers > load + 1), 1)
    spare = servers - load

    def behind(draws: float) -> float:
        """Those who come during a long service, or while the line that it built is worked off."""
        start = np.maximum(_unseen_start(service, _FEWEST_DRAWS / draws), limit)
        excess = service._upper_moment(1, start) - limit * service._upper_moment(0, start)
        return float(excess[0]) / (queue.arrival.mean * min(spare, 1))

    # With a server fewer, more wait at all, and the tail falls only as fast as the rest allow.
    late = servers / load * math.pow(max(share, 1 / draws), max(1 - 1 / spare, 0))
    shorts = servers**2 * float(missed_shorts(queue.arrival, draws)[0]) / queue.slack
    return (allowance(service, draws, behind) + shorts) * max(min(late, 1) - share, 0.0)
