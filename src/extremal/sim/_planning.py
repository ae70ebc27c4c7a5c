"""How long a run must be, and whether it was long enough."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._lib import checks
from .._lib.doubts import Doubt, Remedy
from .._lib.types import FloatArray
from ..laws import Queue, exponential
from ._rhythm import fading
from ._runner import MAX_WORK

# Under so many events of a kind, averages of them are far from normal.
FEWEST_EVENTS = 300
# Sums of whole numbers up to this stay exact.
_MOST_STEPS = 10**7

# In relaxation times: the default warm-up, the default run, and the shortest run that is trusted.
_WARMUP, _RUN, _SHORTEST_RUN = 5, 40, 10
# The default customers of a replication: milliseconds of work in all, to seconds.
_FEWEST_CUSTOMERS, _MOST_CUSTOMERS = 1e5, 2e7
# By default a replication spends so many relaxation times, and customers, beyond each quantile.
_RELAXATIONS_IN_TAIL, _CUSTOMERS_IN_TAIL = 3, 50
# A default run draws a time of this chance about once, and an ordinary long time has the other.
_RAREST_DRAWN, _LONG = 1e-7, 1e-3
# Totals are lumpy if their deviation is such a share of their mean, and the standard error such
# another. Their skew then costs a 95% interval about two points of coverage.
_LUMPY_DEVIATION, _LUMPY_ERROR = 0.8, 0.1
# A few events say only roughly how rare they are, so the advice asks for this many times more.
_ADVICE_MARGIN = 4
# A line seldom strays to where the logarithm of its density has fallen so far. With this, a queue
# that loses next to nobody has the relaxation time of one that loses none.
_RARE_FALL = 2.0
# The least deviation of a step, as a share of a service.
_LEAST_SPREAD = 1e-3

MORE_CUSTOMERS = Remedy.of_argument("need more {}", "customers")


def exact_ties(queue: Queue) -> tuple[Queue, float]:
    """The queue in integers if it has a lattice, so that a wait of 0 is exactly 0; and its unit."""
    return queue.in_steps(_MOST_STEPS) or (queue, 1.0)


def relaxation_time(queue: Queue) -> float:
    """Roughly how many customers it takes the queue to forget its state."""
    if queue.never_waits:
        return 0.0
    arrival, service, servers = queue.arrival, queue.service, queue.servers
    if queue.loses:
        diffusion, depth = _line_time(queue)
    else:
        # Reflected Brownian motion.
        diffusion, depth = 2 * step_variance(queue) / queue.slack**2, 0.0
        if math.isinf(arrival.variance):
            diffusion = max(diffusion, _long_gap_time(queue))
    # Then the time to work off a long service.
    long_service = service._reach(_RAREST_DRAWN)
    rare_share = float(service._upper_moment(2, np.array([long_service / 2]))[0]) / (
        service.variance + service.mean**2
    )
    time = diffusion + rare_share * long_service / (arrival.mean * _spare(queue))
    if servers == 1:
        return max(time, _filling_time(queue)) if queue.loses else time
    return max(time, _filling_time(queue), _phase_time(queue, diffusion, depth))


def _spare(queue: Queue) -> float:
    """The servers that are free to work off a backlog, up to one. Losses do as much."""
    return 1.0 if queue.loses else min(queue.slack / queue.arrival.mean, 1.0)


def _line_time(queue: Queue) -> tuple[float, float]:
    """The relaxation time of a line that loses customers, and -log of the chance of an idle server.

    The work in line is taken for a diffusion, whose drift falls as more give up. Its density is
    highest at a `peak`, and the time is that of straying from there to where it is rare.
    """
    servers, service, patience = queue.servers, queue.service.mean, queue.patience
    # Clockwork has no variance, but its pattern still takes customers to repeat.
    variance = max(step_variance(queue), (_LEAST_SPREAD * service) ** 2)
    full = min(
        math.inf if queue.room is None else queue.room * service, servers * queue.longest_wait
    )
    peak = 0.0
    if queue.rho > 1:
        peak = min(full, servers * patience.ppf(1 - 1 / queue.rho)) if patience else full

    def fall(steps: FloatArray) -> FloatArray:
        """Of the logarithm of the density, from the peak to each of these amounts of work."""
        stay = patience.sf((steps[1:] + steps[:-1]) / 2 / servers) if patience else 1.0
        return (
            np.cumsum(2 * (servers * queue.arrival.mean - service * stay) * np.diff(steps))
            / variance
        )

    offsets = np.append(0.0, math.sqrt(variance) * 2.0 ** np.arange(-4, 80, 0.25))
    sides = np.maximum(peak - offsets, 0.0), np.minimum(peak + offsets, full)
    falls = [fall(side) for side in sides]
    width = max(
        abs(side[min(int(np.count_nonzero(fallen < _RARE_FALL)) + 1, len(fallen))] - peak)
        for side, fallen in zip(sides, falls, strict=True)
    )
    # An empty line must also drift up to there. Only those who stay add to the drift.
    steps, drops = -np.diff(sides[0]), np.diff(falls[0], prepend=0.0)
    far = (falls[0] >= _RARE_FALL) & (drops > 0)
    filling = np.sum(2 * steps[far] ** 2 / (drops[far] * variance))
    return float(max(2 * width**2 / variance, filling / 2)), float(falls[0][-1])


def step_variance(queue: Queue) -> float:
    """Of the change in the servers' work from one customer to the next."""
    arrival = queue.arrival
    variance = arrival.variance
    if math.isinf(variance):
        # Only how often a long gap empties the queue matters, not how long it is.
        variance = arrival._reach(_LONG) * arrival.mean
    return queue.servers**2 * variance + queue.service.variance


