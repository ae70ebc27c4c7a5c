/* Counts a block of waits and response times by their size. A wait under 0 counts as 0. */

/* Unless `services` is NULL, a customer whose service is over the limit too does not count. */
INLINE void count_over(const Census *census, const double *waits, const double *services,
                       size_t rows) {
    for (size_t i = 0; i < census->limit_count; i++) EACH_GANG {
        Reals limit = real(census->limits[i]);
        Words over[GANG];
        EACH_VECTOR over[v] = NO_COUNT;
        for (size_t row = 0; row < rows; row++) EACH_VECTOR {
            Mask late = less(limit, load(waits + AT(row)));
            if (services) late = both(late, at_most(load(services + AT(row)), limit));
            over[v] = tally(over[v], late);
        }
        EACH_VECTOR add_to(census->over + AT(i), counted(over[v]));
    }
}

/* As bin_of, for many at once. */
INLINE void count_bins(const Census *census, const double *waits, size_t rows) {
    uint64_t bins[BLOCK * LANES], *counts = census->counts;
    Reals least = real(census->floor * UNDER_FLOOR), most = real(census->floor * CEILING);
    Words before = sub_words(shift_right(as_words(least), BIN_SHIFT), word(1));
    for (size_t i = 0; i < rows * LANES; i += WIDTH) {
        Reals wait = load(waits + i);
        Words bits = as_words(smaller(larger(wait, least), most));
        Words bin = sub_words(shift_right(bits, BIN_SHIFT), before);
        store_words(bins + i, as_words(only_if(less(real(0.0), wait), as_reals(bin))));
    }
    for (size_t row = 0; row < rows; row++) {
        UNROLLED for (int lane = 0; lane < LANES; lane++) {
            counts[bins[row * LANES + lane] * LANES + lane]++;
        }
    }
}

static TARGET void take_census(const Census *census, const double *waits, const double *services,
                               size_t rows) {
    Block responses, excesses;
    count_over(census, waits, NULL, rows);
    if (census->counts) count_bins(census, waits, rows);
    if (!census->responses) return;
    for (size_t i = 0; i < rows * LANES; i += WIDTH) {
        Reals excess = sub(load(services + i), real(census->shortest));
        store(excesses.values + i, excess);
        store(responses.values + i, add(larger(load(waits + i), real(0.0)), excess));
    }
    count_over(census->responses, responses.values, excesses.values, rows);
    if (census->responses->counts) count_bins(census->responses, responses.values, rows);
}
