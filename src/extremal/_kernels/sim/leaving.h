/* One line whose customers can give up, or be turned away.
 *
 * First come, first served, an arrival's wait is known at once, and with it its fate. The places of
 * the room are like servers, each held until its customer is served or gives up. */

#include <math.h>

/* The times at which servers, or places, come free: sorted or in tournaments, as in servers.h. */
typedef struct {
    double *times;
    size_t count;
    size_t leaves; /* 0 if they are sorted */
    double clocks[LANES];
    double first[LANES]; /* the least of each lane */
} Slots;

INLINE void open_slots(Slots *slots, double *times, size_t count) {
    slots->times = times;
    slots->count = count;
    slots->leaves = count > MOST_SORTED ? extremal_free_rows(count) / 2 : 0;
    memset(slots->clocks, 0, sizeof slots->clocks);
}

INLINE void find_first(Slots *slots) {
    for (int lane = 0; lane < LANES; lane++) {
        Key key = {slots->times[slots->leaves ? 2 * slots->leaves * lane + 1 : (size_t)lane]};
        if (slots->leaves) key.bits &= ~(uint64_t)(slots->leaves - 1);
        slots->first[lane] = key.time;
    }
}

INLINE void sort_first(Slots *slots) {
    double *times = slots->times;
    size_t count = slots->count;
    if (count == 1) return;
    EACH_GANG {
        Reals moving[GANG];
        EACH_VECTOR {
            Reals end = load(slots->first + AT(0)), second = load(times + AT(1));
            store(slots->first + AT(0), smaller(second, end));
            moving[v] = larger(second, end);
        }
        for (size_t i = 2; i < count; i++) EACH_VECTOR {
            Reals next = load(times + AT(i));
            store(times + AT(i - 1), smaller(next, moving[v]));
            moving[v] = larger(next, moving[v]);
        }
        EACH_VECTOR store(times + AT(count - 1), moving[v]);
    }
}

INLINE void rematch_first(Slots *slots) {
    const size_t leaves = slots->leaves;
    const uint64_t leaf_bits = leaves - 1;
    for (int lane = 0; lane < LANES; lane += ABREAST) {
        double *first_tree = slots->times + 2 * leaves * lane, winner[ABREAST];
        size_t node[ABREAST];
        EACH_ABREAST {
            Key old = {first_tree[2 * leaves * k + 1]}, key = {slots->first[lane + k] - NUDGE};
            key.bits = (key.bits & ~leaf_bits) | (old.bits & leaf_bits);
            winner[k] = key.time;
            node[k] = leaves + (size_t)(old.bits & leaf_bits);
        }
        replay_matches(first_tree, leaves, node, winner);
        EACH_ABREAST {
            Key key = {winner[k]};
            key.bits &= ~leaf_bits;
            slots->first[lane + k] = key.time;
        }
    }
}

/* The least times have been replaced, in `first`. Put them in order, and find the new ones. */
INLINE void settle(Slots *slots) {
    if (slots->leaves) {
        rematch_first(slots);
    } else {
        sort_first(slots);
    }
}

/* To keep its precision, a clock restarts once it has been worth the work. */
INLINE void close_block(Slots *slots, size_t done, int last) {
    if (slots->leaves) {
        if (done % slots->leaves && !last) return;
        restart_clocks(slots->times, slots->leaves, slots->clocks);
    } else {
        memcpy(slots->times, slots->first, sizeof slots->first);
        for (size_t i = 0; i < slots->count; i++) {
            for (int lane = 0; lane < LANES; lane += WIDTH) {
                double *at = slots->times + i * LANES + lane;
                store(at, sub(load(at), load(slots->clocks + lane)));
            }
        }
        memset(slots->clocks, 0, sizeof slots->clocks);
    }
    find_first(slots);
}

/* Writes each customer's wait. It is minus infinity for one who is turned away. `patience` is NULL
 * if nobody gives up, and `places` if the room has none to keep. */