def _long_gap_time(queue: Queue) -> float:
    """A queue that is stable only by its longest gaps grows until one of them comes."""
    arrival = queue.arrival
    # The least cap on the gaps that leaves half of the slack.
    caps = arrival.mean * 2.0 ** np.arange(0, 200, 0.25)
    enough = queue.servers * arrival._overshoot(1, caps) <= queue.slack / 2
    chance = float(arrival.sf(caps[np.argmax(enough) if enough.any() else -1]))
    return 1 / max(chance, 1 / MAX_WORK**2)


def _filling_time(queue: Queue) -> float:
    """After an empty start, the servers lack the customers who would have come before it."""
    gap = queue.arrival.mean
    times = queue.service.mean * 2.0 ** np.arange(0, 40, 0.25)
    lacking = queue.service._overshoot(1, times) / gap
    # A warm-up leaves this share of one server, or of the spare capacity if that is less.
    settled = lacking <= math.exp(-_WARMUP) * _spare(queue)
    filled = float(times[np.argmax(settled) if settled.any() else -1])
    return max(filled / _WARMUP, queue.service.mean) / gap


def _phase_time(queue: Queue, diffusion: float, depth: float) -> float:
    """With nearly constant services, customers take the servers in turn.

    Each server is then a queue of its own, and a slower one, until the services' spread has
    changed the order. In overload only that and an idle spell, of chance exp(-depth), can do so.
    """
    service, servers = queue.service, queue.servers
    if queue.slack <= 0:
        # However its services vary, a pool ends them no less evenly than Poisson's process.
        if depth > 0 and service.scv > 1:
            even = replace(queue, service=exponential(service.mean))
            depth *= step_variance(queue) / step_variance(even)
        return queue.offered_load / max(fading(queue, math.exp(-max(depth, 0))), 1 / MAX_WORK)
    in_turn = diffusion + 2 * (servers - 1) * service.variance / queue.slack**2
    return min(in_turn, servers / service.scv) if service.scv else in_turn


