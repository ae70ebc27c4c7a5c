# The waits of given customers at several servers. The times at which the servers come free are
# the leaves of a tournament, whose root is the next to do so.

from libc.math cimport NAN
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

cdef enum:
    # The clock restarts after so many customers, or one for each server, to keep its precision.
    CUSTOMERS_PER_CLOCK = 64

# As in sim/_waits.py.
cdef enum Fate:
    SERVED, ABANDONED, BLOCKED

ctypedef struct Match:
    double free_at
    Py_ssize_t leaf


cdef inline void rematch(Match* matches, Py_ssize_t leaf, double free_at) noexcept nogil:
    cdef Py_ssize_t node = leaf
    cdef double rival
    matches[node] = Match(free_at, leaf)
    while node > 1:
        rival = matches[node ^ 1].free_at
        # By a mask, since a branch here is a coin toss.
        leaf ^= (leaf ^ matches[node ^ 1].leaf) & -<Py_ssize_t>(rival < free_at)
        free_at = rival if rival < free_at else free_at
        node >>= 1
        matches[node].free_at = free_at
        matches[node].leaf = leaf


cdef api int replay(const double* interarrivals, const double* services, double* waits,
                    Py_ssize_t customers, Py_ssize_t servers) noexcept nogil:
    """Returns -1 if memory runs out. After a bad time, the waits are NaN."""
    cdef Py_ssize_t leaves = 1, node, index, next_restart = 0
    cdef double now = 0.0, all_free_at = 0.0, start, end
    servers = min(servers, customers)
    while leaves < servers:
        leaves *= 2
    cdef Match* matches = <Match*>malloc(2 * leaves * sizeof(Match))
    if matches == NULL:
        return -1
    for node in range(leaves, 2 * leaves):
        matches[node] = Match(0.0 if node - leaves < servers else INFINITY, node)
    for node in range(leaves - 1, 0, -1):
        matches[node] = matches[2 * node]
    for index in range(customers):
        if index == next_restart:
            for node in range(1, 2 * leaves):
                matches[node].free_at -= now
            all_free_at -= now
            now = 0.0
            next_restart += max(leaves, CUSTOMERS_PER_CLOCK)
        start = max(matches[1].free_at, now)
        waits[index] = start - now
        if index + 1 == customers:
            break
        end = start + services[index]
        if not (0.0 <= interarrivals[index] < INFINITY and start <= end < INFINITY
                and 0.0 <= services[index]):
            for node in range(index + 1, customers):
                waits[node] = NAN
            break
        rematch(matches, matches[1].leaf, end)
        all_free_at = max(all_free_at, end)
        # The clock stands still while all are idle, so a long pause costs no digits.
        now = min(now + interarrivals[index], all_free_at)
    free(matches)
    return 0


def fill_waits(const double[::1] interarrivals, const double[::1] services, double[::1] waits,
               Py_ssize_t servers):
    cdef int status
    with nogil:
        status = replay(&interarrivals[0], &services[0], &waits[0], waits.shape[0], servers)
    if status:
        raise MemoryError


cdef inline void push(double* heap, Py_ssize_t size, double value) noexcept nogil:
    while size > 0 and value < heap[(size - 1) >> 1]:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = value


cdef inline void pop(double* heap, Py_ssize_t size) noexcept nogil:
    """Drop the least of size + 1 values. The hole sinks all the way, which needs no branch."""
    cdef Py_ssize_t hole = 0, child = 1
    while child < size:
        child += heap[child + 1] < heap[child]
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    push(heap, hole, heap[size])


def fill_waits_in_shifts(const double[::1] arrivals, const double[::1] services,
                         const double[:] patience, const int64_t[::1] run_ends,
                         const int64_t[::1] servers, double interval, Py_ssize_t room,
                         double rounding, double[::1] waits, unsigned char[::1] fates):
    """`room` is negative for no limit. Times within `rounding` of each other are the same."""
    cdef double[::1] ends = np.empty(min(np.max(servers), waits.shape[0]) + 1)
    cdef double[::1] leaves = np.empty(min(room, waits.shape[0]) + 2)
    cdef Py_ssize_t run, index = 0, shift, busy, in_line, last = servers.shape[0] - 1
    cdef double start, wait
    cdef Fate fate
    with nogil:
        for run in range(run_ends.shape[0]):
            start, shift, busy, in_line = 0.0, 0, 0, 0
            while index < run_ends[run]:
                start = max(start, arrivals[index])
                while True:
                    while shift < last and (shift + 1) * interval <= start:
                        shift += 1
                    while busy > 0 and ends[0] <= start:
                        busy -= 1
                        pop(&ends[0], busy)
                    if busy < servers[shift]:
                        break
                    start = ends[0] if busy > 0 else INFINITY
                    if shift < last:
                        start = min(start, (shift + 1) * interval)
                wait, fate = start - arrivals[index], SERVED
                if wait > rounding and wait >= patience[index] - rounding:
                    wait, fate = patience[index], ABANDONED
                if room >= 0 and start - arrivals[index] > rounding:
                    while in_line > 0 and leaves[0] <= arrivals[index] + rounding:
                        in_line -= 1
                        pop(&leaves[0], in_line)
                    if in_line < room:
                        push(&leaves[0], in_line, arrivals[index] + wait)
                        in_line += 1
                    else:
                        wait, fate = 0.0, BLOCKED
                if fate == SERVED:
                    push(&ends[0], busy, start + services[index])
                    busy += 1
                waits[index], fates[index] = wait, fate
                index += 1
