# The birth-death chain of a line before busy servers. The unit of time is the mean service time.

from libc.math cimport log


def line_sums(double load, double servers, double patience, int longest, /):
    """The logarithm of a unit, and in it the weights of those who find every server busy.

    They are: served later, giving up, finding `longest` in line, the wait of those who are served,
    and the time in line of all. One who finds the last server free has the weight 1.
    """
    cdef double chance = load / servers, log_unit = 0.0, to_front = 0.0
    cdef double served = 0.0, wait = 0.0, in_line = 0.0, step, joins
    cdef int place
    for place in range(1, longest + 1):
        # While the chain rises, the unit follows it, so that nothing overflows.
        if chance > 1.0:
            log_unit += log(chance)
            served, wait, in_line, chance = served / chance, wait / chance, in_line / chance, 1.0
        step = 1.0 / (servers + place / patience)
        to_front += step
        joins = chance * step
        served += servers * joins
        wait += servers * joins * to_front
        in_line += joins * place
        chance = joins * load
    return log_unit, (served, in_line / patience, chance, wait, in_line)