def moderate(customers: float) -> float:
    """The nearest length that a replication may have by default."""
    return min(max(customers, _FEWEST_CUSTOMERS), _MOST_CUSTOMERS)


def usual_warmup(relaxation: float) -> float:
    """How long an empty start takes to be forgotten, in the unit of `relaxation`."""
    return _WARMUP * relaxation


def trusted_run(relaxation: float) -> float:
    """The shortest run whose waits are not biased low."""
    return _SHORTEST_RUN * relaxation


def plan(
    relaxation: float, customers: int | None, warmup: int | None, rarest_share: float = 1.0
) -> tuple[int, int]:
    """The customers and the warm-up of one replication.

    `rarest_share` is the least share of customers that lies beyond a wanted quantile.
    """
    if customers is None:
        for_tail = (_RELAXATIONS_IN_TAIL * relaxation + _CUSTOMERS_IN_TAIL) / rarest_share
        customers = math.ceil(moderate(max(_RUN * relaxation, for_tail)))
    customers = checks.integer("customers", customers, 1, MAX_WORK)
    if warmup is None:
        # A run that is far too short warns, and should not spend long on it first.
        warmup = math.ceil(min(usual_warmup(relaxation), 10 * customers, MAX_WORK))
    return customers, checks.integer("warmup", warmup, 0, MAX_WORK)


def at_least(argument: str, amount: float) -> Remedy:
    """To two digits, rounded up so that the advice suffices."""
    digit = 10.0 ** (math.floor(math.log10(amount)) - 1)
    shown = f"{math.ceil(math.ceil(amount) / digit) * digit:.1e}"
    return Remedy.of_argument(f"need {{}} >= {shown}", argument)


def shortfall(relaxation: float, customers: int, warmup: int, precision: float) -> Doubt | None:
    """Whether a run is too short. `precision` is its half-width over its mean."""
    if customers < (trusted := trusted_run(relaxation)):
        # With its warm-up, and the default replications.
        feasible = 100 * trusted < MAX_WORK
        return Doubt(
            "the run is too short for this load, so the mean may be biased low: the queue takes "
            f"about {relaxation:,.0f} customers to relax",
            at_least("customers", trusted) if feasible else "",
        )
    if not (relaxation and precision):
        return None
    # An empty start loses about a quarter of a relaxation time's waits, and a warm-up must cut
    # that to a quarter of the half-width. The advice adds a relaxation time, as that varies.
    needed = relaxation * math.log(relaxation / (customers * precision))
    if warmup >= needed:
        return None
    return Doubt(
        "the warm-up is too short for this load, so the mean is biased low",
        at_least("warmup", max(usual_warmup(relaxation), needed + relaxation)),
    )


def warmed_precision(relaxation: float, customers: int) -> float:
    """The finest precision for which `shortfall` asks a relaxation time under the usual warm-up."""
    return relaxation * math.exp(1 - _WARMUP) / customers


def _lumpiness(totals: FloatArray) -> float:
    """Over 1 if they are lumpy. It falls in proportion to the length of the run."""
    least = max(_LUMPY_DEVIATION, _LUMPY_ERROR * math.sqrt(len(totals)))
    return float(totals.std() / (least * totals.mean())) ** 2 if totals.any() else 0.0


def lumpy(totals: FloatArray) -> bool:
    """Whether a few bursts make up the replications' totals."""
    return _lumpiness(totals) > 1


def more_customers(totals: FloatArray, events: float) -> Remedy:
    """Advice for a run whose totals are lumpy, or rest on too few events."""
    times = _ADVICE_MARGIN * max(_lumpiness(totals), FEWEST_EVENTS / events)
    words = f"need more {{}}, about {math.ceil(times):,} times as many"
    return Remedy.of_argument(words, "customers")


def too_rare(counts: FloatArray) -> bool:
    """Whether the replications' counts of an event are too small or lumpy for an interval."""
    return bool(counts.sum() < FEWEST_EVENTS) or lumpy(counts)
