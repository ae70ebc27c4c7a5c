# The servers, or the load, at which one of Erlang's formulas meets a target.

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, M_PI, NAN, ceil, exp, fabs, floor, log, sqrt

# It leaves room under MOST_SERVERS for any target.
cdef double MOST_LOAD = 1e14
# Under this load, Erlang's B is load^servers / servers! to rounding.
cdef double TINY_LOAD = 1e-20
# Past so many standard deviations of overload, a slope from the odds would cancel.
cdef double FAR_OVERLOAD = 1e3
# Newton's method has never been seen to take a fifth of these.
cdef int MOST_NEWTON_STEPS = 60


cdef struct Goal:
    double load
    double within
    double patience
    bint is_level  # a least service level, or else a greatest share missed
    double target


cdef double fewest_servers(Goal goal, double guess) noexcept nogil:
    """A whole number that meets the goal where one fewer does not, by a guarded secant method."""
    cdef double allowed = 1.0 - goal.target if goal.is_level else goal.target
    cdef double log_allowed = log(allowed), failing = 0.0, meeting = INFINITY
    cdef double servers = max(1.0, ceil(guess)), stride = ceil(0.5 * sqrt(goal.load) + 0.5)
    cdef double last = NAN, last_excess = NAN, last_move = INFINITY, earlier_move = INFINITY
    cdef double missed, excess, proposal, move
    while True:
        missed = share_missed(servers, goal.load, goal.within, goal.patience)
        # Just as the caller would compare them.
        if (1.0 - missed >= goal.target) if goal.is_level else (missed <= goal.target):
            meeting = servers
        else:
            failing = servers
        if meeting - failing <= 1.0:
            return meeting
        excess = log(missed) - log_allowed
        proposal = servers - excess * (servers - last) / (excess - last_excess)
        move = fabs(proposal - servers)
        if not (failing <= proposal <= meeting and move <= 8.0 * stride
                and last_move <= earlier_move and max(move, 1.0) < 0.75 * earlier_move):
            # Stride towards the answer, but never past the middle of what is left.
            move = min(stride, floor(0.5 * (meeting - failing)))
            proposal = servers + move if servers == failing else servers - move
            stride *= 4.0
            last_move = INFINITY
        last, last_excess = servers, excess
        servers = min(max(ceil(proposal), failing + 1.0), meeting - 1.0)
        earlier_move, last_move = last_move, fabs(servers - last)


cdef inline double safety_margin(double load, double share) noexcept nogil:
    """Roughly the servers beyond the load at which so small a share find them all busy."""
    cdef double exponent = -log(share) - log(2.0 * M_PI * load + 1.0) / 2.0
    return sqrt(2.0 * load * exponent) if exponent > 0.0 else 0.0


cdef double servers_for_blocking(double offered_load, double blocking) noexcept nogil:
    cdef double load = fabs(offered_load), carried = load * (1.0 - blocking)
    if not (0.0 <= offered_load <= MOST_LOAD and 0.0 < blocking <= 1.0):
        return NAN
    if blocking == 1.0:
        return 0.0
    return fewest_servers(
        Goal(load, 0.0, 0.0, False, blocking),
        carried + min(1.0 / blocking - 1.0, sqrt(load)) + safety_margin(load, blocking))


cdef double servers_for_service_level(double offered_load, double within, double level,
                                      double patience) noexcept nogil:
    cdef double load = fabs(offered_load), guess
    if not (0.0 <= offered_load <= MOST_LOAD and within >= 0.0 and 0.0 <= level < 1.0
            and patience >= 0.0):
        return NAN
    if level == 0.0:
        return 0.0
    if patience == INFINITY:
        # Either few wait at all, or the spare servers clear the line in time.
        guess = -log(1.0 - level)
        guess = floor(load) + 1.0 + guess / (within + 1.5 / sqrt(load))
    else:
        # A large pool must serve the share asked for, and all who would outlast `within`.
        guess = load * max(level, exp(-within / patience) if patience > 0.0 else 0.0)
    return fewest_servers(Goal(load, within, patience, True, level), guess if load else 1.0)


cdef double newton_step(double servers, double load, double blocking) noexcept nogil:
    """In log(load), on the log of the odds of a free server, which is convex or else concave."""
    cdef Ratio free = scaled_upper(servers, load)
    cdef double over = load - servers, excess, slope
    if free.bottom * ROUNDING > DBL_MIN and blocking * ROUNDING > DBL_MIN:
        excess = log(free.top * (blocking / free.bottom) / (1.0 - blocking))
    elif free.bottom * ROUNDING > DBL_MIN:
        excess = log(free.top / free.bottom) + log(blocking)
    else:
        excess = log(blocking / (1.0 - blocking)) - log_poisson_term(servers, load, -over)
    if over > FAR_OVERLOAD * sqrt(load):
        slope = 1.0 + (servers - 1.0) / (over + 3.0)
    else:
        slope = servers * free.bottom / free.top - over
    return excess / slope


cdef double first_load(double servers, double blocking) noexcept nogil:
    """Near the answer if the blocking is small, and else too low."""
    cdef double exponent
    if servers < LARGE_SHAPE:
        return exp((log(blocking) + log_factorial(servers)) / servers)
    exponent = max(0.0, -log(blocking) - log(stirling_factor(servers))) / servers
    return servers * exp(-min(sqrt(2.0 * exponent) + exponent / 2.0, exponent + 1.0))


cdef double on_safe_side(double servers, double load, double blocking) noexcept nogil:
    """Lower the load by the few roundings that it takes for erlang_b to agree."""
    cdef double cut = DBL_EPSILON
    while min(load, blocking) >= DBL_MIN and erlang_b(servers, load) > blocking:
        load *= 1.0 - cut
        cut *= 2.0
    return load


cdef double load_for_blocking(double servers, double blocking) noexcept nogil:
    cdef double load, highest, step
    if not (0.0 < servers <= MOST_SERVERS and 0.0 <= blocking < 1.0):
        return NAN
    if blocking == 0.0:
        return 0.0
    load = first_load(servers, blocking)
    if load < TINY_LOAD:
        return on_safe_side(servers, load, blocking)
    highest = servers * blocking / (1.0 - blocking) + max(servers - 1.0, 0.0)
    if blocking * blocking * servers > 1.0:
        load = highest
    for _ in range(MOST_NEWTON_STEPS):
        step = newton_step(servers, load, blocking)
        load = min(load * exp(step), highest)
        # The next step would be about this.
        if step * step * (1.0 + sqrt(servers)) < ROUNDING:
            return on_safe_side(servers, load, blocking)
    return NAN
