/* The tight bound as one contour integral, with the quadrature's nodes in the vector lanes.
 * The derivation and the names are in docs/methods/bounds.md. Define TIGHT_BOUND first. */
#include "rules.h"
#include "terms.h"
#include "tight.h"

#define PI 3.141592653589793

/* Below this load the reduced queue's share of the wait is under 1e-17. */
#define IDLE_LOAD 0.025

/* Without each term's rest, rounding errors grow like 1 / (1 - r). Here they near 1e-14. */
#define HEAVY_GAP 0.02
/* Under this 1 - rho a power can take thirty products, whose errors add up at any r. */
#define HEAVY_SLACK 1e-9
/* The rest is dropped once rounding errors can grow only so many times. */
#define MOST_GROWTH 8.0

/* A batch of nodes, part of the way through the cones. */
typedef struct {
    Complex y_less_one[VECTORS];
    Term start, stride;
    /* The start's term, times all else in the integrand. It keeps its relative precision
     * when the term is tiny, as 1 + less_one would not. */
    Complex weighted[VECTORS];
    Reals total[VECTORS];
} Batch;

/* On the circle y = r (1 + i a) / (1 - i b), with a + b = t, the start is one step up and the
 * stride one step down. */
INLINE void place_nodes(Batch *batch, const Walk *walk, const Rule *rule, int first, Mode mode) {
    /* This gives the circle the curvature of the path of steepest descent. */
    double bend = (1.0 + walk->alpha) * (1.0 / 3.0);
    Reals one = real(1.0), fall_at_saddle = real(walk->fall_scale * walk->gap);
    batch->start.height = walk->alpha;
    batch->stride.height = -walk->beta;
    EACH {
        Reals t = load(rule->nodes + first + i * WIDTH);
        Reals b = mul(real(bend), t), a = sub(t, b);
        Reals a_norm = add(one, mul(a, a)), b_norm = add(one, mul(b, b));
        Reals inverse = divide(one, mul(a_norm, b_norm)), common = mul(inverse, t);
        /* r / y = 1 - a_part (a + i), and y / r = 1 - b_part (b - i). */
        Reals a_part = mul(common, b_norm), b_part = mul(common, a_norm);
        Reals height = mul(real(walk->saddle), b_part);
        Reals depth = mul(real(-walk->fall_scale), a_part);
        Complex y_less_one = from_parts(sub(real(-walk->gap), mul(height, b)), height);
        Complex fall_less_one = from_parts(add(fall_at_saddle, mul(depth, a)), depth);
        batch->y_less_one[i] = y_less_one;
        batch->start.less_one[i] = scaled(y_less_one, real(walk->p));
        batch->stride.less_one[i] = fall_less_one;
        if (mode.keeps_rest) {
            batch->start.rest[i] = scaled(y_less_one, real(walk->drift));
            batch->stride.rest[i] =
                times(y_less_one, shifted(scaled(fall_less_one, real(-1.0)), walk->drift));
        }
        /* t dt / ((1 + i a) (1 - i b)^2) */
        batch->weighted[i] =
            scaled(times(from_parts(add(one, mul(a, b)), sub(b, a)), from_parts(one, b)),
                   mul(mul(inverse, b_part), load(rule->weights + first + i * WIDTH)));
        batch->total[i] = real(0.0);
    }
}

/* With X0 and X1 at the cone's start and end, and Y for its stride, its terms sum to
 * (X1 - X0) Y / ((Y - 1) (X0 - 1) (X1 - 1)). */
INLINE void add_cone(Batch *batch, const Cone *cone, Mode mode) {
    const Complex *y_less_one = batch->y_less_one, *stride = batch->stride.less_one;
    Complex top[VECTORS], bottom[VECTORS], *start = batch->start.less_one;
    Term power;
    if (cone->strides.value == 1) {
        EACH {
            top[i] = batch->weighted[i] = times(batch->weighted[i], shifted(stride[i], 1.0));
            bottom[i] = start[i];
        }
        multiply(&batch->start, &batch->stride, cone->end_height, y_less_one, mode);
    } else {
        exponentiate(&power, &batch->stride, cone->strides, y_less_one, mode);
        EACH {
            Complex change = times(batch->weighted[i], power.less_one[i]);
            batch->weighted[i] = plus(batch->weighted[i], change);
            top[i] = times(change, shifted(stride[i], 1.0));
            bottom[i] = times(start[i], stride[i]);
        }
        multiply(&batch->start, &power, cone->end_height, y_less_one, mode);
    }
    EACH {
        batch->total[i] = add(batch->total[i], imaginary_ratio(top[i], times(bottom[i], start[i])));
    }
}

