"""The bounds on tails and percentiles, as docs/methods/proven.md defines them.

Times are in mean interarrival times. Each best parameter is found from values alone, where the
kernels solve equations for it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from ._bounds import pool_wait
from ._least import least
from ._numbers import context, log10, to_mpf

# Each level of a nested search needs the one inside it to be this much more accurate.
_GUARD_DIGITS = 10


class Pool(NamedTuple):
    rho: Fraction
    ca2: Fraction
    cs2: Fraction
    rate: Fraction
    servers: int
    longest: Fraction | None  # service, if there is a limit

    @property
    def service(self) -> Fraction:
        return self.servers * self.rho

    @property
    def nobody_waits(self) -> bool:
        fits_its_turn = self.longest is not None and self.longest <= self.servers
        return self.rho == 0 or (self.ca2 == 0 and (self.cs2 == 0 or fits_its_turn))

    def bennett(self, longest: Fraction) -> list[tuple[Fraction, Fraction]]:
        """The service times of the worst law, each with its chance."""
        variance, room = self.service**2 * self.cs2, longest - self.service
        if not variance:
            return [(self.service, Fraction(1))]
        chance = variance / (variance + room * room)
        return [(longest, chance), (self.service - variance / room, 1 - chance)]

    def scale_digits(self) -> int:
        """How far theta can be from 1, in powers of ten."""
        if self.longest is None or self.nobody_waits:
            return 0
        longest = self.longest / self.servers
        scales = 1 - self.rho, 1 + self.ca2, longest, abs(longest - 1) or Fraction(1)
        return math.ceil(sum(abs(log10(scale)) for scale in scales))


class TailBounds:
    """For one pool. It sets the thread's precision, so use it before making another."""

    def __init__(self, pool: Pool, digits: int) -> None:
        self.pool, self.digits = pool, digits + _GUARD_DIGITS + pool.scale_digits()
        # The transforms cancel near theta = 0, and are raised to the number of servers.
        working = self.digits + 3 * _GUARD_DIGITS + 2 * pool.scale_digits()
        working += 2 * math.ceil(math.log10(pool.servers) - log10(pool.rho or Fraction(1)))
        wait = pool_wait(pool.rho, pool.ca2, pool.cs2, Fraction(1), pool.servers, working)
        self.mp = context(working)
        self.mean = self.mp.mpf(0 if pool.nobody_waits else wait)
        self.service, self.cs2 = self.real(pool.service), self.real(pool.cs2)
        # What the restart argument gains, at one server.
        self.restart = self.mean if pool.servers == 1 else 0
        self.longest = pool.longest if pool.rho * pool.cs2 else pool.service
        self.decay = None
        if pool.longest is not None and not pool.nobody_waits:
            law = pool.bennett(pool.longest)
            self.law = [(self.real(time), self.real(chance)) for time, chance in law]
            self.decay = self._decay(law)

    def real(self, number: Any) -> Any:
        return to_mpf(self.mp, number) if isinstance(number, Fraction) else number

    def wait_tail(self, x: Fraction) -> Any:
        if x < 0 or not self.mean:
            return int(x < 0)
        return min([1, *(tail(self.real(x)) for tail, _ in self._wait_tails())]) if x else 1

    def wait_quantile(self, q: Fraction) -> Any:
        if q == 1 or not self.mean:
            return self.mp.inf if self.mean else 0
        return min(quantile(self.real(1 - q)) for quantile in self._wait_quantiles())

    def response_tail(self, x: Fraction) -> Any:
        found = [1 if self.longest is None else self.wait_tail(x - self.longest)]
        if x <= self.pool.service or not found[0]:
            return found[0]
        time, extra = self.real(x), self.real(x - self.pool.service)
        found.append((self.mean + self.service) / (time + self.restart))
        if self.decay:
            found.append(self._exponential_tail(time, response=True))

        def split(wait_tail: Any, start: Any, service_tail: Any, share: Any, rest: Any) -> Any:
            late = wait_tail(start + share * (extra - start))
            return late + (1 - late) * service_tail(rest * (extra - start) / self.service)

        for service_tail in (self._cantelli_tail, _markov_tail) if self.cs2 else ():
            if not self.mean:
                found.append(service_tail(extra / self.service))
            found += [
                least(self.mp, partial(split, wait_tail, start, service_tail), self.digits)
                for wait_tail, start in self._wait_tails()
                if self.mean and start < extra
            ]
        return min(found)

    def response_quantile(self, q: Fraction) -> Any:
        longest = self.mp.inf if self.longest is None else self.real(self.longest)
        found = [self.wait_quantile(q) + longest]
        if q == 1:
            return found[0]
        level, late = self.real(q), self.real(1 - q)
        found.append((self.mean + self.service) / late - self.restart)
        if self.decay:
            found.append(self._exponential_quantile(late, response=True))

        def split(wait_quantile: Any, service_quantile: Any, share: Any, rest: Any) -> Any:
            # The service must be on time at the odds q2 / (1 - q2), where q1 q2 = q.
            wait = wait_quantile(share * late)
            return wait + self.service * service_quantile(level / (rest * late))

        for service_quantile in (self._cantelli_quantile, _markov_quantile) if self.cs2 else ():
            if not self.mean:
                found.append(self.service * service_quantile(level / late))
            found += [
                least(self.mp, partial(split, wait_quantile, service_quantile), self.digits)
                for wait_quantile in self._wait_quantiles()
                if self.mean
            ]
        return min(found)

    def _wait_tails(self) -> list[tuple[Callable[[Any], Any], Any]]:
        """Each bound, and the wait past which it is under 1."""
        bounds = [(lambda x: self.mean / (x + self.restart), self.mean - self.restart)]
        residual = self.service * (1 + self.cs2) / 2 if self.pool.servers > 1 else 0
        return [*bounds, (self._exponential_tail, residual)] if self.decay else [*bounds]

    def _wait_quantiles(self) -> list[Callable[[Any], Any]]:
        """Each bound, as a function of the share who are late."""
        bounds = [lambda late: self.mean / late - self.restart]
        return [*bounds, self._exponential_quantile] if self.decay else [*bounds]

    def _cantelli_tail(self, extra: Any) -> Any:
        return self.cs2 / (self.cs2 + extra**2)

    def _cantelli_quantile(self, odds: Any) -> Any:
        return 1 + self.mp.sqrt(self.cs2 * odds)

    def _exponential_tail(self, x: Any, response: bool = False) -> Any:
        return self.mp.exp(self._best_theta(lambda theta, log_k: log_k - theta * x, response))

    def _exponential_quantile(self, late: Any, response: bool = False) -> Any:
        log_late = self.mp.log(late)
        return self._best_theta(lambda theta, log_k: (log_k - log_late) / theta, response)

    def _best_theta(self, bound: Callable[[Any, Any], Any], response: bool) -> Any:
        """The least of bound(theta, log K), for theta up to the decay rate."""
        mp, servers, digits = self.mp, self.pool.servers, self.digits + _GUARD_DIGITS

        def transform(theta: Any) -> Any:
            """E exp(theta V) - 1."""
            return sum(chance * mp.expm1(theta * time) for time, chance in self.law)

        def at(share: Any, _: Any = None) -> Any:
            theta = share * self.decay
            log_k = mp.log1p(transform(theta)) if response else 0
            if servers > 1:
                each = theta / servers
                log_k += servers * mp.log(transform(each) / (each * self.service))
            return bound(theta, log_k)

        last = at(1)
        return last if last <= at(1 - mp.mpf(10) ** -(digits // 2)) else least(mp, at, digits)

    def _decay(self, services: list[tuple[Fraction, Fraction]]) -> Any:
        """The positive root of log E exp(theta (V / c - U)), for the worst two-point U and V."""
        mp, ca2 = self.mp, self.pool.ca2
        gaps = [(Fraction(0), ca2 / (1 + ca2)), (1 + ca2, 1 / (1 + ca2))]
        pairs = [(v / self.pool.servers - u, a * b) for u, a in gaps for v, b in services if a]
        steps = [(to_mpf(mp, step), to_mpf(mp, chance)) for step, chance in pairs]
        # The greatest step alone has this root. From above it, Newton's method only descends.
        greatest, chance = max(pairs)
        theta = mp.log1p(to_mpf(mp, 1 / chance - 1)) / to_mpf(mp, greatest)
        while True:
            terms = [chance * mp.exp(theta * step) for step, chance in steps]
            total = mp.fsum(terms)
            change = mp.log(total) * total / mp.fdot(terms, [step for step, _ in steps])
            theta -= change
            if change < theta * mp.mpf(10) ** -self.digits:
                return theta


def _markov_tail(extra: Any) -> Any:
    """The chance that a service passes its mean by `extra` means."""
    return 1 / (1 + extra)


def _markov_quantile(odds: Any) -> Any:
    """The mean services that a service is within, at these odds."""
    return 1 + odds
