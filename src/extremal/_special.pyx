"""Scalar kernels for Erlang's formulas and their inverses. A bad argument gives NaN."""

include "_cython/pairs.pxi"
include "_cython/gamma_coefficients.pxi"
include "_cython/gamma.pxi"
include "_cython/erlang_formulas.pxi"
include "_cython/erlang_inverses.pxi"
include "_cython/line_chain.pxi"

cpdef enum Formula:
    ERLANG_B
    ERLANG_C
    ERLANG_A
    SERVICE_LEVEL
    SERVERS_FOR_BLOCKING
    LOAD_FOR_BLOCKING
    SERVERS_FOR_SERVICE_LEVEL
    UNCHECKED_ERLANG_C


cdef inline double value_of(int formula, double first, double second, double third,
                            double fourth) noexcept nogil:
    if formula == ERLANG_B:
        return erlang_b(first, second)
    if formula == ERLANG_C:
        return erlang_c(first, second)
    if formula == UNCHECKED_ERLANG_C:
        return share_waiting(first, second)
    if formula == ERLANG_A:
        return erlang_a(first, second, third)
    if formula == SERVICE_LEVEL:
        return service_level(first, second, third, fourth)
    if formula == SERVERS_FOR_BLOCKING:
        return servers_for_blocking(first, second)
    if formula == LOAD_FOR_BLOCKING:
        return load_for_blocking(first, second)
    return servers_for_service_level(first, second, third, fourth)


def evaluate(int formula, double first, double second, double third=0.0, double fourth=0.0, /):
    return value_of(formula, first, second, third, fourth)


def fill(int formula, double[:] out, const double[:] first, const double[:] second,
         const double[:] third=None, const double[:] fourth=None, /):
    """The arrays must be of one length."""
    cdef Py_ssize_t index
    cdef bint has_third = third is not None, has_fourth = fourth is not None
    with nogil:
        for index in range(out.shape[0]):
            out[index] = value_of(
                formula, first[index], second[index], third[index] if has_third else 0.0,
                fourth[index] if has_fourth else 0.0)
