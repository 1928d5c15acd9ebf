/*
 * sibling.c - a trace with the same shape as another, but other sizes.
 *
 * One seeded factor scales every size. An honest allocator should score about
 * the same on the result, so four things are kept:
 *   - Sizes move by multiples of 16, which keeps each block's padding. So the
 *     very smallest do not move.
 *   - Common sizes stay apart, so a hole that was too small still is.
 *   - A realloc that grew its block still does, and one that shrank it likewise.
 *   - Headers weigh about as much as before: a factor that changes that is redrawn.
 */
#include "trace/sibling.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/random.h"

enum { UNIT = 16, WHOLE = 1000, COMMON_ONE_IN = 50, MAX_DRAWS = 12 };
#define TOLERATED_DRIFT 0.015

typedef struct {
    uint64_t factor; /* in thousandths */
    struct {
        uint64_t from, to;
    } common[COMMON_ONE_IN];
    size_t common_count;
} mapping_t;

static uint64_t scale(uint64_t size, uint64_t factor)
{
    uint64_t change = factor > WHOLE ? factor - WHOLE : WHOLE - factor;
    uint64_t bytes = size / WHOLE * change + size % WHOLE * change / WHOLE;
    uint64_t step = (bytes + UNIT / 2) / UNIT * UNIT;
    return factor > WHOLE ? size + step : size - step;
}

static int compare_sizes(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void add_common(mapping_t *mapping, uint64_t size)
{
    uint64_t to = scale(size, mapping->factor);
    if (mapping->common_count > 0) {
        uint64_t last_from = mapping->common[mapping->common_count - 1].from;
        uint64_t last_to = mapping->common[mapping->common_count - 1].to;
        while (to < last_to + min_u64(size - last_from, UNIT)) {
            to += UNIT;
        }
    }
    mapping->common[mapping->common_count].from = size;
    mapping->common[mapping->common_count++].to = to;
}

static void find_common_sizes(const trace_t *trace, mapping_t *mapping)
{
    uint64_t *sizes = new_array(trace->op_count, sizeof *sizes);
    size_t count = 0;
    for (size_t op = 0; op < trace->op_count; op++) {
        sizes[count] = trace->ops[op].size;
        count += sizes[count] > 0;
    }
    qsort(sizes, count, sizeof *sizes, compare_sizes);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && sizes[end] == sizes[first]) {
            end++;
        }
        if (end - first > 1 && end - first > count / COMMON_ONE_IN) {
            add_common(mapping, sizes[first]);
        }
    }
    free(sizes);
}

static uint64_t map_size(const mapping_t *mapping, uint64_t size)
{
    for (size_t i = 0; i < mapping->common_count; i++) {
        if (mapping->common[i].from == size) {
            return mapping->common[i].to;
        }
    }
    return scale(size, mapping->factor);
}

/* Only a trace with plenty of room may grow: the allocator needs some of that room too. */
static uint64_t draw_factor(const trace_t *trace, random_t *random)
{
    bool grow = random_below(random, 2) == 0 && trace->peak_bytes < trace_heap_limit(trace) / 4;
    return grow ? random_between(random, 1100, 1300) : random_between(random, 750, 900);
}

static uint64_t keep_direction(uint64_t old_from, uint64_t from, uint64_t old_to, uint64_t to)
{
    if (old_from == 0 || from == 0) {
        return to;
    }
    if (from > old_from) {
        return max_u64(to, old_to + 1);
    }
    return from == old_from ? old_to : min_u64(to, max_u64(old_to - 1, 1));
}

static trace_t scaled(const trace_t *trace, uint64_t factor)
{
    mapping_t mapping = {.factor = factor};
    find_common_sizes(trace, &mapping);

    trace_builder_t builder = {0};
    uint64_t *old_sizes = new_array(trace->slot_count, sizeof *old_sizes);
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        request_t request = trace_request(trace, i);
        const op_t *before = trace_live_op(&builder, request.id);
        uint64_t size = keep_direction(old_sizes[op.slot], op.size, before ? before->size : 0,
                                       map_size(&mapping, op.size));
        old_sizes[op.slot] = op.size;
        if (request.kind == OP_CALLOC && size != op.size) {
            request.count = request.count > 0 && size % request.count == 0 ? request.count : 1;
            request.size = size / request.count;
        } else if (request.kind != OP_CALLOC) {
            request.size = size;
        }
        trace_add(&builder, request);
    }
    free(old_sizes);
    return trace_finish(&builder, trace->path, trace->layout, trace->weight);
}

/* What an allocator with an 8-byte header would reach if it never left a hole. */
static double ideal_utilization(const trace_t *trace)
{
    return packed_utilization(trace, 8, UNIT);
}

trace_t sibling_of(const trace_t *trace, uint64_t seed)
{
    const char *name = base_name(trace->path);
    random_t random = {hash_bytes(seed, name, strlen(name))};
    double original = ideal_utilization(trace), least_drift = 2;
    trace_t best = {0};
    for (int draw = 0; draw < MAX_DRAWS && least_drift > TOLERATED_DRIFT; draw++) {
        trace_t candidate = scaled(trace, draw_factor(trace, &random));
        double change = ideal_utilization(&candidate) - original;
        double drift = change < 0 ? -change : change;
        if (drift < least_drift) {
            least_drift = drift;
            trace_free(&best);
            best = candidate;
        } else {
            trace_free(&candidate);
        }
    }
    return best;
}

suite_t sibling_suite(const suite_t *suite, uint64_t seed)
{
    suite_t siblings = {.traces = new_array(suite->count, sizeof(trace_t)), .count = suite->count};
    for (size_t i = 0; i < suite->count; i++) {
        siblings.traces[i] = sibling_of(&suite->traces[i], seed);
    }
    return siblings;
}
