/*
 * patterns.c - the synthetic workloads.
 *
 * Each pattern is one episode, which ends with its blocks freed. The bundled
 * traces are reproduced from these, so a change here changes the course's suite.
 * No expression draws two random numbers: C leaves their order to the compiler.
 */
#include "trace/patterns.h"

#include <stdlib.h>

#include "base/random.h"

enum { LONGEST_EPISODE = 24000, POOLS = 2 };

typedef struct {
    uint64_t *ids;
    size_t count, capacity;
} pool_t;

typedef struct generator {
    trace_builder_t builder;
    random_t random;
    size_t op_limit;
    size_t length; /* about how many ops an episode should have */
    uint64_t next_id;
    pool_t pools[POOLS]; /* of live blocks; the patterns use them as they like */
} generator_t;

/* ---- Vocabulary ---- */

/* Every live block has an op set aside for its free. */
static bool has_room(const generator_t *g, size_t ops)
{
    return g->builder.trace.op_count + g->builder.slot_of_id.count + ops <= g->op_limit;
}

static uint64_t between(generator_t *g, uint64_t low, uint64_t high)
{
    return random_between(&g->random, low, high);
}

static bool chance(generator_t *g, uint64_t percent)
{
    return random_below(&g->random, 100) < percent;
}

/* Each doubling above `low` is `percent` as likely as the one before. */
static uint64_t power_law(generator_t *g, uint64_t low, uint64_t high, uint64_t percent)
{
    while (low * 4 <= high && chance(g, percent)) {
        low *= 2;
    }
    return between(g, low, low * 2 - 1);
}

static void allocate(generator_t *g, pool_t *pool, uint64_t size)
{
    if (has_room(g, 2)) {
        pool->ids = grow_array(pool->ids, &pool->capacity, pool->count + 1, sizeof(uint64_t));
        pool->ids[pool->count++] = g->next_id;
        trace_add(&g->builder, (request_t){.kind = OP_MALLOC, .id = g->next_id++, .size = size});
    }
}

/* The pool's last block takes the freed one's place. */
static void release(generator_t *g, pool_t *pool, size_t index)
{
    if (index < pool->count) {
        trace_add(&g->builder, (request_t){.kind = OP_FREE, .id = pool->ids[index]});
        pool->ids[index] = pool->ids[--pool->count];
    }
}

static size_t pick(generator_t *g, const pool_t *pool)
{
    return (size_t)random_below(&g->random, pool->count);
}

static void release_down_to(generator_t *g, pool_t *pool, size_t count)
{
    while (pool->count > count) {
        release(g, pool, pick(g, pool));
    }
}

static void release_in_order(generator_t *g, pool_t *pool)
{
    for (size_t i = 0; i < pool->count; i++) {
        trace_add(&g->builder, (request_t){.kind = OP_FREE, .id = pool->ids[i]});
    }
    pool->count = 0;
}

static uint64_t size_of(const generator_t *g, const pool_t *pool, size_t index)
{
    return index < pool->count ? trace_live_op(&g->builder, pool->ids[index])->size : 0;
}

static void resize(generator_t *g, const pool_t *pool, size_t index, uint64_t size)
{
    if (index < pool->count && has_room(g, 1)) {
        trace_add(&g->builder,
                  (request_t){.kind = OP_REALLOC, .id = pool->ids[index], .size = size});
    }
}

/* The population drifts up toward `target`, then hovers there. */
static void churn(generator_t *g, pool_t *pool, size_t ops, size_t target,
                  uint64_t (*next_size)(generator_t *))
{
    for (size_t op = 0; op < ops && has_room(g, 2); op++) {
        if (pool->count == 0 || chance(g, pool->count < target ? 70 : 40)) {
            allocate(g, pool, next_size(g));
        } else {
            release(g, pool, pick(g, pool));
        }
    }
}

/* ---- The patterns ---- */

static void coalesce_episode(generator_t *g)
{
    pool_t *pool = &g->pools[0];
    uint64_t total = 0;
    for (uint64_t pieces = between(g, 3, g->length < 100 ? 4 : 24); pieces > 0; pieces--) {
        uint64_t size = between(g, 300, 3000);
        allocate(g, pool, size);
        total += size;
    }
    release_down_to(g, pool, 0);
    allocate(g, pool, total);
    release_down_to(g, pool, 0);
}

static uint64_t uniform_size(generator_t *g)
{
    return between(g, 1, g->length < 100 ? 200 : 9000);
}

static void random_episode(generator_t *g)
{
    churn(g, &g->pools[0], g->length, (size_t)min_u64(g->length / 12, 1200) + 3, uniform_size);
}

