/* Checks the simulation kernels with no Python, so that it can run under an emulator.
 * Prints each instruction set that passes. */
#include <stdio.h>
#include <string.h>

#include "sim/kernels.h"

/* From NumPy's SFC64 with the state 1, 2, 3, 1: the top 52 bits of its 1,000th word. */
#define SFC64_BITS UINT64_C(0xB4F775BDA8A5C)
/* The checksum below on x86-64, where the test suite checks the same kernels' values. */
#define CHECKSUM UINT64_C(0x1026BEC5DF25EA68)

static const double table[] = {0.5, 0.25, 1.0, 1.0, 1.0, 1.0, 0.75, 0.5, 1.0};

static const Law services[] = {
    {LAW_CONSTANT, {0.75, 0, 0}, NULL, 0, 0},
    {LAW_TWO_POINT, {2, 0.5, 0.125}, NULL, 0, 0},
    {LAW_TABLE, {0, 0, 0}, table, 3, 0},
    {LAW_UNIFORM, {0.25, 1, 0}, NULL, 0, 0},
    {LAW_EXPONENTIAL, {0.75, 0, 0}, NULL, 0, 0},
    {LAW_ERLANG, {0.25, 3, 0}, NULL, 0, 0},
    {LAW_HYPEREXPONENTIAL, {3, 0.5, 0.125}, NULL, 0, 0},
    {LAW_GAMMA, {2, 0.375, 0}, NULL, 0, 0},
    {LAW_GAMMA, {0.5, 1.5, 0}, NULL, 0, 0},
    {LAW_LOGNORMAL, {-1, 1, 0}, NULL, 0, 0},
    {LAW_PARETO, {0.5, 0.25, 0}, NULL, 0, 0},
    {LAW_GEOMETRIC, {0.25, -2.5, 0}, NULL, 0, 0},
    {LAW_WEIBULL, {0.5, 1.25, 0}, NULL, 0, 0.125},
};

/* Tables of the right form. Their boxes are equally likely, so the laws are nobody's. */
static Law in_strips(void) {
    static struct {
        Strips table;
        double rest[7 * MOST_BOXES];
    } data = {{{0.25, 0.5, 0, 1, 1.5}, {{0, 0}}}, {0}};
    size_t boxes = extremal_cut_strips(&data.table, (Box *)data.rest, 0.5);
    for (size_t i = 0; i < boxes; i++) data.rest[4 * boxes + 3 * i + 2] = (double)i;
    return (Law){LAW_STRIPS, {1, (double)boxes, 0}, (const double *)&data, 0, 0};
}

static Law in_cells(void) {
    static double data[CELLS + 9];
    for (int i = 0; i < CELLS; i++) data[i] = (double)i / CELLS;
    memcpy(data + CELLS, table, sizeof table);
    return (Law){LAW_CELLS, {2000, 3, 0}, data, 0, 0};
}

static Streams seeded(void) {
    Streams streams;
    for (int lane = 0; lane < LANES; lane++) {
        streams.a[lane] = 1 + UINT64_C(0x9E3779B97F4A7C15) * (uint64_t)lane;
        streams.b[lane] = 2;
        streams.c[lane] = 3;
        streams.counter[lane] = 1;
    }
    return streams;
}

/* FNV-1a. */
static uint64_t hashed(uint64_t hash, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001B3);
    }
    return hash;
}

static uint64_t generator_bits(const Kernels *kernels) {
    static double draws[1000 * LANES];
    Streams streams = seeded();
    Law uniform = {LAW_UNIFORM, {0, 0x1p52, 0}, NULL, 0, 0};
    kernels->sample(&uniform, &streams, draws, 1000);
    return (uint64_t)draws[999 * LANES];
}

static uint64_t hashed_servers(uint64_t hash, const Kernels *kernels, size_t servers) {
    static uint64_t counts[BINS * LANES];
    static double free_at[128 * LANES];
    double over[LANES] = {0}, limit = 0.5;
    Census census = {counts, 0x1p-20, over, &limit, 1, NULL, 0};
    Law laws[] = {{LAW_EXPONENTIAL, {1.0 / (double)servers, 0, 0}, NULL, 0, 0}, in_strips()};
    Streams streams = seeded();
    Pool pool;
    memset(counts, 0, sizeof counts);
    memset(&pool, 0, sizeof pool);
    extremal_free_servers(free_at, servers);
    kernels->run_servers(laws, &streams, &pool, free_at, servers, 1001, &census);
    hash = hashed(hashed(hash, &pool, sizeof pool), over, sizeof over);
    return hashed(hash, counts, sizeof counts);
}

static uint64_t hashed_leaving(uint64_t hash, const Kernels *kernels, size_t servers) {
    static double free_at[128 * LANES], places[128 * LANES];
    Law laws[] = {{LAW_EXPONENTIAL, {0.5 / (double)servers, 0, 0}, NULL, 0, 0},
                  services[7],
                  services[4]};
    Rules rules = {servers, (ptrdiff_t)servers, 1, 0};
    Streams streams = seeded();
    Losses losses;
    memset(&losses, 0, sizeof losses);
    extremal_free_servers(free_at, servers);
    extremal_free_servers(places, servers);
    kernels->run_leaving(laws, &streams, &losses, free_at, places, &rules, 1001, NULL);
    return hashed(hash, &losses, sizeof losses);
}

static uint64_t checksum(const Kernels *kernels) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    Streams streams = seeded();
    size_t formulas = sizeof services / sizeof *services;
    for (size_t i = 0; i < formulas + 2; i++) {
        Law service = i < formulas ? services[i] : i == formulas ? in_strips() : in_cells();
        Law laws[] = {{LAW_EXPONENTIAL, {1, 0, 0}, NULL, 0, 0}, service, service};
        Station stations[2];
        Cycles cycles;
        memset(stations, 0, sizeof stations);
        memset(&cycles, 0, sizeof cycles);
        for (int lane = 0; lane < LANES; lane++) cycles.quota[lane] = 100 + 10 * lane;
        kernels->run_line(laws, &streams, stations, 2, 1001, NULL);
        kernels->run_cycles(laws, &streams, &cycles, 1001, NULL);
        hash = hashed(hashed(hash, stations, sizeof stations), &cycles, sizeof cycles);
    }
    hash = hashed_leaving(hashed_leaving(hash, kernels, 5), kernels, 50);
    return hashed_servers(hashed_servers(hash, kernels, 5), kernels, 50);
}

int main(void) {
    const Kernels *kernels;
    for (int index = 0; (kernels = extremal_kernels(index)) != NULL; index++) {
        uint64_t sum = checksum(kernels);
        if (generator_bits(kernels) != SFC64_BITS || sum != CHECKSUM) {
            printf("%s FAILED, with the checksum %08lX%08lX\n", kernels->name,
                   (unsigned long)(sum >> 32), (unsigned long)(sum & 0xFFFFFFFF));
            return 1;
        }
        printf("%s\n", kernels->name);
    }
    return 0;
}
