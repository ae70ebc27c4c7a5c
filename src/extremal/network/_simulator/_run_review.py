"""Whether a simulation's intervals can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ... import laws, sim
from ..._lib.doubts import Doubt, Remedy
from ..._lib.types import FloatArray
from ...laws import Law, Queue
from ...special import unchecked_erlang_c
from .._model import Flows, settle
from . import _relaxation

# Fewer independent sets of phases, or spells of an MMPP's state, give too skewed an average.
_FEWEST_STARTS, _FEWEST_SPELLS = 50, 100
# A state with less of its source's variance than this moves no wait by as much as its interval.
_LEAST_WEIGHT = 0.002
# The chance of a false alarm that the two starts of a closed network disagree: where its
# services are smooth enough for that, and elsewhere.
_ALARM_IF_SMOOTH, _ALARM = 0.01, 1e-5
# No warm-up of more customers than this is worth advising.
_LONGEST_WARMUP = 1e10
# A wait under this share of a service time is only rounding.
ROUNDING = 1e-9
# A station is seldom full if at most this share of its visits wait.
_SELDOM = 0.001
# With a chance of 2.5%, a run misses an event that it should have seen this often.
_MISSED = 3.7


class Sums(NamedTuple):
    """A row for each station, and a column for each replication. The last two are one row.

    `passed` counts those who left an open network, or reached a closed one's first station.
    """

    wait: FloatArray
    busy: FloatArray
    visits: FloatArray
    waited: FloatArray
    time: FloatArray
    passed: FloatArray


def seldom_full(flows: Flows, sums: Sums) -> NDArray[np.bool_]:
    """The stations with so many servers that hardly anyone waited, though some could have."""
    could = (flows.servers > 1) & (flows.servers < (flows.population or math.inf))
    could &= sums.waited.sum(axis=1) <= _SELDOM * sums.visits.sum(axis=1)
    lumpy = [sim.lumpy(waits) for waits in sums.wait] if could.any() else False
    return np.asarray(could & ((sums.waited.sum(axis=1) < sim.FEWEST_EVENTS) | lumpy))


def missed_waits(flows: Flows, sums: Sums, load: FloatArray) -> FloatArray:
    """What the jams that a run may have missed would add to each station's mean wait.

    Between two moments with a server free, M/M/c's waits add up to its pooled service time over
    (1 - load)^2. Variability scales both a jam's length and its height.
    """
    arrivals = 1 + flows.cs2.max() if flows.population else _relaxation.arrival_scvs(flows)
    slack = np.maximum(1 - load, 1 / flows.servers)
    jam = flows.mean_service / flows.servers * ((arrivals + flows.cs2) / slack) ** 2
    return np.asarray(_MISSED * jam / np.maximum(sums.visits.sum(axis=1), 1))


def wait_from_variance(flows: Flows, variance: FloatArray) -> FloatArray:
    """The waits that come of this extra variance, per unit of time, at each station.

    It goes on downstream, thinned by each split, and counts as in heavy traffic.
    """
    onward, slack = flows.routing.T.power(2), 1 - flows.load
    if flows.population:
        # A burst goes round about once, and cannot outgrow the population.
        onward = onward * (1 - 1 / len(variance))
        slack = np.maximum(1 - flows.load / flows.load.max(), 1 / flows.population)
    scv = np.maximum(settle(onward, variance), 0) / flows.rate
    return np.asarray(flows.mean_service / flows.servers * scv / (2 * slack))


def unseen_waits(flows: Flows, sums: Sums) -> FloatArray:
    """The allowance in an open network's mean waits for services too rare for the run."""
    if flows.population:
        return np.zeros(len(flows.names))
    stations = zip(flows.services, np.maximum(sums.visits.sum(axis=1), 1), strict=True)
    scv = [sim.missed_moment(law, 2, visits) / (law.mean**2 or 1) for law, visits in stations]
    if not any(scv):
        return np.zeros(len(scv))
    waiting = unchecked_erlang_c(flows.servers, flows.servers * flows.load)
    return waiting * wait_from_variance(flows, flows.rate * scv)


def unseen_share(flows: Flows, sums: Sums, time: float, share: float) -> float:
    """The same allowance in the `share` who take over `time` to get through."""
    total, visits = 0.0, sums.visits.sum(axis=1)
    for at in () if flows.population else np.flatnonzero(visits).tolist():
        missed = sim.missed_share(_fed_at_random(flows, at), visits[at], time, share)
        total += missed * flows.rate[at] / flows.outside_rate.sum()
    return total


def _fed_at_random(flows: Flows, at: int) -> Queue:
    return Queue(laws.exponential(1 / flows.rate[at]), flows.services[at], int(flows.servers[at]))


def customers_to_see(spells: _relaxation.Spells, replications: int) -> tuple[float, int]:
    """The run that sees enough of each state that matters, and the state that it waits for."""
    apart = spells.apart * (spells.variance / (1 + spells.variance.sum()) > _LEAST_WEIGHT)
    return _FEWEST_SPELLS * float(apart.max()) / replications, int(apart.argmax())


