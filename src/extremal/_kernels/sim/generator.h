/* Chris Doty-Humphrey's SFC64, one stream per lane. */
#include "../simd/functions.h"
#include "kernels.h"

/* Rows drawn at once: a multiple of 4, so few that two blocks stay in the first-level cache. */
enum { BLOCK = 64 };

INLINE size_t block_rows(size_t done, size_t all) {
    return all - done < BLOCK ? all - done : BLOCK;
}

typedef struct {
    Words a, b, c, counter;
} Generator;

INLINE Generator open_generator(const Streams *streams, int lane) {
    Generator g;
    g.a = load_words(streams->a + lane);
    g.b = load_words(streams->b + lane);
    g.c = load_words(streams->c + lane);
    g.counter = load_words(streams->counter + lane);
    return g;
}

INLINE void close_generator(Generator g, Streams *streams, int lane) {
    store_words(streams->a + lane, g.a);
    store_words(streams->b + lane, g.b);
    store_words(streams->c + lane, g.c);
    store_words(streams->counter + lane, g.counter);
}

INLINE Words next_word(Generator *g) {
    Words output = add_words(add_words(g->a, g->counter), g->b);
    g->counter = add_words(g->counter, word(1));
    g->a = xor_words(g->b, shift_right(g->b, 11));
    g->b = add_words(g->c, shift_left(g->c, 3));
    g->c = add_words(rotate_24(g->c), output);
    return output;
}

/* 1 plus the word's top 52 bits as a fraction. */
INLINE Reals one_to_two(Words bits) {
    return as_reals(or_words(shift_right(bits, 12), word(BITS_OF_ONE)));
}

/* Never 0 or 1. */
INLINE Reals zero_to_one(Words bits) { return sub(one_to_two(bits), real(1.0 - 0.5 / TWO_TO_52)); }

INLINE Reals uniform(Generator *g) { return zero_to_one(next_word(g)); }

/* Box and Muller's method. */
INLINE Reals normal(Generator *g) {
    Reals radius = root(scaled_log(uniform(g), -2.0));
    return mul(radius, sin_pi(sub(uniform(g), real(0.5))));
}

INLINE Words choose_words(Mask mask, Words yes, Words no) {
    return as_words(choose(mask, as_reals(yes), as_reals(no)));
}

/* Rewinds the other lanes, so that no stream depends on its neighbours. */
INLINE void advance_only(Mask mask, Generator *g, Generator before) {
    g->a = choose_words(mask, g->a, before.a);
    g->b = choose_words(mask, g->b, before.b);
    g->c = choose_words(mask, g->c, before.c);
    g->counter = choose_words(mask, g->counter, before.counter);
}
