"""Drives the simulation kernels in _kernels/, on arrays laid out as its structs."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

import os

import numpy as np


cdef extern from "sim/kernels.h" nogil:
    enum:
        LANES, BINS, BINS_PER_OCTAVE, CELLS, STRIPS, MOST_BOXES

    ctypedef enum LawKind:
        LAW_CONSTANT, LAW_TWO_POINT, LAW_TABLE, LAW_UNIFORM, LAW_EXPONENTIAL, LAW_ERLANG
        LAW_HYPEREXPONENTIAL, LAW_GAMMA, LAW_LOGNORMAL, LAW_PARETO, LAW_WEIBULL, LAW_GEOMETRIC
        LAW_STRIPS, LAW_CELLS, LAW_GIVEN

    ctypedef struct Streams:
        pass

    ctypedef struct Station:
        pass

    ctypedef struct Cycles:
        pass

    ctypedef struct Pool:
        pass

    ctypedef struct Losses:
        pass

    ctypedef struct Rules:
        size_t servers
        ptrdiff_t room
        double patience_scale
        double rounding

    ctypedef struct Strips:
        pass

    ctypedef struct Box:
        pass

    ctypedef struct Census:
        uint64_t* counts
        double floor
        double* over
        const double* limits
        size_t limit_count
        const Census* responses
        double shortest

    ctypedef struct Law:
        LawKind kind
        double[3] parameters
        const double* data
        size_t rows
        double shift

    ctypedef struct Kernels:
        const char* name
        void (*sample)(Law*, Streams*, double*, size_t) noexcept nogil
        void (*run_line)(Law*, Streams*, Station*, size_t, size_t, const Census*) noexcept nogil
        void (*run_cycles)(Law*, Streams*, Cycles*, size_t, double*) noexcept nogil
        void (*run_servers)(
            Law*, Streams*, Pool*, double*, size_t, size_t, const Census*) noexcept nogil
        void (*run_leaving)(
            Law*, Streams*, Losses*, double*, double*, const Rules*, size_t, const Census*
        ) noexcept nogil

    const Kernels* extremal_kernels(int index)
    size_t extremal_free_rows(size_t servers)
    void extremal_free_servers(double* free_at, size_t servers)
    size_t extremal_cut_strips(Strips* table, Box* boxes, double mode)
    size_t bin_of(double time, double floor)


cdef dict KINDS = {
    "constant": LAW_CONSTANT,
    "two-point": LAW_TWO_POINT,
    "table": LAW_TABLE,
    "uniform": LAW_UNIFORM,
    "exponential": LAW_EXPONENTIAL,
    "erlang": LAW_ERLANG,
    "hyperexponential": LAW_HYPEREXPONENTIAL,
    "gamma": LAW_GAMMA,
    "lognormal": LAW_LOGNORMAL,
    "pareto": LAW_PARETO,
    "weibull": LAW_WEIBULL,
    "geometric": LAW_GEOMETRIC,
    "strips": LAW_STRIPS,
    "cells": LAW_CELLS,
    "given": LAW_GIVEN,
}

cdef const Kernels* kernels


def lanes():
    return LANES


def cells():
    return CELLS


def bins():
    return BINS


def bins_per_octave():
    return BINS_PER_OCTAVE


def instruction_sets():
    """Those that this machine can run, slowest first."""
    names = []
    while extremal_kernels(len(names)) != NULL:
        names.append(extremal_kernels(len(names)).name.decode())
    return names


def instruction_set():
    """Name the vector instructions that the simulators use.

    The best that the processor has is chosen at import, unless the environment variable
    EXTREMAL_SIMD names another. The choice changes the speed, and never a result.

    Returns
    -------
    str
        "baseline", "avx2" or "avx512".

    Examples
    --------
    >>> import extremal as ex
    >>> ex.sim.instruction_set() in ("baseline", "avx2", "avx512")
    True
    """
    return kernels.name.decode()


def use_instruction_set(name):
    global kernels
    names = instruction_sets()
    if name not in names:
        raise ValueError(f"EXTREMAL_SIMD is {name!r}: this machine needs one of {', '.join(names)}")
    kernels = extremal_kernels(names.index(name))


use_instruction_set(os.environ.get("EXTREMAL_SIMD") or instruction_sets().pop())


@cython.internal
cdef class Laws:
    """A C array of laws, each good for `draws` rows."""

    cdef Law* items
    cdef list samplers

    def __cinit__(self, samplers, size_t draws):
        cdef const double[:, ::1] data
        cdef Py_ssize_t index
        self.samplers = list(samplers)  # keeps the data alive
        self.items = <Law*>PyMem_Malloc(len(self.samplers) * sizeof(Law))
        if self.items == NULL:
            raise MemoryError
        for index, (kind, parameters, table, shift) in enumerate(self.samplers):
            self.items[index].kind = KINDS[kind]
            self.items[index].parameters = (*parameters, 0.0, 0.0, 0.0)[:3]
            self.items[index].shift = shift
            if table is not None:
                data = table
                if kind == "given" and (<size_t>data.shape[0] < draws or data.shape[1] != LANES):
                    raise ValueError("too few samples were given")
                self.items[index].data = &data[0, 0]
                self.items[index].rows = data.shape[0]

    def __dealloc__(self):
        PyMem_Free(self.items)


def sample(sampler, uint64_t[:, ::1] streams, double[:, ::1] out):
    cdef Laws laws = Laws([sampler], out.shape[0])
    with nogil:
        kernels.sample(laws.items, <Streams*>&streams[0, 0], &out[0, 0], out.shape[0])


cdef const Census* open_census(Census* census, arrays) except? NULL:
    """The caller holds the arrays: (counts or None, floor, over, limits), or None.

    They may go on with the same for the response times, and the shortest service time.
    """
    if arrays is None:
        return NULL
    cdef uint64_t[:, ::1] counts = arrays[0]
    cdef double[:, ::1] over = arrays[2]
    cdef const double[::1] limits = arrays[3]
    census.counts = NULL if counts is None else &counts[0, 0]
    census.floor = arrays[1]
    census.over = &over[0, 0]
    census.limits = &limits[0]
    census.limit_count = limits.shape[0]
    census.responses, census.shortest = NULL, 0.0
    if len(arrays) > 4:
        census.responses, census.shortest = open_census(census + 1, arrays[4]), arrays[5]
    return census


def run_line(samplers, uint64_t[:, ::1] streams, double[:, :, ::1] stations, size_t customers,
             census=None):
    cdef Laws laws = Laws(samplers, customers)
    cdef Census[2] room
    cdef const Census* counting = open_census(room, census)
    with nogil:
        kernels.run_line(laws.items, <Streams*>&streams[0, 0], <Station*>&stations[0, 0, 0],
                         stations.shape[0], customers, counting)


def count_times(const double[:] times, double floor, uint64_t[:] counts):
    """Add these times to one histogram."""
    cdef Py_ssize_t index
    if counts.shape[0] != BINS:
        raise ValueError(f"a histogram has {BINS} bins")
    with nogil:
        for index in range(times.shape[0]):
            counts[bin_of(times[index], floor)] += 1


def free_servers(size_t servers):
    """The `free_at` with which `run_servers` starts."""
    result = np.empty(extremal_free_rows(servers) * LANES)
    cdef double[::1] free_at = result
    extremal_free_servers(&free_at[0], servers)
    return result


def run_servers(samplers, uint64_t[:, ::1] streams, double[:, ::1] pool, double[::1] free_at,
                size_t servers, size_t customers, census=None):
    cdef Laws laws = Laws(samplers, customers)
    cdef Census[2] room
    cdef const Census* counting = open_census(room, census)
    with nogil:
        kernels.run_servers(laws.items, <Streams*>&streams[0, 0], <Pool*>&pool[0, 0], &free_at[0],
                            servers, customers, counting)


def run_leaving(samplers, uint64_t[:, ::1] streams, double[:, ::1] totals, double[::1] free_at,
                double[::1] places, rules, size_t customers, census=None):
    cdef Laws laws = Laws(samplers, customers)
    cdef Rules given = Rules(rules[0], rules[1], rules[2], rules[3])
    cdef Census[2] room
    cdef const Census* counting = open_census(room, census)
    with nogil:
        kernels.run_leaving(laws.items, <Streams*>&streams[0, 0], <Losses*>&totals[0, 0],
                            &free_at[0], &places[0], &given, customers, counting)


def run_cycles(samplers, uint64_t[:, ::1] streams, double[:, ::1] state, size_t customers,
               double[:, ::1] record):
    cdef Laws laws = Laws(samplers, customers)
    cdef double* written = NULL if record is None else &record[0, 0]
    with nogil:
        kernels.run_cycles(
            laws.items, <Streams*>&streams[0, 0], <Cycles*>&state[0, 0], customers, written)


include "_cython/events.pxi"
include "_cython/replay.pxi"


def cut_strips(density, double mode):
    """A row for each Strip, and one for each Box. There are none of those if it failed."""
    table = np.concatenate([density, np.empty(2 * STRIPS)])
    boxes = np.empty((MOST_BOXES, sizeof(Box) // sizeof(double)))
    cdef double[::1] table_view = table
    cdef double[:, ::1] box_view = boxes
    count = extremal_cut_strips(<Strips*>&table_view[0], <Box*>&box_view[0, 0], mode)
    return table[len(density):].reshape(STRIPS, 2), boxes[:count]


def alias_table(const double[::1] values, const double[::1] probabilities):
    """Rows of (threshold, value, alias), by Vose's method."""
    cdef Py_ssize_t size = values.shape[0], short = 0, tall = 0
    result = np.column_stack([np.multiply(probabilities, size), values, values])
    cdef double[:, ::1] table = result
    cdef Py_ssize_t[::1] shorts = np.flatnonzero(result[:, 0] < 1.0)
    cdef Py_ssize_t[::1] talls = np.flatnonzero(result[:, 0] >= 1.0)
    cdef Py_ssize_t row
    with nogil:
        while tall < talls.shape[0] and short < shorts.shape[0]:
            row = shorts[short]
            short += 1
            # A tall row that has given too much is topped up by the next one.
            while tall < talls.shape[0]:
                table[row, 2] = values[talls[tall]]
                table[talls[tall], 0] -= 1.0 - table[row, 0]
                row = talls[tall]
                if table[row, 0] >= 1.0:
                    break
                tall += 1
    return result
