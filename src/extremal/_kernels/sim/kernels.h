/* The simulation kernels. Each call advances LANES replications side by side.
 * Every instruction set gives the same bits. */
#ifndef EXTREMAL_KERNELS_H
#define EXTREMAL_KERNELS_H

#include "../simd/dispatch.h"
#include "bins.h"
#include "strips.h"

enum { LANES = 16 };

/* The equally likely cells of LAW_CELLS. They stay in the first-level cache. */
enum { CELLS = 2048 };

/* One SFC64 generator per lane. */
typedef struct {
    uint64_t a[LANES], b[LANES], c[LANES], counter[LANES];
} Streams;

/* The comments give each law's parameters. */
typedef enum {
    LAW_CONSTANT,         /* value */
    LAW_TWO_POINT,        /* first value, second value, chance of the first */
    LAW_TABLE,            /* none; rows of (threshold, value, alias) in data */
    LAW_UNIFORM,          /* low, width */
    LAW_EXPONENTIAL,      /* mean */
    LAW_ERLANG,           /* phase mean, phases (at most 16) */
    LAW_HYPEREXPONENTIAL, /* first mean, second mean, chance of the first */
    LAW_GAMMA,            /* scale, shape */
    LAW_LOGNORMAL,        /* mean and deviation of the logarithm */
    LAW_PARETO,           /* least value, 1 / shape */
    LAW_WEIBULL,          /* scale, 1 / shape */
    LAW_GEOMETRIC,        /* unit, 1 / log(chance of going on) */
    LAW_STRIPS,           /* scale, boxes; in data, Strips that are scaled and boxes that are not */
    LAW_CELLS,            /* full cells, rows; in data, CELLS values and then those rows of a table */
    LAW_GIVEN             /* none; rows of LANES samples in data, used up in order */
} LawKind;

typedef struct {
    LawKind kind;
    double parameters[3];
    const double *data;
    size_t rows;
    double shift; /* added to every sample */
} Law;

/* One station of a line. */
typedef struct {
    double sojourn[LANES]; /* of the last customer */
    double total_wait[LANES];
    double waited[LANES];
} Station;

/* A queue watched for the idle times that end its busy cycles. */
typedef struct {
    double wait[LANES];
    double total_idle[LANES];
    double total_square[LANES];
    double cycles[LANES];
    double quota[LANES]; /* a lane counts no cycle past this */
} Cycles;

/* Several servers with one line. The backlog S sums, over the servers, the time until each is
 * free, which is negative for an idle one. A customer who waits W, for a server that has been
 * idle for J, lifts it to S + J. Then the step X = V - servers * U is added. */
typedef struct {
    double backlog[LANES];
    double total_wait[LANES];
    double waited[LANES];
    double total_idle[LANES];    /* J */
    double total_backlog[LANES]; /* S + J */
    double total_lift[LANES];    /* (S + J)^2 - S^2 */
    double total_square[LANES];  /* V^2 */
    double total_push[LANES];    /* W X */
} Pool;

/* A queue whose customers can give up, or be turned away. */
typedef struct {
    double total_wait[LANES]; /* of those who were served */
    double waited[LANES];     /* and were served */
    double abandoned[LANES];
    double blocked[LANES];
    double total_patience[LANES]; /* of those who gave up */
} Losses;

/* The room's places are kept as the servers are: by when each comes free. */
typedef struct {
    size_t servers;
    ptrdiff_t room;        /* negative for no limit */
    double patience_scale; /* multiplies every patience; 0 if nobody gives up */
    double rounding;       /* a wait up to this is none */
} Rules;

/* Up to so many servers, a sorted list is faster than a tournament. */
enum { MOST_SORTED = 24 };

/* With many servers, each lane has a tournament whose node k is the lesser of 2k and 2k + 1.
 * A time's last bits are replaced by the number of its leaf, so that a match is a single min. */
typedef union {
    double time;
    uint64_t bits;
} Key;

/* Taken from a tournament's times so that none is 0, whose last bits would make it subnormal. */
#define NUDGE 1e-300

/* The rows of LANES numbers that hold when each server comes free, and their first values. */
size_t extremal_free_rows(size_t servers);
void extremal_free_servers(double *free_at, size_t servers);

/* Counts of waits, in rows of LANES. */
typedef struct Census {
    uint64_t *counts; /* a row for each of BINS, or NULL */
    double floor;
    double *over; /* a row for each limit */
    const double *limits;
    size_t limit_count;
    /* Unless NULL, the same for response times, less the shortest service time. Its `over` leaves
     * out those whose service alone is over the limit, since their share is known. */
    const struct Census *responses;
    double shortest;
} Census;

typedef struct {
    const char *name;
    /* Fills rows of LANES samples. */
    void (*sample)(Law *law, Streams *streams, double *out, size_t rows);
    /* laws[0] gives the arrivals, and the others the stations' service times.
     * The census, unless NULL, is of the last station. */
    void (*run_line)(Law *laws, Streams *streams, Station *stations, size_t station_count,
                     size_t customers, const Census *census);
    /* Stops early once every quota is met. Unless record is NULL, it gets the
     * n-th idle time of each lane in its row n. */
    void (*run_cycles)(Law *laws, Streams *streams, Cycles *state, size_t customers,
                       double *record);
    /* For two servers or more. */
    void (*run_servers)(Law *laws, Streams *streams, Pool *pool, double *free_at, size_t servers,
                        size_t customers, const Census *census);
    /* laws[2] gives the patience. In the census, one who is lost waits for ever. */
    void (*run_leaving)(Law *laws, Streams *streams, Losses *losses, double *free_at,
                        double *places, const Rules *rules, size_t customers,
                        const Census *census);
} Kernels;

/* The index-th set that this CPU can run, slowest first, and then NULL. */
const Kernels *extremal_kernels(int index);

#endif
