/* The queueing recursions. Define KERNELS and KERNELS_NAME, then include this once. */
#include "blocks.h"
#include "census.h"
#include "servers.h"

#include "leaving.h"

/* Lindley's recursion. With pass_on, gaps become those between departures. */
INLINE void serve(Station *station, double *gaps, const double *services, size_t rows, int pass_on,
                  double *record) {
    EACH_GANG {
        Reals sojourn[GANG], total[GANG];
        Words waited[GANG];
        EACH_VECTOR {
            sojourn[v] = load(station->sojourn + AT(0));
            total[v] = real(0.0);
            waited[v] = NO_COUNT;
        }
        for (size_t row = 0; row < rows; row++) EACH_VECTOR {
            Reals left = sub(sojourn[v], load(gaps + AT(row)));
            Mask waits = less(real(0.0), left);
            Reals wait = larger(left, real(0.0)), service = load(services + AT(row));
            total[v] = add(total[v], wait);
            waited[v] = tally(waited[v], waits);
            sojourn[v] = add(wait, service);
            if (pass_on) store(gaps + AT(row), add(sub(wait, left), service));
            if (record) store(record + AT(row), wait);
        }
        EACH_VECTOR {
            store(station->sojourn + AT(0), sojourn[v]);
            add_to(station->total_wait + AT(0), total[v]);
            add_to(station->waited + AT(0), counted(waited[v]));
        }
    }
}

static TARGET void run_line(Law *laws, Streams *streams, Station *stations, size_t station_count,
                            size_t customers, const Census *census) {
    Block gaps, services, waits;
    for (size_t done = 0; done < customers; done += BLOCK) {
        size_t rows = block_rows(done, customers);
        int intact = done > 0 && station_count == 1;
        refill(laws, streams, &gaps, rows, intact);
        for (size_t i = 0; i < station_count; i++) {
            refill(laws + 1 + i, streams, &services, rows, intact);
            if (i + 1 < station_count) {
                serve(stations + i, gaps.values, services.values, rows, 1, NULL);
            } else if (census) {
                serve(stations + i, gaps.values, services.values, rows, 0, waits.values);
                take_census(census, waits.values, services.values, rows);
            } else {
                serve(stations + i, gaps.values, services.values, rows, 0, NULL);
            }
        }
    }
}

/* The same recursion, summing idle times. With near_quota, a full lane counts no more. */
INLINE void watch(Cycles *state, const double *gaps, const double *services, size_t rows,
                  int near_quota) {
    /* A whole gang of these sums would not fit in sixteen registers. */
    enum { PAIR = 2 };
    EACH_GANG_OF(PAIR) {
        Reals wait[PAIR], total[PAIR], square[PAIR], limit[PAIR];
        Words ended[PAIR];
        EACH_VECTOR_OF(PAIR) {
            wait[v] = load(state->wait + AT(0));
            total[v] = square[v] = real(0.0);
            ended[v] = NO_COUNT;
            limit[v] = sub(load(state->quota + AT(0)), load(state->cycles + AT(0)));
        }
        for (size_t row = 0; row < rows; row++) EACH_VECTOR_OF(PAIR) {
            Reals left = add(wait[v], sub(load(services + AT(row)), load(gaps + AT(row))));
            wait[v] = larger(left, real(0.0));
            Reals idle = sub(wait[v], left);
            Mask ends = at_most(left, real(0.0));
            if (near_quota) {
                Mask wanted = less(counted(ended[v]), limit[v]);
                idle = only_if(wanted, idle);
                ends = both(wanted, ends);
            }
            total[v] = add(total[v], idle);
            square[v] = add(square[v], mul(idle, idle));
            ended[v] = tally(ended[v], ends);
        }
        EACH_VECTOR_OF(PAIR) {
            store(state->wait + AT(0), wait[v]);
            add_to(state->total_idle + AT(0), total[v]);
            add_to(state->total_square + AT(0), square[v]);
            add_to(state->cycles + AT(0), counted(ended[v]));
        }
    }
}

/* Replays the block that watch is about to see, and writes down its idle times. */
INLINE void write_down(const Cycles *state, const double *gaps, const double *services,
                       size_t rows, double *record) {
    for (int lane = 0; lane < LANES; lane++) {
        double wait = state->wait[lane];
        size_t cycles = (size_t)state->cycles[lane], quota = (size_t)state->quota[lane];
        for (size_t row = 0; row < rows && cycles < quota; row++) {
            double left = wait + (services[row * LANES + lane] - gaps[row * LANES + lane]);
            record[cycles * LANES + lane] = 0.0 - left;
            cycles += left <= 0.0;
            wait = left > 0.0 ? left : 0.0;
        }
    }
}

static TARGET void run_cycles(Law *laws, Streams *streams, Cycles *state, size_t customers,
                              double *record) {
    Block gaps, services;
    for (size_t done = 0; done < customers; done += BLOCK) {
        size_t rows = block_rows(done, customers);
        int wanting = 0, near_quota = 0;
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            Reals room = sub(load(state->quota + lane), load(state->cycles + lane));
            wanting |= any(less(real(0.0), room));
            near_quota |= any(less(room, real(BLOCK)));
        }
        if (!wanting) return;
        refill(laws, streams, &gaps, rows, done > 0);
        refill(laws + 1, streams, &services, rows, done > 0);
        if (record) write_down(state, gaps.values, services.values, rows, record);
        if (near_quota) {
            watch(state, gaps.values, services.values, rows, 1);
        } else {
            watch(state, gaps.values, services.values, rows, 0);
        }
    }
}

const Kernels KERNELS = {KERNELS_NAME, sample, run_line, run_cycles, run_servers, run_leaving};
