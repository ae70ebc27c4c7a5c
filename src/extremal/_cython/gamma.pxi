# The incomplete gamma functions of shape a at y, over the Poisson term y^a e^-y / Gamma(a + 1).
# So scaled, the lesser of the two never underflows. The gap a - y is an argument of its own, since
# a caller may know it better than the difference of two rounded products.

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, copysign, erfc, exp, expm1, fabs, log, log1p, pow, sqrt

# From this shape on, Stirling's series and Temme's expansion are exact to rounding.
cdef double LARGE_SHAPE = 16.0
# Past so many standard deviations from the shape, a continued fraction takes about 30 terms.
cdef double CENTRAL_DEVIATIONS = 4.0
# Under this y the upper continued fraction would take over 50 terms.
cdef double SMALL_ARGUMENT = 2.0
# exp(-x) is 0 past the first, and is lost beside 1 past the second.
cdef double UNDERFLOWING_EXPONENT = 746.0
cdef double NEGLIGIBLE_EXPONENT = 40.0
cdef double ROUNDING = DBL_EPSILON / 2.0


cdef struct Ratio:
    # For a quotient that may not fit in a double.
    double top
    double bottom


cdef struct Lower:
    double reciprocal  # of the scaled lower function
    double log_slope  # its derivative in y, over itself


cdef inline double atanh_excess(double square, int pairs) noexcept nogil:
    """atanh(v) / v - 1 from the square of v. The two chains of terms run side by side."""
    cdef double fourth = square * square, odd = 0.0, even = 0.0
    cdef int pair
    for pair in range(pairs, 0, -1):
        odd = odd * fourth + 1.0 / (4 * pair - 1)
        even = even * fourth + 1.0 / (4 * pair + 1)
    return square * odd + fourth * even


cdef double deviance(double a, double y, double gap) noexcept nogil:
    """a log(a / y) + y - a. It is an exponent of up to 745, so each rounding costs 1e-13."""
    cdef double v = gap / (a + y), ratio
    cdef Pair product, back
    # Each count of terms leaves under 1e-17.
    if fabs(v) < 0.05:
        return v * (gap + 2.0 * a * atanh_excess(v * v, 3))
    if fabs(v) < 1.0 / 3.0:
        return v * (gap + 2.0 * a * atanh_excess(v * v, 8))
    ratio = a / y
    v = log(ratio)
    if gap < 0.0 or not NEGLIGIBLE_EXPONENT < a * v - gap < UNDERFLOWING_EXPONENT:
        return a * v - gap
    # Put back what rounding took from the product, the gap and the ratio.
    product, back = exact_product(a, v), exact_product(ratio, y)
    return (product.high - gap) + (product.low - ((a - gap) - y) + ((a - back.high) - back.low))


cdef inline double reciprocal_gamma_excess(double x) noexcept nogil:
    """1 / Gamma(1 + x) - 1, for |x| <= 1/2."""
    cdef double square = x * x, odd = 0.0, even = 0.0
    cdef int index
    for index in range(18, -1, -2):
        odd = odd * square + RECIPROCAL_GAMMA[index]
        even = even * square + RECIPROCAL_GAMMA[index + 1]
    return x * odd + square * even


cdef double factorial(double a) noexcept nogil:
    """Gamma(1 + a), for a small shape. The C library's is several times slower."""
    cdef double product = 1.0
    while a > 0.5:
        product *= a
        a -= 1.0
    return product if a == 0.0 else product / (1.0 + reciprocal_gamma_excess(a))


cdef double log_factorial(double a) noexcept nogil:
    """For a small shape, and with all its digits near 0."""
    return -log1p(reciprocal_gamma_excess(a)) if a <= 0.5 else log(factorial(a))


cdef inline double stirling_factor(double a) noexcept nogil:
    """Gamma(1 + a) over (a / e)^a, for a large shape."""
    cdef double r = 1.0 / a, x = r * r
    return sqrt(2.0 * M_PI * a) * exp(r * (1.0 / 12.0 - x * (1.0 / 360.0 - x * (
        1.0 / 1260.0 - x * (1.0 / 1680.0 - x * (1.0 / 1188.0 - x * (691.0 / 360360.0)))))))


cdef inline Ratio poisson_term(double a, double y, double gap) noexcept nogil:
    cdef double exponent
    if a < LARGE_SHAPE:
        return Ratio(pow(y, a) * exp(-y) if y < UNDERFLOWING_EXPONENT else 0.0, factorial(a))
    exponent = deviance(a, y, gap)
    if exponent > UNDERFLOWING_EXPONENT:
        return Ratio(0.0, 1.0)
    return Ratio(exp(-exponent), stirling_factor(a))


cdef double log_poisson_term(double a, double y, double gap) noexcept nogil:
    if a < LARGE_SHAPE:
        return a * log(y) - y - log_factorial(a)
    return -deviance(a, y, gap) - log(stirling_factor(a))


cdef inline bint is_central(double a, double y, double gap) noexcept nogil:
    """Weighted so, the variance makes this nearly a limit on the deviance."""
    cdef double limit = CENTRAL_DEVIATIONS * CENTRAL_DEVIATIONS / 3.0
    return a >= LARGE_SHAPE and y < 4.0 * a and gap * gap <= limit * (a + 2.0 * y)