/* The same with X1 = 0. */
INLINE void add_endless_cone(Batch *batch, Mode mode) {
    EACH {
        Complex stride = batch->stride.less_one[i];
        Complex top = times(batch->weighted[i], shifted(stride, 1.0));
        batch->total[i] =
            add(batch->total[i], imaginary_ratio(top, times(batch->start.less_one[i], stride)));
    }
}

/* Returns whether a later cone can matter, where tau is at least `least_tau`. */
INLINE int add_next_cone(Batch *batch, const Cone *cone, double least_tau, Mode mode) {
    Term power;
    if (cone->fewest_steps * least_tau > NEGLIGIBLE) return 0;
    if (cone->starts.value) {
        exponentiate(&power, &batch->start, cone->starts, batch->y_less_one, mode);
        multiply(&batch->stride, &power, cone->stride_height, batch->y_less_one, mode);
    }
    if (cone->end_steps * least_tau > NEGLIGIBLE) {
        add_endless_cone(batch, mode);
        return 0;
    }
    /* Rounded distances can leave a cone empty. */
    if (cone->strides.value) add_cone(batch, cone, mode);
    return 1;
}

/* A term's logarithm is height * log y - steps * tau. Once the second part is the larger, little
 * cancels, and |log y|^2 is about 2 tau / (alpha beta). */
INLINE int needs_rest(const Cone *cone, const Walk *walk, double least_tau) {
    double height = cone->cancelled_height, steps = MOST_GROWTH * cone->stride_steps;
    return 2.0 * height * height > steps * steps * walk->alpha * walk->beta * least_tau;
}

/* Adds the weighted integrand at `count` nodes, from `first` on, to HALF_BATCH sums. */
INLINE void add_batch(double *sums, const Walk *walk, const Rule *rule, int first, int count) {
    const int vectors = (count + WIDTH - 1) / WIDTH, is_heavy = count == WIDE_BATCH;
    const Mode mode = {vectors, 0}, at_first = {vectors, is_heavy};
    const Cone *cone = walk->cones, *end = cone + walk->cone_count;
    double least_tau = walk->decay + walk->alpha * walk->beta * rule->climbs[first];
    double values[WIDE_BATCH];
    int goes_on = 1;
    Batch batch;
    place_nodes(&batch, walk, rule, first, at_first);
    while (is_heavy && goes_on && cone < end && needs_rest(cone, walk, least_tau)) {
        goes_on = add_next_cone(&batch, cone++, least_tau, at_first);
    }
    while (goes_on && cone < end) goes_on = add_next_cone(&batch, cone++, least_tau, mode);
    EACH store(values + i * WIDTH, batch.total[i]);
    UNROLLED for (int i = 0; i < count; i++) sums[i % HALF_BATCH] += values[i];
}

/* The nodes that wide batches leave over are far from the saddle, and need no rest. */
INLINE double integral(const Walk *walk, int is_heavy) {
    const Rule *rule = extremal_rule(2.0 * walk->decay / (walk->alpha * walk->beta));
    double sums[HALF_BATCH] = {0.0};
    int first = 0;
    for (; is_heavy && first + WIDE_BATCH <= rule->size; first += WIDE_BATCH) {
        add_batch(sums, walk, rule, first, WIDE_BATCH);
    }
    for (; first + BATCH <= rule->size; first += BATCH) add_batch(sums, walk, rule, first, BATCH);
    if (first < rule->size) add_batch(sums, walk, rule, first, HALF_BATCH);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

TARGET double TIGHT_BOUND(double rho, double ca2) {
    Walk walk;
    if (rho < IDLE_LOAD || ca2 == 0.0) return rho * ca2;
    describe_walk(&walk, rho, ca2);
    double rise = find_cones(&walk, rho, ca2);
    double near = rise > 0.0 ? raise_alpha(&walk, rho, ca2, rise) : ca2;
    double sum = integral(&walk, walk.gap < HEAVY_GAP || 1.0 - rho < HEAVY_SLACK);
    double bound = rho * near * (1.0 + walk.p * sum * (1.0 / PI));
    /* Back to the true ca2, along the slope of Daley's bound. */
    return rise > 0.0 ? bound + (ca2 - near) * rho * (2.0 - rho) / (2.0 * (1.0 - rho)) : bound;
}
