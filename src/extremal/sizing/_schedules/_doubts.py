"""Whether a schedule's simulation was too small for its figures."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import laws, sim
from ..._lib.doubts import Doubt, Doubted
from .._target import Target
from ._day import Day, Outcome

# A share is rough if, at the target, fewer simulated customers than this would be late.
_FEWEST_LATE = 10
# Each check for rare services takes milliseconds, so only so many intervals have one.
_MOST_CHECKED = 100
# So many customers who wait can be missed by chance, at 95%.
_MISSED = 3.7
# Beside a target for a share, the mean wait has no interval, and may be off by this part of itself.
_ROUGH_MEAN = 0.25
# A figure that cannot be told from its target is rough if its half-width is this part of both.
_ROUGH = 0.5
# Under this load, the time between arrivals may be too long for a law.
_LEAST_LOAD = 1e-9


def too_few_customers(day: Day, outcome: Outcome, target: Target) -> list[Doubt]:
    allowed = target.limit - target.floor(day.service, day.stretches)
    if not target.timed:
        thin = np.zeros(len(day.counts), bool)
    elif target.quantile is None:
        # A mean is rough if few waited, unless it is far under the target.
        thin = (outcome.customers * outcome.prob_wait < _FEWEST_LATE) & (
            outcome.mean_wait * _FEWEST_LATE > allowed
        )
        thin |= outcome.customers < _FEWEST_LATE
    else:
        thin = outcome.customers * allowed < _FEWEST_LATE
    if target.max_lost:
        thin |= outcome.customers * target.max_lost < _FEWEST_LATE
    # Those who are late or lost come in bursts, which are far fewer.
    for most, value, half_width in (
        (allowed, outcome.limited, outcome.half_width),
        (target.max_lost or math.inf, outcome.lost, outcome.lost_half_width),
    ):
        thin |= (half_width > _ROUGH * np.maximum(most, value)) & (abs(value - most) < half_width)
    thin &= day.counts > 0
    if not thin.any():
        return []
    cause = (
        f"the simulation had too few customers to check {target} in {thin.sum():,} of the "
        f"intervals, the first at {day.name(thin.argmax())}: what they "
        "achieve is rough"
    )
    return [Doubt(cause)]


def rare_services(
    day: Day, lead: int, servers: NDArray[np.int64], outcome: Outcome, target: Target
) -> Doubted[Outcome]:
    """The simulators' own check, on the steady queue that is like each interval.

    Short of a doubt, the intervals for a mean are widened for such services, unless the tail is
    light.
    """
    # However near to full load, n customers build no more of a line than at 1 - 1 / sqrt(n).
    so_far = lead * day.counts[0] + day.counts.cumsum()
    loads = np.minimum(day.loads, servers * (1 - 1 / np.sqrt(1 + so_far)))
    places = np.flatnonzero((outcome.customers >= _FEWEST_LATE) & (loads > _LEAST_LOAD))
    if len(places) > _MOST_CHECKED:
        # Evenly by spare servers, from the fewest, where a long service does the most harm.
        places = places[np.argsort((servers - loads)[places])]
        places = np.sort(places[np.linspace(0, len(places) - 1, _MOST_CHECKED).astype(int)])
    allowed = outcome.mean_half_width
    if target.quantile is not None:
        allowed = np.maximum(allowed, _ROUGH_MEAN * outcome.mean_wait)
    service, biases = day.service, np.zeros(len(loads))
    for place in places:
        # In the unit of the service law, before it is stretched.
        queue = laws.Queue(
            laws.exponential(service.mean / loads[place]), service, int(servers[place])
        )
        stretch = day.stretches[place]
        # The work in service may have come from a busier interval.
        behind = loads[place] * day.interval / (service.mean * stretch)
        draws = outcome.customers[place] * max(behind / day.counts[place], 1)
        half_width = allowed[place] / stretch
        waited = outcome.customers[place] * outcome.prob_wait[place]
        if waited < (_FEWEST_LATE if queue.servers == 1 else sim.FEWEST_EVENTS):
            # Long services are to blame only if they matter more than waits missed by chance.
            half_width += min(_MISSED / draws, loads[place]) * service.mean
        if day.loses:
            # Losses keep the line short, so it is the shares that a long service moves.
            queue, lost = replace(queue, room=0), float(outcome.lost[place])
            noise = max(math.sqrt(lost * _MISSED / draws), _MISSED / draws)
            moved = sim.missed_share(queue, draws, 0.0, lost) > noise
        else:
            missed = sim.unseen_services(queue, outcome.mean_wait[place] / stretch, draws).missed
            moved = target.timed and missed > half_width
            biases[place] = stretch * missed * bool(sim.missed_moment(service, 2, draws))
        if target.quantile is not None:
            wait = target.left_to_wait(service.mean * stretch) / stretch
            late = sim.missed_share(queue, draws, wait, outcome.limited[place])
            moved |= late > max(outcome.half_width[place], _MISSED / draws)
        if moved:
            cause = (
                "the longest service times are too rare for the simulation, yet move the "
                f"waits, first at {day.name(place)}: the waits may be too low, and "
                "their intervals too narrow"
            )
            return Doubted(outcome, [Doubt(cause)])
    if target.quantile is not None or not len(places):
        return Doubted(outcome)
    spare = servers - loads
    places = places[np.argsort(spare[places])]
    shares = np.interp(
        spare,
        spare[places],
        biases[places] / np.maximum(allowed[places], _LEAST_LOAD * day.means[places]),
    )
    return Doubted(replace(outcome, half_width=outcome.half_width * sim.widened(1.0, shares)))
