/* extremal's kernels, for C and C++ extension modules. There is nothing to link.
 *
 * Call extremal_import() once, holding the GIL. The functions in its result need
 * no GIL, keep no state, and may be called from any number of threads. */
#ifndef EXTREMAL_H
#define EXTREMAL_H

#include <Python.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Would change if an existing field did. */
#define EXTREMAL_ABI_VERSION 1
/* Rises when fields are added at the end. */
#define EXTREMAL_API_VERSION 3

#define EXTREMAL_CAPSULE_NAME "extremal.cython_bounds._C_API"

/* The mean wait, in mean interarrival times. It is NaN outside
 * 0 <= rho < 1, 0 <= ca2 <= 1e9, 0 <= cs2 < inf. */
typedef double (*ExtremalBound)(double rho, double ca2, double cs2);

/* As tail_upper and quantile_upper in Python: `point` is a time x, or a share q. Times are in
 * the unit of arrival_rate, and max_service is INFINITY for no limit. A nonzero `response` bounds
 * the wait plus the service. It is NaN for an argument that Python would refuse. */
typedef double (*ExtremalTail)(double point, double rho, double ca2, double cs2,
                               double arrival_rate, double max_service, double servers,
                               int response);

typedef struct {
    int abi_version;
    int api_version;
    ExtremalBound tight_upper;
    ExtremalBound new_upper;
    ExtremalBound daley_upper;
    ExtremalBound kingman_upper;
    ExtremalBound tight_lower;
    ExtremalBound heavy_traffic;
    double (*delta)(double rho);
    /* Fills `customers` waits from an empty start, given one gap fewer. The waits
     * after a negative, infinite or NaN input are NaN. */
    void (*lindley)(const double *interarrivals, const double *services, double *waits,
                    Py_ssize_t customers);
    /* Since version 2. */
    ExtremalBound proven_upper;
    /* Since version 3. pool_upper is proven_upper for a whole number of servers from 1 to 1e9,
     * each at the load rho, in the unit of arrival_rate. It is NaN on bad input. */
    double (*pool_upper)(double rho, double ca2, double cs2, double arrival_rate, double servers);
    ExtremalTail tail_upper;
    ExtremalTail quantile_upper;
    /* As in extremal.special. Times are in mean service times, and patience is INFINITY if nobody
     * gives up. Numbers of servers are doubles too, so that each can give NaN on bad input. */
    double (*erlang_b)(double servers, double offered_load);
    double (*erlang_c)(double servers, double offered_load);
    double (*erlang_a)(double servers, double offered_load, double patience);
    double (*service_level)(double servers, double offered_load, double within, double patience);
    double (*servers_for_blocking)(double offered_load, double blocking);
    double (*load_for_blocking)(double servers, double blocking);
    double (*servers_for_service_level)(double offered_load, double within, double level,
                                        double patience);
} ExtremalAPI;

/* Returns NULL, with an exception set, if extremal is missing or does not match this header. */
static inline const ExtremalAPI *extremal_import(void) {
    const ExtremalAPI *api;
    PyObject *module = PyImport_ImportModule("extremal.cython_bounds");
    if (module == NULL) return NULL;
    Py_DECREF(module);
    api = (const ExtremalAPI *)PyCapsule_Import(EXTREMAL_CAPSULE_NAME, 0);
    if (api == NULL) return NULL;
    if (api->abi_version != EXTREMAL_ABI_VERSION || api->api_version < EXTREMAL_API_VERSION) {
        PyErr_Format(PyExc_ImportError,
                     "this module was built for version %d.%d of extremal's C API, but the "
                     "installed extremal has %d.%d: rebuild the module, or upgrade extremal",
                     EXTREMAL_ABI_VERSION, EXTREMAL_API_VERSION, api->abi_version,
                     api->api_version);
        return NULL;
    }
    return api;
}

#ifdef __cplusplus
}
#endif

#endif
