# The proven bound on the mean wait at any number of servers: see docs/methods/proven.md.

from libc.math cimport INFINITY, NAN, fabs


cdef inline bint is_pool(double rho, double ca2, double cs2, double arrival_rate,
                         double servers) noexcept nogil:
    return (
        in_domain(rho, ca2, cs2) and 0.0 < arrival_rate < INFINITY
        and 1.0 <= servers <= 1e9 and servers == <double><long long>servers)


cdef double pool_mean(double rho, double ca2, double cs2, double servers) noexcept nogil:
    """In mean interarrival times, in which a service takes servers * rho."""
    cdef double in_turn = servers * proven_upper(rho, ca2 / servers, cs2)
    cdef double residual = rho * (0.5 + 0.5 * cs2), spare = servers * (1.0 - rho)
    if servers == 1.0:
        return in_turn
    return min(
        in_turn,
        proven_upper(rho, ca2, cs2) + servers * residual,
        daley_upper(rho, ca2, cs2) + residual * (1.0 + (servers - 1.0) / spare))


cdef double pool_upper(double rho, double ca2, double cs2, double arrival_rate,
                       double servers) noexcept nogil:
    if not is_pool(rho, ca2, cs2, arrival_rate, servers):
        return NAN
    return fabs(pool_mean(rho, ca2, cs2, servers)) / arrival_rate  # -0.0 is a valid input


def scalar_pool_upper(rho, ca2, cs2, arrival_rate, servers, /):
    """NaN, unless each argument is a valid float or int."""
    return pool_upper(
        plain_number(rho), plain_number(ca2), plain_number(cs2), plain_number(arrival_rate),
        plain_number(servers))


def fill_pool_uppers(const double[:] rho, const double[:] ca2, const double[:] cs2,
                     const double[:] arrival_rate, const double[:] servers, double[:] out, /):
    """Fill out, and say whether every input is valid and every result finite."""
    cdef Py_ssize_t index
    cdef bint sound = True
    with nogil:
        for index in range(out.shape[0]):
            out[index] = pool_upper(
                rho[index], ca2[index], cs2[index], arrival_rate[index], servers[index])
            sound &= out[index] < INFINITY
    return sound