INLINE void admit(Slots *servers, Slots *places, const Rules *rules, const double *gaps,
                  const double *services, const double *patience, double *leads, size_t rows) {
    const Reals rounding = real(rules->rounding);
    for (size_t at = 0; at < rows * LANES; at += LANES) {
        UNROLLED for (int lane = 0; lane < LANES; lane += WIDTH) {
            Reals now = load(servers->clocks + lane), first = load(servers->first + lane);
            Reals gap = load(gaps + at + lane), lead = sub(first, now);
            /* The longest wait that the customer can have, and be served. */
            Reals limit = patience ? load(patience + at + lane) : real(INFINITY);
            if (places) {
                Reals clock = load(places->clocks + lane), place = load(places->first + lane);
                Mask taken = less(rounding, sub(place, clock));
                Mask full = both(taken, less(rounding, lead));
                store(places->first + lane, choose(taken, place, add(clock, smaller(lead, limit))));
                store(places->clocks + lane, add(clock, gap));
                store(leads + at + lane, choose(full, real(-INFINITY), lead));
                limit = choose(full, rounding, limit);
            } else if (rules->room == 0) {
                store(leads + at + lane, choose(less(rounding, lead), real(-INFINITY), lead));
                limit = rounding;
            } else {
                store(leads + at + lane, lead);
            }
            Reals end = add(larger(first, now), load(services + at + lane));
            store(servers->first + lane, choose(at_most(lead, limit), end, first));
            store(servers->clocks + lane, add(now, gap));
        }
        settle(servers);
        if (places) settle(places);
    }
}

/* Also turns the leads into waits, which are infinite for those who are lost. */
INLINE void add_losses(Losses *losses, double rounding, const double *patience, double *leads,
                       size_t rows) {
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        Reals waits = real(0.0), spent = waits, never = real(INFINITY);
        Words waited = NO_COUNT, abandoned = NO_COUNT, blocked = NO_COUNT;
        for (size_t at = lane; at < rows * LANES; at += LANES) {
            Reals lead = load(leads + at), limit = patience ? load(patience + at) : never;
            Mask leaves = less(limit, lead), full = at_most(lead, real(-INFINITY));
            Mask delayed = both(less(real(rounding), lead), at_most(lead, limit));
            Reals wait = only_if(delayed, lead);
            waits = add(waits, wait);
            waited = tally(waited, delayed);
            abandoned = tally(abandoned, leaves);
            blocked = tally(blocked, full);
            spent = add(spent, only_if(leaves, limit));
            store(leads + at, add(wait, add(only_if(leaves, never), only_if(full, never))));
        }
        add_to(losses->total_wait + lane, waits);
        add_to(losses->waited + lane, counted(waited));
        add_to(losses->abandoned + lane, counted(abandoned));
        add_to(losses->blocked + lane, counted(blocked));
        add_to(losses->total_patience + lane, spent);
    }
}

static TARGET void run_leaving(Law *laws, Streams *streams, Losses *losses, double *free_at,
                               double *room, const Rules *rules, size_t customers,
                               const Census *census) {
    Block gaps, services, limits, leads;
    double *patience = rules->patience_scale > 0 ? limits.values : NULL;
    Slots servers, places;
    open_slots(&servers, free_at, rules->servers);
    open_slots(&places, room, rules->room > 0 ? (size_t)rules->room : 1);
    find_first(&servers);
    find_first(&places);
    for (size_t done = 0; done < customers; done += BLOCK) {
        size_t rows = block_rows(done, customers);
        refill(laws, streams, &gaps, rows, done > 0);
        refill(laws + 1, streams, &services, rows, done > 0);
        if (patience && !(done > 0 && laws[2].kind == LAW_CONSTANT)) {
            sample(laws + 2, streams, patience, rows);
            for (double *at = patience; at < patience + rows * LANES; at += WIDTH) {
                store(at, larger(mul(load(at), real(rules->patience_scale)), real(rules->rounding)));
            }
        }
        if (rules->room > 0) {
            admit(&servers, &places, rules, gaps.values, services.values, patience, leads.values,
                  rows);
            close_block(&places, done + rows, done + rows == customers);
        } else {
            admit(&servers, NULL, rules, gaps.values, services.values, patience, leads.values, rows);
        }
        close_block(&servers, done + rows, done + rows == customers);
        add_losses(losses, rules->rounding, patience, leads.values, rows);
        if (census) take_census(census, leads.values, services.values, rows);
    }
}
