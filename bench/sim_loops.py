"""Simulation loops in Numba, written to be fast: the baselines of sim_speed.py.

Laws and counts of servers are constants at compile time, and nothing branches that need not.
"""

import math

import numba
import numpy as np

fast = numba.njit(fastmath=True)
inline = numba.njit(fastmath=True, inline="always")


def constant(value):
    return inline(lambda rng: value)


def exponential(mean):
    return inline(lambda rng: mean * rng.standard_exponential())


def bursts(ca2):
    return inline(lambda rng: (1 + ca2) * (rng.random() < 1 / (1 + ca2)))


def two_phase(mean, scv):
    rare = (1 - math.sqrt((scv - 1) / (scv + 1))) / 2
    short, long = mean / 2 / (1 - rare), mean / 2 / rare
    return inline(
        lambda rng: (short + (long - short) * (rng.random() < rare)) * rng.standard_exponential()
    )


def gamma(mean, scv):
    """Marsaglia and Tsang's method. Written out, it is faster than the generator's own."""
    small = scv > 1
    d = 1 / scv + small - 1 / 3
    spread, scale = 1 / math.sqrt(9 * d), d * mean * scv

    @inline
    def draw(rng):
        while True:
            x, u = rng.standard_normal(), rng.random()
            cube = (1 + spread * x) ** 3
            if u < 1 - 0.0331 * x**4:
                break
            if cube > 0 and math.log(u) < x * x / 2 + d * (1 - cube + math.log(cube)):
                break
        return scale * cube * (math.exp(-scv * rng.standard_exponential()) if small else 1.0)

    return draw


def lognormal(mean, scv):
    spread = math.sqrt(math.log1p(scv))
    centre = math.log(mean) - spread**2 / 2
    return inline(lambda rng: math.exp(centre + spread * rng.standard_normal()))


def weibull(mean, shape):
    scale = mean / math.gamma(1 + 1 / shape)
    return inline(lambda rng: scale * math.exp(math.log(rng.standard_exponential()) / shape))


def batch(size, ca2):
    """A geometric number of whole `size`s. Inversion is twice as fast as the generator's own."""
    rate = -1 / math.log1p(-1 / (1 + ca2))
    return inline(lambda rng: size * (int(rng.standard_exponential() * rate) + 1))


def lindley(gap, service):
    @fast
    def loop(rng, count):
        wait = total = 0.0
        for _ in range(count):
            wait = max(wait + (service(rng) - gap(rng)), 0.0)
            total += wait
        return total / count

    return loop


def idle_times(gap, service, zero):
    @fast
    def loop(rng, count):
        wait = total = square = zero
        cycles = 0
        for _ in range(count):
            left = wait + (service(rng) - gap(rng))
            wait = max(left, zero)
            total += wait - left
            square += (wait - left) ** 2
            cycles += left <= 0
        return total / cycles, square / cycles

    return loop


def slots(count):
    """The length of an array of times, the place of its least, and the function to replace that.

    A list is faster than a heap up to 100 or so. A heap has 2^k - 1 times: its hole sinks with no
    branch, and the new time rises a step or two.
    """
    levels = count.bit_length()

    @inline
    def in_list(times, end):
        times[0] = end
        for i in range(count - 1):
            times[i] = min(times[i + 1], max(times[i], end))
        times[count - 1] = max(times[count - 1], end)

    @inline
    def in_heap(times, end):
        one = hole = np.uint64(1)
        for _ in range(levels - 1):
            child = hole << one
            child += np.uint64(times[child + one] < times[child])
            times[hole], hole = times[child], child
        while end < times[hole >> one]:
            times[hole], hole = times[hole >> one], hole >> one
        times[hole] = end

    return (count, 0, in_list) if count < 100 else (count + 1, 1, in_heap)


def pool(gap, service, servers):
    size, first, replace = slots(servers)

    @fast
    def loop(rng, count):
        free_at = np.zeros(size)
        now = total = 0.0
        for _ in range(count):
            start = max(free_at[first], now)
            total += start - now
            replace(free_at, start + service(rng))
            now += gap(rng)
        return total / count

    return loop


def leaving(gap, service, patience, servers, room):
    """One who is lost draws no service, and one who is served at once no patience."""
    size, first, replace = slots(servers)
    places, first_place, replace_place = slots(room or 1)
    limited, has_line = room is not None, room != 0

    @fast
    def loop(rng, count):
        free_at, held = np.zeros(size), np.zeros(places)
        now = total = 0.0
        lost = 0
        for _ in range(count):
            now += gap(rng)
            wait = max(free_at[first] - now, 0.0)
            if wait > 0:
                if limited and not (has_line and held[first_place] <= now):
                    lost += 1
                    continue
                limit = patience(rng)
                if limited:
                    replace_place(held, now + min(wait, limit))
                if wait >= limit:
                    lost += 1
                    continue
            total += wait
            replace(free_at, now + wait + service(rng))
        return total / (count - lost), lost / count

    return loop
