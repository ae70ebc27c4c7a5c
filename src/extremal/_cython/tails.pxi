# The proven bounds on the tail of the wait and of the response time, and their inverses. The
# bounds are in docs/methods/proven.md, and the searches in docs/methods/bounds.md.
#
# Times are in mean interarrival times. The "exponent" of a chance is minus its logarithm.

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isnan, log, log1p, sqrt
from libc.string cimport memset

include "descend.pxi"

cdef extern from "<fenv.h>" nogil:
    enum:
        FE_ALL_EXCEPT
    int feclearexcept(int)
    int fetestexcept(int)

# As in bounds/tails.py: a max_service this share under the least possible one counts as that one.
cdef double ROUNDING_SHORTFALL = 1e-12
# exp is finite up to here.
cdef double MOST_EXPONENT = 709.0
# Under this, theta times the longest service moves no bound by more than rounding.
cdef double LEAST_TILT = 1e-20


# log E exp(theta X) of what is added to the fast server's wait.
cdef struct Tilt:
    double theta
    double value
    double entropy  # theta times its slope, less its value: the exponent that theta is best for


cdef struct Search:
    # The queue.
    double rho
    double servers
    double service  # the mean
    double deviation  # of the service time
    double mean_wait  # 0 just where nobody can wait
    double decay  # 0 with no longest service
    TwoPoint law  # of the fast server's services
    # The question: the least time for an exponent if `inverse`, and else the least chance.
    bint inverse
    double given
    double best
    # The family being searched.
    bint response  # whether a tilt includes the customer's own service
    bint by_variance  # whether a split bounds the service by Cantelli's inequality or Markov's
    Tilt tilt  # the last one tried


cdef inline void offer(Search* search, double bound) noexcept nogil:
    if bound < search.best:  # never true of a NaN
        search.best = bound


cdef Search open_search(double rho, double ca2, double cs2, double arrival_rate,
                        double max_service, double servers) noexcept nogil:
    cdef Search search
    memset(&search, 0, sizeof(search))
    search.rho, search.servers, search.service = rho, servers, servers * rho
    # What underflows must not pass for no variance, or for no wait.
    search.deviation = max(search.service * sqrt(cs2), DBL_MIN) if cs2 > 0.0 else 0.0
    search.mean_wait = max(pool_mean(rho, ca2, cs2, servers), DBL_MIN)
    search.decay = tail_decay(rho, ca2, cs2, arrival_rate, max_service, servers)
    search.law = worst_service(rho, cs2, arrival_rate, max_service, servers)
    if rho == 0.0 or (ca2 == 0.0 and cs2 == 0.0) or search.decay == INFINITY:
        search.mean_wait = search.decay = 0.0
    return search


cdef inline Tilt service_tilt(Search* search, double theta) noexcept nogil:
    cdef Cumulant part = cumulant(search.law, theta)
    cdef double centre = search.rho + search.law.up if part.from_top else search.rho
    return Tilt(theta, theta * centre + part.value, part.entropy)


cdef inline double uniform_excess(double weight, double top) noexcept nogil:
    """weight * (E exp(X) - 1), for X uniform from 0 to top."""
    return weighted_excess(1.0, top) / top * weight if top > LEAST_TILT else 0.5 * top * weight


cdef Tilt residual_tilt(Search* search, double theta) noexcept nogil:
    """Of the rest of one service, which under Bennett's law is a mixture of two uniform laws."""
    cdef double high = search.rho + search.law.up, low = search.rho - search.law.down
    cdef double high_weight = search.law.up_chance * (high / search.rho)
    cdef double low_weight = search.law.down_chance * (low / search.rho)
    cdef double upper, lower, total, value
    cdef Tilt whole
    high, low = theta * high, theta * low
    if high > MOST_EXPONENT:
        # (M - 1) / theta, where the 1 is lost beside M.
        whole, value = service_tilt(search, theta), log(theta * search.rho)
        return Tilt(theta, whole.value - value, whole.entropy + value - 1.0)
    upper, lower = uniform_excess(high_weight, high), uniform_excess(low_weight, low)
    total = high * (high_weight + upper) - upper + (low * (low_weight + lower) - lower)
    value = log1p(upper + lower)
    return Tilt(theta, value, total / (1.0 + upper + lower) - value)


