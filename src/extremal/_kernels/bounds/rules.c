/* The midpoint rule in s, where t is a multiple of Jacobi's sc(s) and 0 < s < K. That is like
 * sinh(s) near 0 and like 1 / sinh(K - s) near K. See docs/methods/bounds.md. */
#include "rules.h"

#include <math.h>

#include "tight.h"

/* The error is the poles' weight times exp(-pi^2 / (2 spacing)), which at LEAST_SPACING is
 * exp(-FULL_DEPTH). The poles at 45 degrees weigh about 1 - r, or exp(-size * spacing). */
#define LEAST_SPACING 0.13
#define FULL_DEPTH 38.0
/* The poles on the imaginary axis keep their weight, but are twice as far away. */
#define MOST_SPACING 0.235

/* The poles end near t = 2, and the nearest maps to the edge of the strip if it is at sqrt(1/2)
 * times the inner scale. Both figures have a margin, tuned for errors under 1e-14. */
#define OUTER_SCALE 2.2
#define NEAREST_SQUARE 0.6

enum { RULE_COUNT = 28, USUAL_RULES = 8, MOST_NODES = 176, ALL_NODES = 2704 };

static const int sizes[RULE_COUNT] = {
    12, 16, 20, 24, 28, 32, 36,  40,  44,  48,  52,  56,  60,  64,
    68, 72, 76, 80, 84, 88, 96, 104, 112, 120, 128, 144, 160, MOST_NODES,
};

/* Written once, by extremal_prepare_rules. */
static Rule rules[RULE_COUNT];
static double nodes[ALL_NODES], weights[ALL_NODES], climbs[ALL_NODES];

/* exp(-spacing), by Taylor's series, since the last bit of exp varies by platform. */
static double shrink_of(double spacing) {
    double sum = 1.0;
    for (int n = 16; n > 0; n--) sum = 1.0 - spacing * sum / n;
    return sum;
}

/* By sc's product formula. */
static Rule filled_rule(int size, double spacing, int first) {
    double powers[2 * MOST_NODES + 1] = {1.0}, shrink = shrink_of(spacing);
    for (int i = 1; i <= 2 * size; i++) powers[i] = powers[i - 1] * shrink;
    double nome = powers[2 * size], inner_scale = 4.0 * OUTER_SCALE * powers[size];
    /* A wider spacing needs the nearest pole further out, up to the inner scale. */
    double widening = spacing / LEAST_SPACING;
    double nearest_square = fmin(NEAREST_SQUARE * widening * widening, 1.0);
    Rule rule = {size, nearest_square * inner_scale * inner_scale, nodes + first, weights + first,
                 climbs + first};
    for (int i = 0; i < size; i++) {
        double x = powers[2 * i + 1]; /* exp(-2s) */
        double t = 0.5 * inner_scale * (1.0 - x) / sqrt(x), log_slope = (1.0 + x) / (1.0 - x);
        double ahead = powers[2 * (size - i) - 1], behind = nome * x;
        /* Poles and zeros alternate at the multiples of K, until they are below rounding. */
        for (int is_pole = 1; ahead > 1e-18; is_pole = !is_pole) {
            double factor = (1.0 - ahead) * (1.0 - behind), slope = 2.0 * (behind - ahead) / factor;
            t = is_pole ? t / factor : t * factor;
            log_slope += is_pole ? -slope : slope;
            ahead *= nome;
            behind *= nome;
        }
        nodes[first + i] = t;
        weights[first + i] = spacing * t * log_slope;
        /* Exact to second order. A search over t and alpha shows that 0.35 keeps it a bound. */
        climbs[first + i] = t * t / (2.0 + 0.35 * t * t);
    }
    return rule;
}

void extremal_prepare_rules(void) {
    double spacing = LEAST_SPACING;
    for (int i = 0, first = 0; i < RULE_COUNT; first += sizes[i++]) {
        rules[i] = filled_rule(sizes[i], spacing, first);
        /* The next rule takes only the queues that are too heavy for this one. */
        double depth = fmax(FULL_DEPTH - sizes[i] * spacing, 1.0);
        spacing = fmin(LEAST_SPACING * FULL_DEPTH / depth, MOST_SPACING);
    }
}

const Rule *extremal_rule(double pole_square) {
    const Rule *rule = rules;
    /* The usual rules are counted off without a branch, which would be mispredicted. */
    for (int i = 0; i < USUAL_RULES; i++) rule += rules[i].nearest_square > pole_square;
    while (rule->nearest_square > pole_square && rule->size < MOST_NODES) rule++;
    return rule;
}
