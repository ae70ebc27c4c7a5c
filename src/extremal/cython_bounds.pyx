"""The kernels for compiled callers: through cython_bounds.pxd, or extremal.h and the capsule."""

from cpython.pycapsule cimport PyCapsule_New

from extremal cimport _core, _special


cdef extern from "extremal.h":
    const char* EXTREMAL_CAPSULE_NAME
    enum:
        EXTREMAL_ABI_VERSION
        EXTREMAL_API_VERSION

    ctypedef double (*ExtremalBound)(double, double, double) noexcept nogil
    ctypedef double (*ExtremalTail)(
        double, double, double, double, double, double, double, int) noexcept nogil

    ctypedef struct ExtremalAPI:
        int abi_version
        int api_version
        ExtremalBound tight_upper
        ExtremalBound new_upper
        ExtremalBound daley_upper
        ExtremalBound kingman_upper
        ExtremalBound tight_lower
        ExtremalBound heavy_traffic
        double (*delta)(double) noexcept nogil
        void (*lindley)(const double*, const double*, double*, Py_ssize_t) noexcept nogil
        ExtremalBound proven_upper
        double (*pool_upper)(double, double, double, double, double) noexcept nogil
        ExtremalTail tail_upper
        ExtremalTail quantile_upper
        double (*erlang_b)(double, double) noexcept nogil
        double (*erlang_c)(double, double) noexcept nogil
        double (*erlang_a)(double, double, double) noexcept nogil
        double (*service_level)(double, double, double, double) noexcept nogil
        double (*servers_for_blocking)(double, double) noexcept nogil
        double (*load_for_blocking)(double, double) noexcept nogil
        double (*servers_for_service_level)(double, double, double, double) noexcept nogil


cdef double proven_upper(double rho, double ca2, double cs2) noexcept nogil:
    return _core.proven_upper(rho, ca2, cs2)


cdef double tight_upper(double rho, double ca2, double cs2) noexcept nogil:
    return _core.tight_upper(rho, ca2, cs2)


cdef double new_upper(double rho, double ca2, double cs2) noexcept nogil:
    return _core.new_upper(rho, ca2, cs2)


cdef double daley_upper(double rho, double ca2, double cs2) noexcept nogil:
    return _core.daley_upper(rho, ca2, cs2)


cdef double kingman_upper(double rho, double ca2, double cs2) noexcept nogil:
    return _core.kingman_upper(rho, ca2, cs2)


cdef double tight_lower(double rho, double ca2, double cs2) noexcept nogil:
    return _core.tight_lower(rho, ca2, cs2)


cdef double heavy_traffic(double rho, double ca2, double cs2) noexcept nogil:
    return _core.heavy_traffic(rho, ca2, cs2)


cdef double delta(double rho) noexcept nogil:
    return _core.delta(rho)


cdef double pool_upper(double rho, double ca2, double cs2, double arrival_rate,
                       double servers) noexcept nogil:
    return _core.pool_upper(rho, ca2, cs2, arrival_rate, servers)


cdef double tail_upper(double x, double rho, double ca2, double cs2, double arrival_rate,
                       double max_service, double servers, int response) noexcept nogil:
    return _core.tail_upper(x, rho, ca2, cs2, arrival_rate, max_service, servers, response)


cdef double quantile_upper(double q, double rho, double ca2, double cs2, double arrival_rate,
                           double max_service, double servers, int response) noexcept nogil:
    return _core.quantile_upper(q, rho, ca2, cs2, arrival_rate, max_service, servers, response)


cdef double erlang_b(double servers, double offered_load) noexcept nogil:
    return _special.erlang_b(servers, offered_load)


cdef double erlang_c(double servers, double offered_load) noexcept nogil:
    return _special.erlang_c(servers, offered_load)


cdef double erlang_a(double servers, double offered_load, double patience) noexcept nogil:
    return _special.erlang_a(servers, offered_load, patience)


cdef double service_level(double servers, double offered_load, double within,
                          double patience) noexcept nogil:
    return _special.service_level(servers, offered_load, within, patience)


cdef double servers_for_blocking(double offered_load, double blocking) noexcept nogil:
    return _special.servers_for_blocking(offered_load, blocking)


cdef double load_for_blocking(double servers, double blocking) noexcept nogil:
    return _special.load_for_blocking(servers, blocking)


cdef double servers_for_service_level(double offered_load, double within, double level,
                                      double patience) noexcept nogil:
    return _special.servers_for_service_level(offered_load, within, level, patience)


cdef void lindley(const double* interarrivals, const double* services, double* waits,
                  Py_ssize_t customers) noexcept nogil:
    _core.lindley(interarrivals, services, waits, customers)


cdef ExtremalAPI table
table.abi_version = EXTREMAL_ABI_VERSION
table.api_version = EXTREMAL_API_VERSION
table.tight_upper = _core.tight_upper
table.new_upper = _core.new_upper
table.daley_upper = _core.daley_upper
table.kingman_upper = _core.kingman_upper
table.tight_lower = _core.tight_lower
table.heavy_traffic = _core.heavy_traffic
table.delta = _core.delta
table.lindley = _core.lindley
table.proven_upper = _core.proven_upper
table.pool_upper = _core.pool_upper
table.tail_upper = _core.tail_upper
table.quantile_upper = _core.quantile_upper
table.erlang_b = _special.erlang_b
table.erlang_c = _special.erlang_c
table.erlang_a = _special.erlang_a
table.service_level = _special.service_level
table.servers_for_blocking = _special.servers_for_blocking
table.load_for_blocking = _special.load_for_blocking
table.servers_for_service_level = _special.servers_for_service_level

_C_API = PyCapsule_New(&table, EXTREMAL_CAPSULE_NAME, NULL)
