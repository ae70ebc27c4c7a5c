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

# Fills `customers` waits from an empty start, given one gap fewer. The waits
# after a negative, infinite or NaN input are NaN.
cdef void lindley(const double* interarrivals, const double* services, double* waits,
                  Py_ssize_t customers) noexcept nogil
