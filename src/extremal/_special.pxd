# Documented in cython_bounds.pxd, their public alias.

cdef double erlang_b(double servers, double offered_load) noexcept nogil
cdef double erlang_c(double servers, double offered_load) noexcept nogil
cdef double erlang_a(double servers, double offered_load, double patience) noexcept nogil
cdef double service_level(double servers, double offered_load, double within,
                          double patience) noexcept nogil
cdef double servers_for_blocking(double offered_load, double blocking) noexcept nogil
cdef double load_for_blocking(double servers, double blocking) noexcept nogil
cdef double servers_for_service_level(double offered_load, double within, double level,
                                      double patience) noexcept nogil
