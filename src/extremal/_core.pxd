# Documented in cython_bounds.pxd, their public alias.

cdef double proven_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double tight_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double new_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double daley_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double kingman_upper(double rho, double ca2, double cs2) noexcept nogil
cdef double tight_lower(double rho, double ca2, double cs2) noexcept nogil
cdef double heavy_traffic(double rho, double ca2, double cs2) noexcept nogil
cdef double pool_upper(double rho, double ca2, double cs2, double arrival_rate,
                       double servers) noexcept nogil
cdef double tail_upper(double x, double rho, double ca2, double cs2, double arrival_rate,
                       double max_service, double servers, int response) noexcept nogil
cdef double quantile_upper(double q, double rho, double ca2, double cs2, double arrival_rate,
                           double max_service, double servers, int response) noexcept nogil
cdef double delta(double rho) noexcept nogil
cdef void lindley(const double* interarrivals, const double* services, double* waits,
                  Py_ssize_t customers) noexcept nogil
