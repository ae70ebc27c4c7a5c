"""Absorption probabilities of the truncated idle-time chain, in time linear in its levels.

The chain, split into single steps, is a walk in an interval. Its exit laws from
the interval's two ends give those of an interval one state longer. Only positive
terms are added. docs/methods/idle.md has the derivation.
"""

from cpython.exc cimport PyErr_CheckSignals

import numpy as np

cdef enum:
    WORK_BETWEEN_SIGNALS = 1 << 24


# Where the walk first lands outside the interval. Index 0 is the nearest state,
# and each array ends with a spare zero.
cdef struct Exits:
    double* below
    double* above


cdef struct Interval:
    Py_ssize_t up
    Py_ssize_t down
    Exits from_bottom
    Exits from_top
    # The chances that a walk from the bottom does, and does not, come back to it.
    double returns
    double leaves


cdef void mix(double* near, double* far, Py_ssize_t size, double to_far, double to_near,
              double visits) noexcept nogil:
    """Update one side's exits, from the end near that side and from the far end."""
    cdef Py_ssize_t index
    cdef double near_mass, far_mass
    for index in range(size):
        near_mass = near[index]
        far_mass = far[index + 1]
        near[index] = (near_mass + to_far * far_mass) * visits
        far[index] = (far_mass + to_near * near_mass) * visits


cdef void lengthen(Interval* span) noexcept nogil:
    cdef double to_top = span.from_bottom.above[0], to_bottom = span.from_top.below[0]
    cdef double round_trip = to_top * to_bottom, visits = 1.0 / (1.0 - round_trip)
    mix(span.from_bottom.below, span.from_top.below, span.down, to_top, to_bottom, visits)
    mix(span.from_top.above, span.from_bottom.above, span.up, to_bottom, to_top, visits)
    span.returns += span.leaves * round_trip
    span.leaves /= visits


cdef void follow(const Interval* span, Exits inner) noexcept nogil:
    """Update the exits from an inner state, after the interval has gained a top state."""
    cdef double to_top = inner.above[0]
    cdef Py_ssize_t index
    for index in range(span.down):
        inner.below[index] += to_top * span.from_top.below[index]
    for index in range(span.up):
        inner.above[index] = inner.above[index + 1] + to_top * span.from_top.above[index]


cdef void normalise(const Interval* span, Exits exits) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t index
    for index in range(span.down):
        total += exits.below[index]
    for index in range(span.up):
        total += exits.above[index]
    total = 1.0 / total
    for index in range(span.down):
        exits.below[index] *= total
    for index in range(span.up):
        exits.above[index] *= total


cdef int grow(Interval* span, long long states, const Exits* inner) except -1:
    cdef long long batch
    while states > 0:
        batch = min(states, 1 + WORK_BETWEEN_SIGNALS // (span.up + span.down))
        states -= batch
        with nogil:
            while batch > 0:
                lengthen(span)
                if inner != NULL:
                    follow(span, inner[0])
                batch -= 1
                # Mass lost to rounding would act as a drift over many levels.
                if (states + batch) % 128 == 0:
                    normalise(span, span.from_bottom)
                    normalise(span, span.from_top)
        PyErr_CheckSignals()
    return 0


def absorption(Py_ssize_t up, Py_ssize_t down, double p, double q, long long levels):
    """P(I = 0), ..., P(I = down), for steps of +up with chance q and -down with chance p."""
    below, above = np.zeros((3, down + 1)), np.zeros((3, up + 1))
    below[:2, down - 1] = p
    above[:2, up - 1] = q
    cdef double[:, ::1] low = below, high = above
    cdef Interval span = Interval(
        up, down, Exits(&low[0, 0], &high[0, 0]), Exits(&low[1, 0], &high[1, 0]), 0.0, 1.0)
    cdef Exits from_cap = Exits(&low[2, 0], &high[2, 0])

    # A transition may climb down - 1 states past the cap and still end below it.
    grow(&span, levels - 1, NULL)
    below[2], above[2] = below[1], above[1]
    grow(&span, down - 1, &from_cap)
    # The last state added is 0, where the walk starts.
    grow(&span, 1, NULL)

    law = np.append(span.returns, span.leaves * below[0, :down])
    law += span.leaves * above[0].sum() * below[2] / below[2].sum()
    return law / law.sum()
