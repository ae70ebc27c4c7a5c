# Erlang's C formula, for any real number c >= 1 of servers and an offered load 0 <= a < c.
# With p the Poisson chance of c at the mean a, the B formula is p over the chance of at most c.

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, erfc, exp, log, pow, sqrt, tgamma

# From so many servers, four terms of Stirling's series are exact to rounding.
cdef double STIRLING_SERVERS = 30.0
# Past so many, Temme's expansion to three terms is too, and the Poisson series grows long.
cdef double TEMME_SERVERS = 1e4


cdef double deviance(double servers, double load) noexcept nogil:
    """r - 1 - log(r) at r = a / c, without cancellation near full load."""
    cdef double v = (servers - load) / (servers + load), series = 0.0
    cdef int power
    if v > 0.25:
        return (load - servers) / servers - log(load / servers)
    for power in range(29, 1, -2):
        series = (series + 1.0 / power) * v * v
    return v * (2.0 * series + (servers - load) / servers)


cdef double poisson_chance(double servers, double load) noexcept nogil:
    cdef double x = 1.0 / (servers * servers), stirling
    if servers < STIRLING_SERVERS:
        return pow(load, servers) * exp(-load) / (servers * tgamma(servers))
    stirling = (1.0 / 12.0 - x * (1.0 / 360.0 - x * (1.0 / 1260.0 - x / 1680.0))) / servers
    return exp(-servers * deviance(servers, load) - stirling) / sqrt(2.0 * M_PI * servers)


cdef double poisson_at_most(double servers, double load, double chance) noexcept nogil:
    """Given the `chance` of exactly c. It is over a half, so the subtraction loses nothing."""
    cdef double term = chance, beyond = 0.0, count = servers, eta, first, second, third
    if servers <= TEMME_SERVERS:
        while term > DBL_EPSILON * (1.0 - load / (count + 1.0)) / 4.0:
            count += 1.0
            term *= load / count
            beyond += term
        return 1.0 - beyond
    # Only |eta| < 0.1 leaves a correction above rounding, so Taylor series serve for its terms.
    eta = -sqrt(2.0 * deviance(servers, load))
    first = -1.0 / 3.0 + eta * (1.0 / 12.0 + eta * (-2.0 / 135.0 + eta * (
        1.0 / 864.0 + eta * (1.0 / 2835.0 - eta * 139.0 / 777600.0))))
    second = -1.0 / 540.0 + eta * (-1.0 / 288.0 + eta / 378.0)
    third = 25.0 / 6048.0 - eta * 139.0 / 51840.0
    term = exp(-0.5 * servers * eta * eta) / sqrt(2.0 * M_PI * servers)
    return (chance + 0.5 * erfc(eta * sqrt(0.5 * servers))
            + term * (first + (second + third / servers) / servers))


cdef double erlang_c(double servers, double load) noexcept nogil:
    cdef double chance, blocked
    if servers == 1.0:
        return load
    chance = poisson_chance(servers, load)
    if chance == 0.0:
        return 0.0
    blocked = chance / poisson_at_most(servers, load, chance)
    return servers * blocked / ((servers - load) + load * blocked)


def fill_erlang_c(const double[:] servers, const double[:] load, double[:] out, /):
    """Fill out with the chance of waiting. The arguments must be valid."""
    cdef Py_ssize_t index
    with nogil:
        for index in range(out.shape[0]):
            out[index] = erlang_c(servers[index], load[index])
