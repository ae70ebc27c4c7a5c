"""Independent truths for customers who give up or are turned away."""

import itertools
import math

import mpmath

from extremal import laws

PATIENCE = {
    "none": lambda mean: None,
    "exponential": laws.exponential,
    "deterministic": lambda mean: mean,
    "uniform": lambda mean: laws.uniform(0, 2 * mean),
    "erlang2": lambda mean: laws.erlang(2, mean),
}


@mpmath.workdps(30)
def by_mpmath(servers, load, stays, in_line, cuts, room=None):
    """The shares who give up and are turned away, the mean time in line, and the served wait.

    `stays` is the patience's tail and `in_line` its integral. The mean service time is 1.
    """
    load = mpmath.mpf(load)

    def offered(x):
        fits = 1 if room is None else mpmath.gammainc(room, load * in_line(x), regularized=True)
        return load * mpmath.exp(load * in_line(x) - servers * x) * fits

    def full(x):
        return (
            load * (load * in_line(x)) ** room / mpmath.factorial(room) * mpmath.exp(-servers * x)
        )

    def integral(function):
        return mpmath.quad(function, [*cuts, mpmath.inf])

    free = mpmath.exp(load) * load ** (1 - servers) * mpmath.gammainc(servers, load)
    served = free + integral(lambda x: offered(x) * stays(x))
    abandoned = integral(lambda x: offered(x) * (1 - stays(x)))
    blocked = 0 if room is None else integral(full)
    total = served + abandoned + blocked
    found = (
        abandoned / total,
        blocked / total,
        integral(lambda x: offered(x) * in_line(x)) / (served + abandoned),
        integral(lambda x: offered(x) * stays(x) * x) / served,
    )
    return list(map(float, found))


def by_events(gaps, services, patience, servers, room):
    """Each customer's time in line and fate (0 served, 1 gave up, 2 turned away)."""
    arrivals = [0, *itertools.accumulate(gaps)]
    ends, line, found = [], [], {}
    for index, now in enumerate([*arrivals[: len(services)], math.inf]):
        while ends and (end := min(ends)) <= now:
            ends.remove(end)
            while line and len(ends) < servers:
                first = line.pop(0)
                if arrivals[first] + patience[first] <= end:
                    found[first] = patience[first], 1
                else:
                    found[first] = end - arrivals[first], 0
                    ends.append(end + services[first])
        if index == len(services):
            break
        if len(ends) < servers:
            found[index] = 0, 0
            ends.append(now + services[index])
        elif sum(arrivals[each] + patience[each] > now for each in line) < room:
            line.append(index)
        else:
            found[index] = 0, 2
    return [found[index] for index in range(len(services))]
