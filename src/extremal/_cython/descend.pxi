# Finds the least of a family of bounds that has one positive parameter.
#
# Every member of the family is a bound, and the trial keeps the least that it has seen. So a
# search that stops early, or loses its way in rounding, can only err upwards.

from libc.math cimport exp, fabs, isfinite, log, sqrt

# Tries a parameter. The result is the logarithm of a ratio that is 1 at the best one: negative
# if the parameter is too small, and else positive or NaN.
ctypedef double (*Trial)(void* context, double parameter) noexcept nogil

cdef enum:
    # Bisection alone would close any bracket in 63.
    MOST_TRIALS = 200

# A minimum is flat: this miss leaves an error of about its square.
cdef double CLOSE_MISS = 1e-9


cdef bint descend(Trial trial, void* context, double start, double least,
                  double most) noexcept nogil:
    """Search from `least` to `most`, and say whether the best parameter lies above them."""
    cdef double last = start, miss = trial(context, start), other = start, other_miss = miss
    cdef double stride = 2.0, span, share, moved, moved_miss, damping, checked_span = 0.0
    cdef int step

    while (miss < 0.0) == (other_miss < 0.0):
        if last >= most if miss < 0.0 else last <= least:
            return miss < 0.0
        other, other_miss = last, miss
        last = min(last * stride, most) if miss < 0.0 else max(last / stride, least)
        miss = trial(context, last)
        stride *= stride

    # False position in the logarithm, with Anderson and Bjorck's damping of an end that sticks.
    for step in range(MOST_TRIALS):
        if fabs(miss) < CLOSE_MISS:
            break
        span = log(other / last)
        share = miss / (miss - other_miss)
        moved = last * exp(share * span)
        if step % 3 == 0:
            checked_span = fabs(span)
        if not (isfinite(other_miss) and min(last, other) < moved < max(last, other)) or (
                step % 3 == 2 and fabs(share * span) > 0.25 * checked_span):
            moved = sqrt(last) * sqrt(other)
            if not min(last, other) < moved < max(last, other):
                break
        moved_miss = trial(context, moved)
        if (moved_miss < 0.0) == (miss < 0.0):
            damping = 1.0 - moved_miss / miss
            other_miss *= damping if damping > 0.0 else 0.5
        else:
            other, other_miss = last, miss
        last, miss = moved, moved_miss
    return False
