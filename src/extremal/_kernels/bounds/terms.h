/* The term X of a lattice point, at a batch of nodes. Adding points multiplies their terms. */
#include "complex_lanes.h"
#include "rules.h"
#include "walk.h"

/* The nodes of a batch share their choice of cones, so its size is the same at every width.
 * Heavy traffic makes long chains of products, and a wide batch hides their latency. */
enum { BATCH = 2 * HALF_BATCH, WIDE_BATCH = 4 * HALF_BATCH, VECTORS = WIDE_BATCH / WIDTH };

/* Constant at every call, so that the compiler makes a copy of the code for each. */
typedef struct {
    int vectors;
    int keeps_rest;
} Mode;

#define EACH UNROLLED for (int i = 0; i < mode.vectors; i++)

/* The sums need X - 1, which is small where it matters. In heavy traffic its first order,
 * height * (y - 1), cancels between the factors, so the rest of it is carried too. */
typedef struct {
    Complex less_one[VECTORS];
    Complex rest[VECTORS];
    double height;
} Term;

/* The product's height is given, since the sum of the two may cancel. */
INLINE void multiply(Term *a, const Term *b, double height, const Complex *y_less_one, Mode mode) {
    a->height = height;
    EACH {
        if (mode.keeps_rest) {
            a->rest[i] = plus(plus(a->rest[i], b->rest[i]), times(a->less_one[i], b->less_one[i]));
            a->less_one[i] = plus(a->rest[i], scaled(y_less_one[i], real(height)));
        } else {
            a->less_one[i] =
                plus(b->less_one[i], times(a->less_one[i], shifted(b->less_one[i], 1.0)));
        }
    }
}

INLINE void square(Term *a, const Complex *y_less_one, Mode mode) {
    if (mode.keeps_rest) {
        multiply(a, a, 2.0 * a->height, y_less_one, mode);
        return;
    }
    EACH {
        Complex z = a->less_one[i];
        Reals sum = add(z.re, real(2.0));
        a->less_one[i].re = sub(mul(z.re, sum), mul(z.im, z.im));
        a->less_one[i].im = mul(z.im, add(sum, z.re));
    }
}

/* Needs a count of at least 1. */
INLINE void exponentiate(Term *power, const Term *base, Count count, const Complex *y_less_one,
                         Mode mode) {
    power->height = base->height;
    EACH {
        power->less_one[i] = base->less_one[i];
        if (mode.keeps_rest) power->rest[i] = base->rest[i];
    }
    for (uint64_t bit = count.leading_bit; bit /= 2;) {
        square(power, y_less_one, mode);
        if (!(count.value & bit)) continue;
        multiply(power, base, power->height + base->height, y_less_one, mode);
    }
}