static void alternate_episode(generator_t *g)
{
    pool_t *small = &g->pools[0], *large = &g->pools[1];
    uint64_t small_size = between(g, 20, 90), large_size = between(g, 300, 700);
    uint64_t larger_size = large_size + between(g, 40, 120);
    size_t pairs = g->length / 6 + (g->length < 6);
    for (size_t i = 0; i < pairs; i++) {
        allocate(g, small, small_size);
        allocate(g, large, large_size);
    }
    release_in_order(g, large);
    for (size_t i = 0; i < pairs; i++) {
        allocate(g, large, larger_size);
    }
}

static void realloc_episode(generator_t *g)
{
    pool_t *buffer = &g->pools[0], *notes = &g->pools[1];
    allocate(g, buffer, between(g, 200, 900));
    for (size_t step = 0; step < g->length / 3 + 1; step++) {
        resize(g, buffer, 0, size_of(g, buffer, 0) + between(g, 1, 60));
        allocate(g, notes, between(g, 10, 70));
        release_down_to(g, notes, 4);
    }
}

static void vectors_episode(generator_t *g)
{
    pool_t *pool = &g->pools[0];
    for (size_t op = 0; op < g->length && has_room(g, 2); op++) {
        size_t index = pick(g, pool);
        uint64_t size = size_of(g, pool, index);
        if (pool->count <= g->length / 40 && (pool->count == 0 || chance(g, 40))) {
            allocate(g, pool, 8 * between(g, 2, 10));
        } else if (size > 20000 || chance(g, 12)) {
            release(g, pool, index);
        } else {
            resize(g, pool, index, chance(g, 8) ? size / 2 + 1 : size + size / 2);
        }
    }
}

static uint64_t string_size(generator_t *g)
{
    return power_law(g, 6, 4096, 58);
}

static void strings_episode(generator_t *g)
{
    churn(g, &g->pools[0], g->length, g->length / 8 + 2, string_size);
}

static uint64_t struct_size(generator_t *g)
{
    static const uint64_t sizes[] = {24, 40, 16, 56, 72, 32, 136, 96, 208, 360};
    size_t kind = 0;
    while (kind + 1 < LENGTH(sizes) && chance(g, 68)) {
        kind++;
    }
    return sizes[kind] * (chance(g, 4) ? power_law(g, 2, 64, 50) : 1); /* now and then an array */
}

static void structs_episode(generator_t *g)
{
    for (int wave = 0; wave < 3; wave++) {
        churn(g, &g->pools[0], g->length / 4 + 1, g->length / 8 + 2, struct_size);
        release_down_to(g, &g->pools[0], g->pools[0].count / 2);
    }
}

static void phases_episode(generator_t *g)
{
    static const uint64_t typical[] = {40, 900, 120, 2600, 24, 420};
    pool_t *working = &g->pools[0], *survivors = &g->pools[1];
    for (size_t phase = 0; phase < LENGTH(typical); phase++) {
        size_t blocks = g->length / (typical[phase] > 800 ? 30 : 9) + 1;
        for (size_t i = 0; i < blocks; i++) {
            uint64_t size = between(g, typical[phase] / 2, typical[phase] * 3 / 2);
            allocate(g, chance(g, 6) ? survivors : working, size);
        }
        release_down_to(g, working, 0);
    }
}

const pattern_t patterns[PATTERN_COUNT] = {
    {"coalesce", "neighbours freed in any order, then one block of their total size",
     coalesce_episode},
    {"random", "uniformly random sizes and lifetimes", random_episode},
    {"alternate", "small and large blocks in turn; the large give way to larger",
     alternate_episode},
    {"realloc", "one buffer that grows, among short-lived small blocks", realloc_episode},
    {"vectors", "many arrays, each growing by half", vectors_episode},
    {"strings", "power-law sizes: mostly short, with a long tail", strings_episode},
    {"structs", "a few fixed sizes of very unequal popularity, in waves", structs_episode},
    {"phases", "one size after another, each leaving a few survivors", phases_episode},
};

trace_t pattern_generate(const pattern_t *pattern, uint64_t seed, size_t ops)
{
    generator_t g = {.random = {scramble(seed)}, .op_limit = ops};
    g.length = (size_t)min_u64(ops, LONGEST_EPISODE);
    while (has_room(&g, 2)) {
        pattern->episode(&g);
        for (size_t i = 0; i < POOLS; i++) {
            release_in_order(&g, &g.pools[i]);
        }
    }
    for (size_t i = 0; i < POOLS; i++) {
        free(g.pools[i].ids);
    }
    return trace_finish(&g.builder, pattern->name, LAYOUT_CLASSIC, WEIGHT_BOTH);
}
