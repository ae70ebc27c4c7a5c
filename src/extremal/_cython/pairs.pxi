# Numbers held as the sum of two doubles, for the few differences that cancel.

from libc.math cimport fabs

# 2^27 + 1, which splits a double into halves whose products are exact.
cdef double SPLITTER = 134217729.0
# Under this size, so many terms give expm1 to 32 digits.
cdef double SMALL_EXPONENT = 1.0 / 64.0
cdef int EXPONENTIAL_TERMS = 13


cdef struct Pair:
    double high
    double low


cdef inline Pair exact_sum(double x, double y) noexcept nogil:
    cdef double total = x + y, part = total - x
    return Pair(total, (x - (total - part)) + (y - part))


cdef inline double upper_half(double x) noexcept nogil:
    cdef double spread = SPLITTER * x
    return spread - (spread - x)


cdef inline Pair exact_product(double x, double y) noexcept nogil:
    """For factors under 1e300."""
    cdef double x1 = upper_half(x), x2 = x - x1, y1 = upper_half(y), y2 = y - y1, product = x * y
    return Pair(product, (((x1 * y1 - product) + x1 * y2) + x2 * y1) + x2 * y2)


cdef inline Pair pair_sum(Pair x, Pair y) noexcept nogil:
    cdef Pair total = exact_sum(x.high, y.high)
    return exact_sum(total.high, total.low + (x.low + y.low))


cdef inline Pair pair_product(Pair x, Pair y) noexcept nogil:
    cdef Pair product = exact_product(x.high, y.high)
    return exact_sum(product.high, product.low + (x.high * y.low + x.low * y.high))


cdef inline Pair pair_quotient(Pair x, double y) noexcept nogil:
    cdef double quotient = x.high / y
    cdef Pair back = exact_product(quotient, y)
    return exact_sum(quotient, (((x.high - back.high) - back.low) + x.low) / y)


cdef Pair pair_expm1(Pair x) noexcept nogil:
    cdef Pair result = Pair(0.0, 0.0)
    cdef int halvings = 0, power
    while fabs(x.high) > SMALL_EXPONENT:
        x = Pair(0.5 * x.high, 0.5 * x.low)
        halvings += 1
    for power in range(EXPONENTIAL_TERMS, 0, -1):
        result = pair_product(pair_quotient(x, power), pair_sum(result, Pair(1.0, 0.0)))
    for _ in range(halvings):
        result = pair_product(result, pair_sum(result, Pair(2.0, 0.0)))
    return result
