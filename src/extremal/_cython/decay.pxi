# The least rate at which the wait's tail can fall, given a longest service time: the positive
# root of log E exp(theta V) + log E exp(-theta U), for the two-point laws of
# docs/methods/proven.md.

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, exp, expm1, fabs, fma, log, log1p, sqrt

cdef enum:
    # Bisection alone would need 65. No input is known to need more than 20.
    MOST_STEPS = 150

# A rarer upper value is given this chance, which can only raise the bound.
cdef double LEAST_CHANCE = 1e-300
# Newton's method squares this relative step, and so ends below rounding.
cdef double LAST_STEP = 1e-10


# A law on two points, `up` above its mean and `down` below it.
cdef struct TwoPoint:
    double up
    double down
    double up_chance
    double down_chance


# log E exp(theta X), less theta times the mean or the upper value: whichever leaves less, so
# that the linear parts of the two laws can cancel exactly.
cdef struct Cumulant:
    double value
    bint from_top
    double entropy  # theta times its slope, less its value


cdef inline TwoPoint two_point(double up, double down) noexcept nogil:
    return TwoPoint(up, down, max(down / (up + down), LEAST_CHANCE), up / (up + down))


cdef inline double rarity(TwoPoint law) noexcept nogil:
    return -log(law.up_chance) if law.up_chance < 0.5 else -log1p(-law.down_chance)


cdef double weighted_excess(double weight, double x) noexcept nogil:
    """weight * (exp(x) - 1 - x), without cancellation or early overflow."""
    cdef double series = 0.0
    cdef int order
    if x > 100.0:
        return weight * exp(0.5 * x) * exp(0.5 * x)
    if fabs(x) > 1.0:
        return weight * (expm1(x) - x)
    for order in range(19, 1, -1):
        series = (1.0 + series) * x / order
    return weight * x * series


cdef Cumulant cumulant(TwoPoint law, double theta) noexcept nogil:
    # Past 800 the lower point's share underflows anyway.
    cdef double span = min(theta * (law.up + law.down), 800.0)
    cdef double shortfall = -expm1(-span), lower = law.down_chance * exp(-span)
    cdef double total = law.up_chance + lower, value
    value = log(total) if total < 0.5 else log1p(-law.down_chance * shortfall)
    if -value < 0.5 * theta * law.up:
        return Cumulant(value, True, -value - span * lower / total)
    value = log1p(
        weighted_excess(law.up_chance, theta * law.up)
        + weighted_excess(law.down_chance, -theta * law.down))
    return Cumulant(value, False, theta * law.up * shortfall * (law.up_chance / total) - value)


cdef inline double least_room(double rho, double cs2) noexcept nogil:
    """How far above its mean a service must reach. A variance that underflows still counts."""
    return max(rho * cs2, DBL_MIN) if cs2 > 0.0 else 0.0


cdef TwoPoint worst_service(double rho, double cs2, double arrival_rate, double max_service,
                            double servers) noexcept nogil:
    """Bennett's law at the fast server. Too low a max_service counts as the least one."""
    cdef double least = least_room(rho, cs2), mean = servers * rho, room
    if cs2 == 0.0:
        return TwoPoint(0.0, 0.0, 1.0, 0.0)
    room = (fma(max_service, arrival_rate, -mean) - fma(servers, rho, -mean)) / servers
    room = max(room, least)
    return two_point(room, rho * (least / room))


cdef double tail_decay(double rho, double ca2, double cs2, double arrival_rate, double max_service,
                       double servers) noexcept nogil:
    """theta, for each mean interarrival time, at one server as fast as all of them together."""
    cdef bint arrivals_vary = ca2 > 0.0, services_vary = cs2 > 0.0
    cdef TwoPoint arrival = two_point(1.0, ca2)
    cdef TwoPoint service = worst_service(rho, cs2, arrival_rate, max_service, servers)
    cdef double longest = rho + service.up
    cdef double overrun = max(
        fma(max_service, arrival_rate, -servers) / servers, fma(rho, cs2, rho - 1.0))
    cdef Cumulant first = Cumulant(0.0, False, 0.0), second = first
    cdef double low = 0.0, high, theta, slope, step, last = INFINITY, before_last = INFINITY, moved
    cdef int _

    if max_service * arrival_rate == INFINITY:
        return 0.0
    if rho == 0.0 or not (arrivals_vary or (services_vary and overrun > 0.0)):
        return INFINITY  # nobody waits
    # The root of the asymptote is above the root, and that of the parabola is near it.
    high = rarity(service) if services_vary else 0.0
    high = (high + rarity(arrival)) / longest if arrivals_vary else high / overrun
    theta = min(high, 2.0 * (1.0 - rho) / (ca2 + rho * least_room(rho, cs2)))
    high *= 2.0
    if high == INFINITY:
        return min(theta, DBL_MAX)

    for _ in range(MOST_STEPS):
        if arrivals_vary:
            first = cumulant(arrival, theta)
        if services_vary:
            second = cumulant(service, theta)
        if second.from_top:
            slope = longest if first.from_top else overrun
        else:
            slope = rho if first.from_top else rho - 1.0
        # Upwards this step is exact for a parabola, and downwards for a line.
        step = (theta * slope + first.value + second.value) / (first.entropy + second.entropy)
        moved = theta / (1.0 + step) if step > 0.0 else theta * (1.0 - step)
        if fabs(step) < LAST_STEP:
            return moved
        if step < 0.0:
            low = theta
        else:
            high = theta
        if not (low < moved < high and fabs(log(moved / theta)) < 0.5 * before_last):
            moved = sqrt(low) * sqrt(high) if low > 0.0 else 0.5 * high
        before_last, last = last, fabs(log(moved / theta))
        theta = moved
    return low


def fill_decays(const double[:] rho, const double[:] ca2, const double[:] cs2,
                const double[:] arrival_rate, const double[:] max_service, double[:] out, /):
    """Fill out with theta. The arguments must be valid."""
    cdef Py_ssize_t index
    with nogil:
        for index in range(out.shape[0]):
            out[index] = tail_decay(
                rho[index], ca2[index], cs2[index], arrival_rate[index], max_service[index], 1.0)