cdef void set_tilt(Search* search, double theta) noexcept nogil:
    cdef Tilt rest = Tilt(theta, 0.0, 0.0), own = rest
    if search.servers > 1.0:
        rest = residual_tilt(search, theta)
    if search.response:
        own = service_tilt(search, search.servers * theta)
    search.tilt = Tilt(
        theta, search.servers * rest.value + own.value, search.servers * rest.entropy + own.entropy)


cdef double try_exponential(void* context, double theta) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef double exponent = search.given
    set_tilt(search, theta)
    if search.inverse:
        offer(search, (search.tilt.value + exponent) / theta)
    else:
        exponent = theta * search.given - search.tilt.value
        offer(search, exp(-exponent))
    return log(max(search.tilt.entropy, 0.0) / exponent) if exponent > 0.0 else INFINITY


cdef bint descend_theta(Trial trial, Search* search) noexcept nogil:
    """Says whether the best theta is the greatest allowed, which is then the last tried."""
    cdef double least = LEAST_TILT / (search.servers * (search.rho + search.law.up))
    return descend(trial, search, search.decay, least, search.decay)


cdef void offer_exponential(Search* search, bint response) noexcept nogil:
    search.response = response
    if search.decay > 0.0:
        descend_theta(try_exponential, search)


cdef double try_split(Search* search, double exponent, double wait, double slope) noexcept nogil:
    """Give the service what is left, if the chance of passing `wait` has this exponent.

    `slope` is the rise in that wait for each unit of the exponent.
    """
    cdef double odds, extra  # the service is within its mean plus `extra`, at these odds
    if not exponent > 0.0:
        return -INFINITY
    if search.inverse:
        if exponent <= search.given:
            return -INFINITY
        odds = -expm1(search.given) / expm1(search.given - exponent)
        extra = search.deviation * sqrt(odds) if search.by_variance else search.service * odds
        offer(search, wait + search.service + extra)
    else:
        extra = search.given - search.service - wait
        if not extra > 0.0:
            return INFINITY
        odds = extra / (search.deviation if search.by_variance else search.service)
        odds *= odds if search.by_variance else 1.0
        offer(search, exp(-exponent) - expm1(-exponent) / (1.0 + odds))
    # What a greater exponent costs the wait, over what it saves the service.
    return log(
        (2.0 if search.by_variance else 1.0) * (slope / extra) * (expm1(exponent) / (1.0 + odds)))


cdef double try_split_by_mean(void* context, double exponent) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef double growth = search.mean_wait * expm1(exponent), slope = search.mean_wait + growth
    return try_split(search, exponent, growth if search.servers == 1.0 else slope, slope)


cdef double try_split_at_tilt(void* context, double exponent) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef Tilt tilt = search.tilt
    return try_split(search, exponent, (tilt.value + exponent) / tilt.theta, 1.0 / tilt.theta)


cdef double try_split_by_theta(void* context, double theta) noexcept nogil:
    cdef Search* search = <Search*>context
    set_tilt(search, theta)
    return try_split_at_tilt(search, search.tilt.entropy)


cdef void descend_exponent(Trial trial, Search* search) noexcept nogil:
    cdef double start = search.given + min(search.given, 1.0) if search.inverse else 1.0
    descend(trial, search, start, DBL_MIN, MOST_EXPONENT)


cdef void offer_exponential_split(Search* search, bint by_variance) noexcept nogil:
    search.response, search.by_variance = False, by_variance
    if search.decay > 0.0 and descend_theta(try_split_by_theta, search):
        descend_exponent(try_split_at_tilt, search)


cdef void offer_responses(Search* search) noexcept nogil:
    """The bounds on the response time that need a search."""
    offer_exponential(search, True)
    if search.deviation == 0.0:
        return  # no split beats the wait plus the one service time
    offer_exponential_split(search, True)
    offer_exponential_split(search, False)
    # Markov's inequality for both parts never beats it for their sum.
    search.by_variance = True
    descend_exponent(try_split_by_mean, search)


cdef inline double longest_service(Search* search, double cs2, double arrival_rate,
                                   double max_service) noexcept nogil:
    """In the caller's unit, so that a time of just max_service is not rounded across it."""
    cdef double mean = search.service / arrival_rate
    return max(max_service, mean * (1.0 + cs2)) if cs2 > 0.0 and search.rho > 0.0 else mean


cdef double wait_tail(Search* search, double x, double arrival_rate) noexcept nogil:
    cdef double gaps = x * arrival_rate, means
    if x < 0.0:
        return 1.0
    if search.mean_wait == 0.0 or x == INFINITY:
        return 0.0
    means = gaps / search.mean_wait if gaps < INFINITY else x / search.mean_wait * arrival_rate
    search.inverse, search.given = False, min(gaps, DBL_MAX)
    search.best = 1.0 / (1.0 + means if search.servers == 1.0 else max(means, 1.0))
    offer_exponential(search, False)
    return search.best


