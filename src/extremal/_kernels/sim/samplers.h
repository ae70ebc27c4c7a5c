/* Samplers for every law. Each fills one vector's columns of up to BLOCK rows. */
#include <math.h>
#include <string.h>

#include "generator.h"
#include "tabulated.h"

#define EACH_ROW for (double *at = out, *end = out + rows * LANES; at < end; at += LANES)

/* One draw decides two rows: its four intervals have the four pairs' chances. */
INLINE void two_point(const double *p, Generator *g, double *out, size_t stride, size_t rows) {
    Reals first = real(p[0]), second = real(p[1]), cut = real(1.0 + p[2]);
    Reals low_cut = real(1.0 + p[2] * p[2]), high_cut = real(1.0 + p[2] * (2.0 - p[2]));
    for (size_t row = 0; row + 1 < rows; row += 2) {
        Reals u = one_to_two(next_word(g));
        Mask early = less(u, cut);
        store(out + row * stride, choose(early, first, second));
        store(out + (row + 1) * stride,
              choose(less(u, choose(early, low_cut, high_cut)), first, second));
    }
    if (rows % 2) {
        Mask early = less(one_to_two(next_word(g)), cut);
        store(out + (rows - 1) * stride, choose(early, first, second));
    }
}

INLINE void table(const Law *law, Generator *g, double *out, size_t rows) {
    const double *entries = law->data;
    Reals size = real((double)law->rows);
    EACH_ROW store(at, mul(uniform(g), size));
    EACH_ROW for (int lane = 0; lane < WIDTH; lane++) at[lane] = by_alias(entries, at[lane]);
}

/* The product of `count` uniforms, ready for its logarithm. */
INLINE Reduced reduced_product(int count, Generator *g) {
    Reals product = uniform(g);
    for (int i = 1; i < count; i++) product = mul(product, uniform(g));
    return reduce(product);
}

/* A point from 1 to 2, from the word's low half. So it is independent, to 32 bits, of the word's
 * uniform. Each of three cuts has its own offset, so that no two are ever equal. */
INLINE Reals cut_from(Words bits, int number) {
    Words fraction = shift_right(shift_left(bits, 32), 12);
    return as_reals(or_words(fraction, as_words(real(1.0 + number * 0x1p-34))));
}

/* With a unit, the exponential is rounded up and counts that many units. */
INLINE void put(double *at, Reals value, const double *unit) {
    if (unit) value = mul(nearest_integer(add(value, real(0.5 + 2.0 / TWO_TO_52))), real(*unit));
    store(at, value);
}

/* Three uniform cuts split the sum of four exponentials into four independent ones, so one
 * logarithm serves four rows. Short loops overlap their steps better than one long one. */
INLINE void exponentials(double mean, const double *unit, Generator *g, double *out, size_t rows) {
    Reals sums[BLOCK / 4], cuts[BLOCK / 4][3];
    Reduced products[BLOCK / 4];
    size_t count = (rows + 3) / 4;
    for (size_t i = 0; i < count; i++) {
        Words a = next_word(g), b = next_word(g), c = next_word(g), d = next_word(g);
        sums[i] = mul(mul(zero_to_one(a), zero_to_one(b)), mul(zero_to_one(c), zero_to_one(d)));
        cuts[i][0] = cut_from(a, 1);
        cuts[i][1] = cut_from(b, 2);
        cuts[i][2] = cut_from(c, 3);
    }
    for (size_t i = 0; i < count; i++) products[i] = reduce(sums[i]);
    for (size_t i = 0; i < count; i++) sums[i] = finish_log(products[i], -mean);
    for (size_t i = 0; i < count; i++) {
        Reals low = smaller(cuts[i][0], cuts[i][1]), high = larger(cuts[i][0], cuts[i][1]);
        Reals ends[] = {real(1.0), smaller(low, cuts[i][2]), larger(low, smaller(high, cuts[i][2])),
                        larger(high, cuts[i][2]), real(2.0)};
        UNROLLED for (size_t k = 0; k < 4; k++) {
            size_t row = 4 * i + k;
            if (row < rows) put(out + row * LANES, mul(sums[i], sub(ends[k + 1], ends[k])), unit);
        }
    }
}

INLINE void erlang(const double *p, Generator *g, double *out, size_t rows) {
    Reduced next = reduced_product((int)p[1], g);
    EACH_ROW {
        Reduced now = next;
        next = reduced_product((int)p[1], g);
        store(at, finish_log(now, -p[0]));
    }
}

