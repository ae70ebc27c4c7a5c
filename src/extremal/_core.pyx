"""Scalar kernels for the bounds."""

from libc.math cimport INFINITY, NAN, exp, fabs, fma

include "_cython/decay.pxi"
include "_cython/delta.pxi"
include "_cython/proven.pxi"
include "_cython/tight.pxi"


cdef inline bint in_domain(double rho, double ca2, double cs2) noexcept nogil:
    # No short cuts: a branch would keep loops from being vectorised.
    return (
        (rho >= 0.0) & (rho < 1.0) & (ca2 >= 0.0) & (ca2 <= 1e9) & (cs2 >= 0.0) & (cs2 < INFINITY))


cdef inline double service_term(double rho, double cs2) noexcept nogil:
    # In this order a huge cs2 cannot be lost to an underflow of rho**2.
    return rho * (rho * cs2) / (2.0 * (1.0 - rho))


cdef inline double kingman_form(double rho, double ca2, double cs2, double weight) noexcept nogil:
    """Kingman's bound with ca2 weighted."""
    cdef double wait = (weight * ca2 + rho * (rho * cs2)) / (2.0 * (1.0 - rho))
    return wait if in_domain(rho, ca2, cs2) else NAN


cdef double tight_upper(double rho, double ca2, double cs2) noexcept nogil:
    if not in_domain(rho, ca2, cs2):
        return NAN
    return tight_at_constant_service(rho, ca2) + service_term(rho, cs2)


cdef double proven_upper(double rho, double ca2, double cs2) noexcept nogil:
    cdef double wait = rho * ca2
    if not in_domain(rho, ca2, cs2):
        return NAN
    # Below this load the excess is under 1e-19 of the wait.
    if rho >= 0.0125:
        wait += proven_excess(rho, ca2)
    return wait + service_term(rho, cs2)


cdef double new_upper(double rho, double ca2, double cs2) noexcept nogil:
    cdef double exponent
    if not in_domain(rho, ca2, cs2):
        return NAN
    if rho < 0.02:
        # delta is under 1e-21.
        return rho * ca2 + service_term(rho, cs2)
    if rho < LIGHT_LOAD:
        exponent = (1.0 - light_delta(rho, exp(-1.0 / rho))) / rho
    else:
        exponent = heavy_exponent(rho)
    return ca2 / exponent + service_term(rho, cs2)


cdef double daley_upper(double rho, double ca2, double cs2) noexcept nogil:
    return kingman_form(rho, ca2, cs2, rho * (2.0 - rho))


cdef double kingman_upper(double rho, double ca2, double cs2) noexcept nogil:
    return kingman_form(rho, ca2, cs2, 1.0)


cdef double heavy_traffic(double rho, double ca2, double cs2) noexcept nogil:
    cdef double wait = service_term(rho, ca2 + cs2)
    return wait if in_domain(rho, ca2, cs2) else NAN


cdef inline double lower_from_excess(double rho, double excess) noexcept nogil:
    return rho * (0.5 * excess + 0.5 * fabs(excess)) / (2.0 * (1.0 - rho))


cdef inline double lower_off_kink(double rho, double ca2, double cs2) noexcept nogil:
    """tight_lower, or NaN where (1 + cs2) rho - 1 cancels to under 4%, which costs 5e-15."""
    cdef double excess = cs2 * rho - (1.0 - rho), wait = lower_from_excess(rho, excess)
    return wait if in_domain(rho, ca2, cs2) & (fabs(excess) > 0.04 * (1.0 - rho)) else NAN


cdef double tight_lower(double rho, double ca2, double cs2) noexcept nogil:
    cdef double wait = lower_off_kink(rho, ca2, cs2), slack = 1.0 - rho, product = cs2 * rho
    if wait >= 0.0 or not in_domain(rho, ca2, cs2):
        return wait
    # Put back what rounding took from both sides.
    return lower_from_excess(
        rho, (product - slack) + (fma(cs2, rho, -product) - ((1.0 - slack) - rho)))


cdef double delta(double rho) noexcept nogil:
    if not 0.0 <= rho < 1.0:
        return NAN
    if rho < 1e-3:
        return 0.0  # exp(-1000) underflows
    if rho < LIGHT_LOAD:
        return light_delta(rho, light_decay(rho))
    return exp(-heavy_exponent(rho))


cdef void lindley(const double* interarrivals, const double* services, double* waits,
                  Py_ssize_t customers) noexcept nogil:
    cdef double wait = 0.0, gap, service
    cdef Py_ssize_t index
    if customers > 0:
        waits[0] = 0.0
    for index in range(1, customers):
        gap = interarrivals[index - 1]
        service = services[index - 1]
        wait += service - gap if 0.0 <= gap < INFINITY and 0.0 <= service < INFINITY else NAN
        wait = 0.0 if wait < 0.0 else wait  # keeps a NaN
        waits[index] = wait


def fill_waits(const double[::1] interarrivals, const double[::1] services, double[::1] waits, /):
    with nogil:
        lindley(&interarrivals[0], &services[0], &waits[0], waits.shape[0])


include "_cython/apply.pxi"
include "_cython/pool.pxi"
include "_cython/tails.pxi"
