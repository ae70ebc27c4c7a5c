/* One line before several servers.
 *
 * Each customer takes the server that comes free first. Its `lead` is how long after the arrival
 * that is: the wait if positive, and else minus the time that the server has stood idle. */

/* Kiefer and Wolfowitz's recursion: row i of free_at is the i-th least. Inserting by min and max
 * has no branch. The clock restarts with each block, to keep its precision. */
INLINE void serve_sorted(double *free_at, size_t servers, const double *gaps,
                         const double *services, double *leads, size_t rows) {
    EACH_GANG {
        Reals now[GANG], first[GANG], moving[GANG];
        EACH_VECTOR {
            now[v] = real(0.0);
            first[v] = load(free_at + AT(0));
        }
        for (size_t row = 0; row < rows; row++) {
            EACH_VECTOR {
                Reals end = add(larger(first[v], now[v]), load(services + AT(row)));
                Reals second = load(free_at + AT(1));
                store(leads + AT(row), sub(first[v], now[v]));
                now[v] = add(now[v], load(gaps + AT(row)));
                first[v] = smaller(second, end);
                moving[v] = larger(second, end);
            }
            for (size_t i = 2; i < servers; i++) EACH_VECTOR {
                Reals next = load(free_at + AT(i));
                store(free_at + AT(i - 1), smaller(next, moving[v]));
                moving[v] = larger(next, moving[v]);
            }
            EACH_VECTOR store(free_at + AT(servers - 1), moving[v]);
        }
        EACH_VECTOR store(free_at + AT(0), first[v]);
        for (size_t i = 0; i < servers; i++) EACH_VECTOR {
            store(free_at + AT(i), sub(load(free_at + AT(i)), now[v]));
        }
    }
}

/* Lanes whose tournaments are replayed together, to hide each one's latency. */
enum { ABREAST = 4 };
#define EACH_ABREAST UNROLLED for (int k = 0; k < ABREAST; k++)

/* Carries each new key from its leaf to the root, and leaves the least in `winner`. */
INLINE void replay_matches(double *first_tree, size_t leaves, size_t *node, double *winner) {
    while (node[0] > 1) EACH_ABREAST {
        double *tree = first_tree + 2 * leaves * k, rival = tree[node[k] ^ 1];
        tree[node[k]] = winner[k];
        winner[k] = winner[k] < rival ? winner[k] : rival;
        node[k] >>= 1;
    }
    EACH_ABREAST first_tree[2 * leaves * k + 1] = winner[k];
}

INLINE void serve_by_tournament(double *trees, size_t leaves, double *clocks, const double *gaps,
                                const double *services, double *leads, size_t rows) {
    const uint64_t leaf_bits = leaves - 1;
    for (int lane = 0; lane < LANES; lane += ABREAST) {
        double *first_tree = trees + 2 * leaves * lane;
        for (size_t row = 0; row < rows; row++) {
            size_t node[ABREAST];
            double winner[ABREAST];
            EACH_ABREAST {
                size_t at = row * LANES + lane + k;
                double now = clocks[lane + k];
                Key key = {first_tree[2 * leaves * k + 1]};
                uint64_t leaf = key.bits & leaf_bits;
                key.bits ^= leaf;
                leads[at] = key.time - now;
                key.time = (key.time > now ? key.time : now) + (services[at] - NUDGE);
                key.bits = (key.bits & ~leaf_bits) | leaf;
                clocks[lane + k] = now + gaps[at];
                winner[k] = key.time;
                node[k] = leaves + (size_t)leaf;
            }
            replay_matches(first_tree, leaves, node, winner);
        }
    }
}

INLINE void restart_clocks(double *trees, size_t leaves, double *clocks) {
    Words leaf_bits = word(leaves - 1), time_bits = word(~(uint64_t)(leaves - 1));
    for (int lane = 0; lane < LANES; lane++) {
        Reals now = real(clocks[lane]);
        double *tree = trees + 2 * leaves * lane;
        for (double *at = tree; at < tree + 2 * leaves; at += WIDTH) {
            Words key = as_words(load(at));
            Words time = as_words(sub(sub(as_reals(and_words(key, time_bits)), now), real(NUDGE)));
            store(at, as_reals(or_words(and_words(time, time_bits), and_words(key, leaf_bits))));
        }
        clocks[lane] = 0.0;
    }
}

INLINE void add_up(Pool *pool, size_t servers, const double *gaps, const double *services,
                   const double *leads, size_t rows) {
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        Reals backlog = load(pool->backlog + lane), count = real((double)servers), zero = real(0.0);
        Reals waits = zero, idles = zero, backlogs = zero, lifts = zero, squares = zero;
        Reals pushes = zero;
        Words waited = NO_COUNT;
        for (size_t at = lane; at < rows * LANES; at += LANES) {
            Reals lead = load(leads + at), service = load(services + at);
            Reals wait = larger(lead, zero), idle = sub(wait, lead), lifted = add(backlog, idle);
            Reals step = sub(service, mul(count, load(gaps + at)));
            waits = add(waits, wait);
            waited = tally(waited, less(zero, lead));
            idles = add(idles, idle);
            backlogs = add(backlogs, lifted);
            lifts = add(lifts, mul(idle, add(backlog, lifted)));
            squares = add(squares, mul(service, service));
            pushes = add(pushes, mul(wait, step));
            backlog = add(lifted, step);
        }
        store(pool->backlog + lane, backlog);
        add_to(pool->total_wait + lane, waits);
        add_to(pool->waited + lane, counted(waited));
        add_to(pool->total_idle + lane, idles);
        add_to(pool->total_backlog + lane, backlogs);
        add_to(pool->total_lift + lane, lifts);
        add_to(pool->total_square + lane, squares);
        add_to(pool->total_push + lane, pushes);
    }
}

static TARGET void run_servers(Law *laws, Streams *streams, Pool *pool, double *free_at,
                               size_t servers, size_t customers, const Census *census) {
    Block gaps, services, leads;
    double clocks[LANES] = {0.0};
    size_t leaves = extremal_free_rows(servers) / 2;
    for (size_t done = 0; done < customers; done += BLOCK) {
        size_t rows = block_rows(done, customers);
        refill(laws, streams, &gaps, rows, done > 0);
        refill(laws + 1, streams, &services, rows, done > 0);
        if (servers <= MOST_SORTED) {
            serve_sorted(free_at, servers, gaps.values, services.values, leads.values, rows);
        } else {
            serve_by_tournament(free_at, leaves, clocks, gaps.values, services.values,
                                leads.values, rows);
            if ((done + rows) % leaves == 0 || done + rows == customers) {
                restart_clocks(free_at, leaves, clocks);
            }
        }
        add_up(pool, servers, gaps.values, services.values, leads.values, rows);
        if (census) take_census(census, leads.values, services.values, rows);
    }
}