@dataclass(frozen=True)
class Review:
    """A finished run. `starts` counts its sets of phases, and is None if the sources mix."""

    flows: Flows
    sums: Sums
    load: FloatArray
    mean_wait: FloatArray
    half_width: FloatArray
    total_precision: float
    customers: int
    warmup: int
    starts: int | None

    def doubts(self) -> Iterator[Doubt | None]:
        """The outcome of each check, the most basic first."""
        if self.flows.population:
            yield self._remembered_start()
        yield self._few_starts()
        yield from map(self._few_spells, _relaxation.spells(self.flows))
        excused = seldom_full(self.flows, self.sums)
        for station, name in enumerate(self.flows.names):
            # First, as a heavy tail makes the waits lumpy too, and more customers would not help.
            if unseen := self._unseen_services(station, excused[station]):
                yield Doubt(f"at station {name!r}, {unseen.cause}")
            yield self._few_waits(station, excused[station])

    def _remembered_start(self) -> Doubt | None:
        """Welch's test of the even replications' waits against the odd ones'."""
        flows, sums = self.flows, self.sums
        waits = sums.wait / np.maximum(sums.visits, 1)
        even, odd = waits[:, ::2], waits[:, 1::2]
        if (fewest := odd.shape[1]) < 2:
            return None
        settling = sim.usual_warmup(_relaxation.smooth_memory(flows))
        alarm = (_ALARM_IF_SMOOTH if self.warmup < settling else _ALARM) / len(waits)
        error = np.sqrt(sum(half.var(axis=1, ddof=1) / half.shape[1] for half in (even, odd)))
        # Clockwork has no noise, but its runs end at different points of a round.
        ends = 2 * flows.population * (self.mean_wait + flows.mean_service)
        allowed = -special.stdtrit(fewest - 1, alarm / 2) * error
        allowed += ends / np.maximum(sums.visits.mean(axis=1), 1)
        gaps = abs(even.mean(axis=1) - odd.mean(axis=1))
        if not (gaps > allowed).any():
            return None
        worst = np.argmax(gaps / allowed)
        cause = (
            f"the run has not forgotten its start: the mean wait at station {flows.names[worst]!r} "
            f"is {even[worst].mean():.3g} from one start and {odd[worst].mean():.3g} from another"
        )
        if settling > _LONGEST_WARMUP:
            return Doubt(
                f"{cause}. Services so nearly constant leave the customers where they began"
            )
        # If the estimate has already proved too short, try ten times the warm-up.
        return Doubt(cause, sim.at_least("warmup", max(settling, 10 * self.warmup, 1)))

    def _few_starts(self) -> Doubt | None:
        if self.starts is None or self.starts >= _FEWEST_STARTS:
            return None
        replications = _FEWEST_STARTS * len(self.sums.time) / self.starts
        return Doubt(
            f"the sources keep their phases, and this run tried only {self.starts} sets of them",
            Remedy.of_argument(f"need {{}} >= {math.ceil(replications)}", "replications"),
        )

    def _few_spells(self, spells: _relaxation.Spells) -> Doubt | None:
        needed, state = customers_to_see(spells, len(self.sums.time))
        if self.customers >= needed:
            return None
        return Doubt(
            f"the source at station {self.flows.names[spells.station]!r} is too seldom in its "
            f"state {state} for a reliable interval",
            sim.at_least("customers", needed),
        )

    def _few_waits(self, station: int, excused: bool) -> Doubt | None:
        flows, waited = self.flows, self.sums.waited[station].sum()
        bounded = math.isfinite(flows.services[station]._support[1])
        # Sources that keep their phases may miss each other in every run, and yet could meet.
        merges = self.starts is not None and self._inflows(station) > 1
        may_never_wait = 0 < flows.population <= flows.servers[station] or (bounded and not merges)
        rounding = self.mean_wait[station] <= ROUNDING * flows.mean_service[station]
        counts_visits = excused or (may_never_wait and rounding)
        if (self.sums.visits[station].sum() if counts_visits else waited) < sim.FEWEST_EVENTS:
            return Doubt(
                f"only {waited:.0f} customers waited at station {flows.names[station]!r}, too few "
                "for a reliable interval",
                sim.MORE_CUSTOMERS,
            )
        if not counts_visits and not flows.population and sim.lumpy(self.sums.wait[station]):
            return Doubt(
                f"a few bursts make up most of the waits at station {flows.names[station]!r}, too "
                "few for a reliable interval",
                sim.MORE_CUSTOMERS,
            )
        return None

    def _inflows(self, station: int) -> int:
        return int((self.flows.routing.indices == station).sum()) + (station in self.flows.arrivals)

    def _unseen_services(self, station: int, excused: bool) -> Doubt | None:
        flows, visits = self.flows, self.sums.visits[station].sum()
        service, half_width = flows.services[station], self.half_width[station]
        seen = visits if flows.population or excused else self.sums.waited[station].sum()
        if seen < sim.FEWEST_EVENTS:
            return None
        if flows.population:
            return self._unseen_work(service, visits, self.load[station] * flows.servers[station])
        queue = _fed_at_random(flows, station)
        return sim.unseen_services(queue, self.mean_wait[station], visits).doubt(half_width)

    def _unseen_work(self, service: Law, visits: float, in_service: float) -> Doubt | None:
        """In a closed network a long service can hold up everyone, but no more."""
        start = max(service._reach(_MISSED / visits), service.mean)
        share = float(service._overshoot(1, np.array([start]))[0]) / service.mean
        if (missing := share * min(in_service, 1.0)) <= max(self.total_precision, ROUNDING):
            return None
        return Doubt(
            f"service times above {start:.3g} are too rare for this run, yet may take "
            f"{missing:.2g} of the time, so the intervals are not reliable"
        )
