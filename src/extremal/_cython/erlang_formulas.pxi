# Erlang's formulas, for Poisson arrivals. Times are in mean service times.
#
# Give the weight 1 to the state in which every server is busy and nobody waits. The states with a
# free server then weigh scaled_upper(servers, load), and the others scaled_lower at the same
# arguments times the patience. Of those who join the line, the share log_slope give up.

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, frexp, ldexp, sqrt

# Past this, whole numbers of servers would soon not be doubles.
cdef double MOST_SERVERS = 1e15
# Past 2 to this power, a load or servers times the patience is as good as infinite.
cdef int LONG_PATIENCE_BITS = 400
cdef double LONG_PATIENCE = ldexp(1.0, LONG_PATIENCE_BITS)
# So many standard deviations cancel in a double at a cost of under 1e-13.
cdef double HARMLESS_DEVIATIONS = 64.0
# More than the relative error of exp(-x) for a rounded x that is not negligible.
cdef double GAP_ERROR = 1e-13


cdef inline bint is_pool(double servers, double load) noexcept nogil:
    return 0.0 <= servers <= MOST_SERVERS and 0.0 <= load < INFINITY


cdef inline double share_not_free(double servers, double load, double reciprocal) noexcept nogil:
    """The chance that every server is busy, if those states weigh 1 / reciprocal."""
    cdef Ratio free
    if servers == 0.0:
        return 1.0
    free = scaled_upper(servers, load)
    free.top *= reciprocal
    # Near 1, this rounds only once in effect.
    if free.top < free.bottom:
        return 1.0 - free.top / (free.top + free.bottom)
    return free.bottom / (free.top + free.bottom)


cdef double erlang_b(double servers, double offered_load) noexcept nogil:
    if not is_pool(servers, offered_load):
        return NAN
    return share_not_free(servers, fabs(offered_load), 1.0)  # -0.0 is valid


cdef double share_waiting(double servers, double load) noexcept nogil:
    """Erlang's C, for up to 1e300 servers."""
    if load >= servers:
        return 1.0
    if servers == 1.0:
        return load
    return share_not_free(servers, load, (servers - load) / servers)


cdef double erlang_c(double servers, double offered_load) noexcept nogil:
    if not is_pool(servers, offered_load):
        return NAN
    return share_waiting(servers, fabs(offered_load))


cdef inline int quarterings(double servers, double load, double patience) noexcept nogil:
    """How often to divide a huge patience by 4, so that its products cannot overflow."""
    cdef int size_bits, patience_bits
    if max(servers, load) * patience <= LONG_PATIENCE:
        return 0
    frexp(max(servers, load), &size_bits)
    frexp(patience, &patience_bits)
    return (size_bits + patience_bits - LONG_PATIENCE_BITS) // 2


cdef inline int wait_growth(double servers, double load) noexcept nogil:
    """Waits double so many times when a huge patience is multiplied by 4."""
    return 0 if load < servers else 1 if load == servers else 2


cdef inline Lower line_of(double servers, double load, double patience) noexcept nogil:
    return scaled_lower(servers * patience, load * patience, (servers - load) * patience)


cdef double erlang_a(double servers, double offered_load, double patience) noexcept nogil:
    cdef double load = fabs(offered_load), share
    cdef int cuts
    cdef Lower line
    if not (is_pool(servers, offered_load) and patience >= 0.0):
        return NAN
    if servers == 0.0:
        return 1.0
    if patience == INFINITY:
        return (load - servers) / load if load > servers else 0.0
    cuts = quarterings(servers, load, patience)
    line = line_of(servers, load, ldexp(patience, -2 * cuts) if cuts else patience)
    share = min(line.log_slope, 1.0)
    # In a long overload everyone waits.
    if load <= servers or line.reciprocal * (1.0 + servers) > ROUNDING:
        share *= share_not_free(servers, load, line.reciprocal)
    return ldexp(share, cuts * (wait_growth(servers, load) - 2)) if cuts else share


cdef double exact_spare(double servers, double load, double within, double patience) noexcept nogil:
    """servers - load exp(-within / patience), where the two nearly cancel."""
    cdef int bits
    cdef double mantissa = frexp(patience, &bits)  # a pair cannot split the largest floats
    cdef Pair change = pair_expm1(pair_quotient(Pair(-ldexp(within, -bits), 0.0), mantissa))
    return pair_sum(exact_sum(servers, -load), pair_product(Pair(-load, 0.0), change)).high


cdef double share_served_late(double servers, double load, double within, double patience,
                              Lower line) noexcept nogil:
    """Of those who join the line. It is as if the load were only those who last `within`."""
    cdef double a = servers * patience, y = load * patience, gap = (servers - load) * patience
    cdef double time = within / patience, lasting, leaving, later_gap, cancelled, width, ratio
    cdef Lower later
    if time > NEGLIGIBLE_EXPONENT:
        return 0.0
    lasting, leaving = exp(-time), -expm1(-time)
    later_gap = gap + y * leaving if leaving < 0.5 else a - y * lasting
    cancelled = min(-gap, a)
    # In a long overload nearly all wait the same time, and the answer is a steep step there.
    width = HARMLESS_DEVIATIONS * sqrt(a)
    if cancelled > width and fabs(later_gap) < width + GAP_ERROR * cancelled:
        later_gap = patience * exact_spare(servers, load, within, patience)
    later = scaled_lower(a, y * lasting, later_gap)
    if gap >= 0.0:
        ratio = line.reciprocal / later.reciprocal * exp(
            -gap * time - y * deviance(1.0, lasting, leaving))
    else:
        ratio = (regularised_lower(a, y * lasting, later_gap, later)
                 / regularised_lower(a, y, gap, line))
    return (1.0 - later.log_slope) * lasting * ratio


cdef double share_missed(double servers, double load, double within,
                         double patience) noexcept nogil:
    """One less the service level, for valid arguments."""
    cdef int cuts
    cdef double missed
    cdef Lower line
    if servers == 0.0 or (patience == INFINITY and load >= servers):
        return 1.0
    if patience == INFINITY:
        return share_waiting(servers, load) * exp((load - servers) * within)
    if patience == 0.0:
        return share_not_free(servers, load, 1.0)
    cuts = quarterings(servers, load, patience)
    if cuts:
        patience = ldexp(patience, -2 * cuts)
        within = ldexp(within, -cuts * wait_growth(servers, load))
    line = line_of(servers, load, patience)
    missed = line.log_slope + share_served_late(servers, load, within, patience, line)
    return share_not_free(servers, load, line.reciprocal) * (1.0 if missed > 1.0 else missed)


cdef double service_level(double servers, double offered_load, double within,
                          double patience) noexcept nogil:
    if not (is_pool(servers, offered_load) and within >= 0.0 and patience >= 0.0):
        return NAN
    return 1.0 - share_missed(servers, fabs(offered_load), within, patience)
