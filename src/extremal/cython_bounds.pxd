# The kernels, for other Cython modules: from extremal.cython_bounds cimport tight_upper

# Mean waits in mean interarrival times. Each gives NaN outside
# 0 <= rho < 1, 0 <= ca2 <= 1e9, 0 <= cs2 < inf.

cdef double proven_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double tight_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double new_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double daley_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double kingman_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double tight_lower(double rho, double ca2, double cs2) noexcept nogil
cdef double heavy_traffic(double rho, double ca2, double cs2) noexcept nogil
cdef double delta(double rho) noexcept nogil

# As proven_upper, tail_upper and quantile_upper in Python, at any number of servers. Times are
# in the unit of arrival_rate, and max_service is INFINITY for no limit. A nonzero `response`
# bounds the wait plus the service. Each gives NaN for an argument that Python would refuse.

cdef double pool_upper(double rho, double ca2, double cs2, double arrival_rate,
                       double servers) noexcept nogil
cdef double tail_upper(double x, double rho, double ca2, double cs2, double arrival_rate,
                       double max_service, double servers, int response) noexcept nogil
cdef double quantile_upper(double q, double rho, double ca2, double cs2, double arrival_rate,
                           double max_service, double servers, int response) noexcept nogil

# As in extremal.special. Times are in mean service times, and patience is INFINITY if nobody
# gives up. Numbers of servers are doubles too, so that each can give NaN on bad input.

cdef double erlang_b(double servers, double offered_load) noexcept nogil
cdef double erlang_c(double servers, double offered_load) noexcept nogil
cdef double erlang_a(double servers, double offered_load, double patience) noexcept nogil
cdef double service_level(double servers, double offered_load, double within,
                          double patience) noexcept nogil
cdef double servers_for_blocking(double offered_load, double blocking) noexcept nogil
cdef double load_for_blocking(double servers, double blocking) noexcept nogil
cdef double servers_for_service_level(double offered_load, double within, double level,
                                      double patience) noexcept nogil

# Fills `customers` waits from an empty start, given one gap fewer. The waits
# after a negative, infinite or NaN input are NaN.
cdef void lindley(const double* interarrivals, const double* services, double* waits,
                  Py_ssize_t customers) noexcept nogil
