/* What the integrand needs to know of the random walk, whatever the node.
 * The names are those of docs/methods/bounds.md. */
#include <math.h>
#include <string.h>

#include "../simd/vector.h"

/* Step counts grow at least like the Fibonacci numbers, 2.6 times a cone, and no walk needs
 * more than 1e43 steps. */
enum { MOST_CONES = 112 };

/* Terms under exp(-NEGLIGIBLE) are left out. Their weights take them below rounding. */
#define NEGLIGIBLE 32.0

/* Alpha may be moved onto a fraction if that changes the bound by about this share. */
#define UNFELT 1e-16
/* However heavy the traffic, ca2 moves by under this share, so the walk stays much the same. */
#define MOST_MOVE 1e-6

/* A lattice point: how far the walk is from 0 after some steps. */
typedef struct {
    double steps, distance;
} Point;

/* A power is taken from the count's leading bit down. */
typedef struct {
    uint64_t value, leading_bit;
} Count;

/* The points between two successive convergents of alpha from below. Its stride is the last
 * cone's plus `starts` times its own start. Its end is its start plus `strides` strides. */
typedef struct {
    Count starts, strides;
    double fewest_steps, end_steps;
    double stride_height, end_height;
    double cancelled_height, stride_steps; /* in making the stride */
} Cone;

typedef struct {
    double p, alpha, beta; /* beta is 1 - alpha */
    double drift;          /* p - alpha */
    double saddle, gap;    /* r and 1 - r */
    double fall_scale;     /* q / r */
    double decay;          /* a lower bound on tau at the saddle */
    int cone_count;
    Cone cones[MOST_CONES];
} Walk;

INLINE void describe_walk(Walk *walk, double rho, double ca2) {
    double slack = 1.0 - rho, down = ca2 + slack, third = slack * (1.0 / 3.0);
    walk->p = 1.0 / (1.0 + ca2);
    walk->alpha = rho * walk->p;
    walk->beta = down * walk->p;
    walk->drift = slack * walk->p;
    walk->saddle = rho * ca2 / down;
    walk->gap = slack * (1.0 + ca2) / down;
    walk->fall_scale = walk->beta / rho;
    /* Bernstein's inequality, which needs no logarithm. */
    walk->decay = 0.5 * slack * slack / ((1.0 - third) * (ca2 + third));
}

/* A positive x, cut down to so many significant bits. */
INLINE double leading_bits(double x, int bits) {
    uint64_t pattern;
    memcpy(&pattern, &x, sizeof x);
    pattern &= UINT64_MAX << (53 - bits);
    memcpy(&x, &pattern, sizeof x);
    return x;
}

/* Adds as many strides as stay on the point's side of 0, and returns their number.
 * The distance left is exact, since heavy traffic feels a rounding of alpha. */
INLINE Count advance(Point *point, Point stride) {
    double count = (double)(int64_t)(point->distance / stride.distance);
    /* A count of up to 26 bits times either part of the stride is exact. fmod is far slower. */
    double high = leading_bits(stride.distance, 26), low = stride.distance - high;
    double rest = (point->distance - count * high) - count * low;
    if (rest < 0.0 || count >= 0x1p26) {
        rest = fmod(point->distance, stride.distance);
        count = floor((point->distance - rest) / stride.distance + 0.5);
    }
    point->distance = rest;
    point->steps += count * stride.steps;
    Count added = {(uint64_t)(int64_t)count, (uint64_t)(int64_t)leading_bits(count, 1)};
    return added;
}

/* Whether `advance` would surely pass this many steps, or never end. */
INLINE int is_out_of_reach(Point point, Point stride, double most_steps) {
    return point.distance * stride.steps >= (most_steps + stride.steps) * stride.distance;
}

/* fmin would be a call. */
INLINE double lesser(double a, double b) { return a < b ? a : b; }

/* How far alpha is from the bound's kink at a convergent. The kink adds about
 * (1 - r) / sqrt(alpha beta clearance) to the bound's relative slope in alpha. */
INLINE double clearance(Point convergent, const Walk *walk) {
    return convergent.steps * convergent.steps * convergent.distance * walk->p;
}

/* Euclid's algorithm on the walk's two steps. It stops early at a stride that is as good as level,
 * and then returns how far alpha must rise to make it so. */
INLINE double find_cones(Walk *walk, double rho, double ca2) {
    Point above = {1.0, rho}, below = {1.0, ca2 + (1.0 - rho)};
    double most_steps = NEGLIGIBLE / walk->decay, least = INFINITY; /* of the clearances */
    double most_rise = walk->alpha * ca2 * walk->p * lesser(MOST_MOVE, UNFELT / walk->gap);
    walk->cone_count = 0;
    while (walk->cone_count < MOST_CONES && !is_out_of_reach(below, above, most_steps)) {
        Cone *cone = &walk->cones[walk->cone_count++];
        cone->cancelled_height = below.distance * walk->p;
        cone->starts = advance(&below, above);
        cone->stride_height = -below.distance * walk->p;
        cone->stride_steps = below.steps;
        cone->fewest_steps = above.steps + below.steps;
        cone->end_steps = INFINITY;
        if (is_out_of_reach(above, below, most_steps)) break;
        double rise = -cone->stride_height / below.steps, felt = walk->gap * rise * (1.0 / UNFELT);
        least = lesser(least, lesser(clearance(above, walk), clearance(below, walk)));
        if (rise < most_rise && felt * felt < walk->alpha * walk->beta * least) return rise;
        cone->strides = advance(&above, below);
        cone->end_height = above.distance * walk->p;
        cone->end_steps = above.steps;
    }
    return 0.0;
}

/* Moves the walk to a higher alpha at the same load, and returns the ca2 that goes with it. */
INLINE double raise_alpha(Walk *walk, double rho, double ca2, double rise) {
    double lowered = ca2 - rise / (walk->p * (walk->alpha + rise));
    Cone *last = walk->cones + walk->cone_count - 1;
    for (Cone *cone = walk->cones; cone < last; cone++) {
        cone->stride_height += rise * cone->stride_steps;
        cone->end_height += rise * cone->end_steps;
    }
    last->stride_height = 0.0;
    describe_walk(walk, rho, lowered);
    return lowered;
}