INLINE void hyperexponential(const double *p, Generator *g, double *out, size_t rows) {
    double means[BLOCK * WIDTH];
    two_point(p, g, means, WIDTH, rows);
    exponentials(1.0, NULL, g, out, rows);
    for (size_t row = 0; row < rows; row++) {
        store(out + row * LANES, mul(load(out + row * LANES), load(means + row * WIDTH)));
    }
}

/* Marsaglia and Tsang's method, for the shape d + 1/3 >= 1. A rejection gives -1. */
INLINE Reals try_gamma(double d, double spread, Reals x, Generator *g) {
    Reals base = larger(add(real(1.0), mul(real(spread), x)), real(1e-90));
    Reals cube = mul(mul(base, base), base);
    Reals bound = add(mul(mul(x, x), real(0.5)),
                      mul(real(d), add(sub(real(1.0), cube), scaled_log(cube, 1.0))));
    return choose(less(scaled_log(uniform(g), 1.0), bound), cube, real(-1.0));
}

INLINE void gamma_law(const double *p, Generator *g, double *out, size_t rows) {
    double shape = p[1], d = (shape < 1.0 ? shape + 1.0 : shape) - 1.0 / 3.0;
    double spread = 1.0 / sqrt(9.0 * d), scale = d * p[0];
    EACH_ROW store(at, normal(g));
    EACH_ROW store(at, try_gamma(d, spread, load(at), g));
    EACH_ROW {
        Reals value = load(at);
        for (Mask again; again = less(value, real(0.0)), any(again);) {
            Generator before = *g;
            value = choose(again, try_gamma(d, spread, normal(g), g), value);
            advance_only(again, g, before);
        }
        store(at, mul(value, real(scale)));
    }
    if (shape < 1.0) EACH_ROW {
        store(at, mul(load(at), exponential(scaled_log(uniform(g), 1.0 / shape))));
    }
}

INLINE void sample_columns(const Law *law, Generator *g, double *out, size_t rows) {
    const double p[3] = {law->parameters[0], law->parameters[1], law->parameters[2]};
    switch (law->kind) {
    case LAW_CONSTANT:
        EACH_ROW store(at, real(p[0]));
        break;
    case LAW_TWO_POINT:
        two_point(p, g, out, LANES, rows);
        break;
    case LAW_TABLE:
        table(law, g, out, rows);
        break;
    case LAW_UNIFORM:
        EACH_ROW store(at, add(real(p[0]), mul(real(p[1]), uniform(g))));
        break;
    case LAW_EXPONENTIAL:
        exponentials(p[0], NULL, g, out, rows);
        break;
    case LAW_ERLANG:
        erlang(p, g, out, rows);
        break;
    case LAW_HYPEREXPONENTIAL:
        hyperexponential(p, g, out, rows);
        break;
    case LAW_GAMMA:
        gamma_law(p, g, out, rows);
        break;
    case LAW_LOGNORMAL:
        EACH_ROW store(at, normal(g));
        EACH_ROW store(at, exponential(add(real(p[0]), mul(real(p[1]), load(at)))));
        break;
    case LAW_PARETO:
        exponentials(p[1], NULL, g, out, rows);
        EACH_ROW store(at, mul(real(p[0]), exponential(load(at))));
        break;
    case LAW_WEIBULL:
        exponentials(1.0, NULL, g, out, rows);
        EACH_ROW store(at, scaled_log(load(at), p[1]));
        EACH_ROW store(at, mul(real(p[0]), exponential(load(at))));
        break;
    case LAW_GEOMETRIC:
        exponentials(-p[1], p, g, out, rows);
        break;
    case LAW_STRIPS:
    case LAW_CELLS:
    case LAW_GIVEN:
        break;
    }
}

INLINE void sample_block(Law *law, Streams *streams, double *out, size_t rows) {
    if (law->kind == LAW_GIVEN) {
        memcpy(out, law->data, rows * LANES * sizeof(double));
        law->data += rows * LANES;
    } else if (law->kind == LAW_STRIPS) {
        by_strips(law, streams, out, rows);
    } else if (law->kind == LAW_CELLS) {
        by_cells(law, streams, out, rows);
    } else {
        for (int lane = 0; lane < LANES; lane += WIDTH) {
            Generator g = open_generator(streams, lane);
            sample_columns(law, &g, out + lane, rows);
            close_generator(g, streams, lane);
        }
    }
    if (law->shift != 0.0) {
        Reals shift = real(law->shift);
        for (size_t i = 0; i < rows * LANES; i += WIDTH) store(out + i, add(load(out + i), shift));
    }
}

static TARGET void sample(Law *law, Streams *streams, double *out, size_t rows) {
    for (size_t done = 0; done < rows; done += BLOCK) {
        sample_block(law, streams, out + done * LANES, block_rows(done, rows));
    }
}