cdef double tail_bound(double x, double rho, double ca2, double cs2, double arrival_rate,
                       double max_service, double servers, bint response) noexcept nogil:
    cdef Search search = open_search(rho, ca2, cs2, arrival_rate, max_service, servers)
    cdef double longest = longest_service(&search, cs2, arrival_rate, max_service)
    cdef double gaps = min(x * arrival_rate, DBL_MAX), mean = search.mean_wait, deviations
    if not response or x == INFINITY:
        return wait_tail(&search, x, arrival_rate)
    search.best = wait_tail(&search, x - longest, arrival_rate)
    if gaps <= search.service or search.best == 0.0:
        return search.best
    search.inverse, search.given = False, gaps
    offer(&search, (0.5 * mean + 0.5 * search.service) / (
        0.5 * gaps + (0.5 * mean if servers == 1.0 else 0.0)))  # halved against overflow
    if mean > 0.0:
        offer_responses(&search)
    elif cs2 > 0.0:
        deviations = (gaps - search.service) / search.deviation
        offer(&search, 1.0 / (1.0 + deviations * deviations))
    return search.best


cdef double quantile_bound(double q, double rho, double ca2, double cs2, double arrival_rate,
                           double max_service, double servers, bint response) noexcept nogil:
    cdef Search search = open_search(rho, ca2, cs2, arrival_rate, max_service, servers)
    cdef double longest = longest_service(&search, cs2, arrival_rate, max_service)
    cdef double mean = search.mean_wait, share = q if servers == 1.0 else 1.0, wait
    if q == 0.0:
        return 0.0
    if q == 1.0:
        return INFINITY if mean > 0.0 else longest if response else 0.0
    search.inverse, search.given, search.best = True, -log1p(-q), mean * (share / (1.0 - q))
    offer_exponential(&search, False)
    wait = search.best / arrival_rate
    if not response:
        return wait
    search.best = (search.service + share * mean) / (1.0 - q)
    if mean > 0.0:
        offer_responses(&search)
    else:
        offer(&search, search.service + search.deviation * sqrt(q / (1.0 - q)))
    return min(search.best / arrival_rate, wait + longest)


ctypedef double (*TailBound)(
    double, double, double, double, double, double, double, bint) noexcept nogil


cdef double checked(TailBound bound, double point, double rho, double ca2, double cs2,
                    double arrival_rate, double max_service, double servers,
                    bint response) noexcept nogil:
    """For compiled callers. The searches pass through infinities, which Numba would report."""
    cdef int raised = fetestexcept(FE_ALL_EXCEPT)
    cdef double least = servers * rho / arrival_rate * (1.0 + cs2), result = NAN
    if is_pool(rho, ca2, cs2, arrival_rate, servers) and (
            max_service >= least * (1.0 - ROUNDING_SHORTFALL)):
        result = bound(point, fabs(rho), ca2, cs2, arrival_rate, max_service, servers, response)
    feclearexcept(FE_ALL_EXCEPT & ~raised)
    return result


cdef double tail_upper(double x, double rho, double ca2, double cs2, double arrival_rate,
                       double max_service, double servers, int response) noexcept nogil:
    if isnan(x):
        return NAN
    return checked(tail_bound, x, rho, ca2, cs2, arrival_rate, max_service, servers, response)


cdef double quantile_upper(double q, double rho, double ca2, double cs2, double arrival_rate,
                           double max_service, double servers, int response) noexcept nogil:
    if not 0.0 <= q <= 1.0:
        return NAN
    return checked(quantile_bound, q, rho, ca2, cs2, arrival_rate, max_service, servers, response)


def fill_tails(bint inverse, bint response, const double[:] point, const double[:] rho,
               const double[:] ca2, const double[:] cs2, const double[:] arrival_rate,
               const double[:] max_service, const double[:] servers, double[:] out, /):
    """Fill out with tail_upper or its inverse. The arguments must be valid."""
    cdef Py_ssize_t index
    cdef TailBound bound = quantile_bound if inverse else tail_bound
    with nogil:
        for index in range(out.shape[0]):
            out[index] = bound(
                point[index], fabs(rho[index]), ca2[index], cs2[index], arrival_rate[index],
                max_service[index], servers[index], response)