cdef double temme(double a, double y, double gap, double side) noexcept nogil:
    """The upper function for side = 1, and the lower for -1, by Temme's expansion."""
    cdef double inverse = 1.0 / a, x = copysign(sqrt(deviance(a, y, gap)), -gap)
    cdef double eta = x * sqrt(2.0 * inverse), square = eta * eta
    cdef double even = 0.0, odd = 0.0, evens = 0.0, odds = 0.0
    # Here eta is at most 4.2 / sqrt(a), and the series' radius is 3.5.
    cdef int power = 28 if a < 100.0 else 14 if a < 1e4 else 6
    while power >= 0:
        even = TEMME[power] + (power + 2) * inverse * even
        odd = TEMME[power + 1] + (power + 3) * inverse * odd
        evens = evens * square + even
        odds = odds * square + odd
        power -= 2
    return ((1.0 + odd * inverse) * sqrt(0.5 * M_PI * a) * exp(x * x) * erfc(side * x)
            + side * (evens + eta * odds))


cdef inline double fraction(double first, double growth, double count, double factor,
                            double decline, double tolerance) noexcept nogil:
    """1 / (b0 + a1 / (b1 + a2 / ...)), to a relative tolerance.

    bn = first + n growth, and an = (count + n) (factor - n decline). All is in units of `first`,
    so that nothing overflows and the loop need not divide.
    """
    cdef double unit = 1.0 / first, base = 1.0, change = 1.0, numerator
    cdef double top = 1.0, bottom = 1.0, last_top = 0.0, last_bottom = 1.0
    growth *= unit
    factor = factor * unit * unit
    decline = decline * unit * unit
    while fabs(change) > tolerance * top * last_bottom:
        count += 1.0
        factor -= decline
        base += growth
        numerator = count * factor
        top, last_top = base * top + numerator * last_top, top
        bottom, last_bottom = base * bottom + numerator * last_bottom, bottom
        change *= numerator
    return top / bottom * unit


cdef inline double upper_fraction(double a, double gap, double tolerance) noexcept nogil:
    """The upper function for y > a, by Legendre's continued fraction."""
    return a * fraction(1.0 - gap, 2.0, 0.0, a, 1.0, tolerance)


cdef inline Lower lower_fraction(double a, double y, double gap, double tolerance) noexcept nogil:
    """For y < a. Every term is positive."""
    cdef double log_slope = fraction(1.0 + gap, 1.0, 1.0, y, 0.0, tolerance)
    return Lower((gap + y * log_slope) / a, log_slope)


cdef inline Lower lower_series(double a, double y) noexcept nogil:
    cdef double term = 1.0 / (a + 1.0), total = term, slope = term, count = 1.0
    while count * term > ROUNDING * slope:
        count += 1.0
        term *= y / (a + count)
        total += term
        slope += count * term
    total = 1.0 / (1.0 + y * total)
    return Lower(total, slope * total)


cdef double upper_of_tiny_shape(double a, double y) noexcept nogil:
    """It is of the order of a, so a difference from the whole would lose its digits."""
    cdef double term = 1.0, total = 0.0, count = 0.0
    while fabs(term) > ROUNDING * total:
        count += 1.0
        term *= -y / count
        total -= term / (a + count)
    return exp(y) * (expm1(log_factorial(a) - a * log(y)) + a * total)


cdef inline bint suits_series(double a, double y, double gap) noexcept nogil:
    return a < LARGE_SHAPE and (gap >= 0.0 or y <= SMALL_ARGUMENT)


cdef Ratio scaled_upper(double a, double y) noexcept nogil:
    cdef double gap = a - y, reciprocal
    cdef Ratio term
    if is_central(a, y, gap):
        return Ratio(temme(a, y, gap, 1.0), 1.0)
    if gap < 0.0 and y > SMALL_ARGUMENT:
        return Ratio(upper_fraction(a, gap, ROUNDING), 1.0)
    if a < 0.5 and -a * log(y) < 1.0:
        return Ratio(upper_of_tiny_shape(a, y), 1.0)
    # The two functions add up to 1 / term. The less the lower one is, the fewer digits it needs.
    term = poisson_term(a, y, gap)
    if term.top < ROUNDING:
        return Ratio(term.bottom, term.top)
    if a < LARGE_SHAPE:
        reciprocal = lower_series(a, y).reciprocal
    else:
        reciprocal = lower_fraction(a, y, gap, ROUNDING / term.top).reciprocal
    return Ratio(term.bottom - term.top / reciprocal, term.top)


cdef Lower scaled_lower(double a, double y, double gap) noexcept nogil:
    cdef double reciprocal
    cdef Ratio term
    if suits_series(a, y, gap):
        return lower_series(a, y)
    if is_central(a, y, gap):
        reciprocal = 1.0 / temme(a, y, gap, -1.0)
    elif gap > 0.0:
        return lower_fraction(a, y, gap, ROUNDING)
    else:
        term = poisson_term(a, y, gap)
        reciprocal = term.top / term.bottom
        if term.top > ROUNDING:
            reciprocal /= 1.0 - reciprocal * upper_fraction(a, gap, ROUNDING / min(term.top, 1.0))
    return Lower(reciprocal, (a * reciprocal - gap) / y)


cdef double regularised_lower(double a, double y, double gap, Lower lower) noexcept nogil:
    """The chance that a gamma variable of shape a is under y, given the scaled function."""
    cdef Ratio term = poisson_term(a, y, gap)
    if gap < 0.0 and term.top < ROUNDING:
        return 1.0
    return term.top / (term.bottom * lower.reciprocal)
