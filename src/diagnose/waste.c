/* waste.c - one trace's wasted heap, divided among its causes. */
#include "diagnose/waste.h"

#include <stdlib.h>

#include "diagnose/waste_causes.h"

/* The child can read the headers MAX_WALKS times. The peak and the last growth take one each. */
enum { SAMPLES = MAX_WALKS - 2 };

typedef struct {
    const history_t *history;
    uint32_t op_count;   /* up to and including an op that failed */
    uint64_t final_size; /* of the heap, if such an op had got what it asked mem_sbrk for */
    heap_state_t heap;

    growth_t growths[SAMPLES + 1];
    unsigned weights[SAMPLES + 1]; /* how many of the samples fell on each growth */
    size_t growth_count;

    uint32_t peak_op;
    uint64_t peak_payloads, peak_blocks; /* bytes; the second is all that was not free */
    divided_waste_t waste;
} division_t;

/* ---- Choosing the moments to look at ---- */

/* A trace knows its own peak, but one that failed may not have got that far. */
static void find_peak(division_t *division)
{
    const trace_t *trace = division->heap.trace;
    uint64_t *sizes = new_array(trace->slot_count, sizeof *sizes), live = 0;
    for (uint32_t i = 0; i < division->history->count; i++) {
        const op_t *op = &trace->ops[i];
        live += op->size - sizes[op->slot];
        sizes[op->slot] = op->size;
        if (live > division->peak_payloads) {
            division->peak_payloads = live;
            division->peak_op = i;
        }
    }
    free(sizes);
}

static uint64_t final_heap_size(const history_t *history, const result_t *result)
{
    uint64_t size = final_break(history);
    if (result->status == TRACE_FAILED) {
        int64_t refused = result->failure.seen.evidence.refused_increment;
        size += refused > 0 ? min_u64((uint64_t)refused, UINT32_MAX) : 1;
    }
    return size;
}

/*
 * The samples are evenly spaced heap sizes between `floor` and the final size. This chooses each
 * growth that took the heap past one of them, and the last growth of all.
 */
static void choose_growths(division_t *division, uint64_t floor)
{
    const history_t *history = division->history;
    uint64_t top = division->final_size, span = excess_over(top, floor);
    uint64_t size = history->initial_break, sample = 0;
    for (uint32_t op = 0; op < division->op_count && size < top; op++) {
        uint64_t before = size;
        size = op < history->count ? history->breaks[op] : top;
        unsigned weight = 0;
        while (sample < SAMPLES && top - span + span * (2 * sample + 1) / 2 / SAMPLES < size) {
            sample++;
            weight++;
        }
        if (size > before && (weight > 0 || size == top)) {
            division->weights[division->growth_count] = weight;
            division->growths[division->growth_count++] = (growth_t){op, before, size, {0}};
        }
    }
}

/* The moments before each chosen growth and after the peak, in order and with no repeats. */
static size_t list_moments(const division_t *division, uint32_t after_peak, uint32_t *moments)
{
    size_t count = 0, next = 0;
    for (; next < division->growth_count && division->growths[next].op < after_peak; next++) {
        moments[count++] = division->growths[next].op;
    }
    moments[count++] = after_peak;
    for (; next < division->growth_count; next++) {
        if (division->growths[next].op != after_peak) {
            moments[count++] = division->growths[next].op;
        }
    }
    return count;
}

/* ---- Looking at them ---- */

/* This includes whatever lies before the first block. */
static uint64_t bytes_not_free(const heap_map_t *map)
{
    uint64_t bytes = map->extents[0].at;
    for (size_t i = 0; i < map->count; i++) {
        if (map->extents[i].kind != EXTENT_FREE) {
            bytes += map->extents[i].size;
        }
    }
    return bytes;
}

/* Returns whether the history could be followed to its end. */
static bool visit_moments(division_t *division, const subject_t *subject,
                          const run_params_t *params)
{
    heap_state_t *heap = &division->heap;
    uint32_t ops_done = (uint32_t)division->history->count;
    uint32_t after_peak = (uint32_t)min_u64(division->peak_op + 1, ops_done);
    uint32_t moments[MAX_WALKS];
    size_t count = list_moments(division, after_peak, moments), next = 0;
    child_t child;
    read_headers(&child, subject, heap->trace, params, heap->layout, moments, count);
    for (size_t i = 0; i < count && placement_seek(&heap->placement, moments[i]); i++) {
        heap_map_fill(&heap->map, &child, i, &heap->placement.judge);
        if (moments[i] == after_peak && heap->map.count > 0) {
            explain_peak(heap, division->peak_op, division->waste.by_kind);
            division->peak_blocks = bytes_not_free(&heap->map);
        }
        if (next < division->growth_count && division->growths[next].op == moments[i]) {
            division->growths[next++].cause = explain_growth(heap, moments[i]);
        }
    }
    child_stop(&child);
    return placement_seek(&heap->placement, ops_done);
}

/* ---- Dividing the heap ---- */

/* A kind that was found at the peak too keeps the evidence for its larger part. */
static void add_waste(divided_waste_t *waste, const cause_t *cause, uint64_t bytes)
{
    cause_t *known = &waste->by_kind[cause->kind];
    uint64_t sum = known->bytes + bytes;
    if (bytes > known->bytes) {
        *known = *cause;
    }
    known->bytes = sum;
}

/*
 * Divides the heap between the peak's blocks and `top` among the causes of the growths, by their
 * weights. No cause gets more bytes than were ever seen to be wasted by it.
 */
static void divide_among_growths(division_t *division, uint64_t top)
{
    uint64_t weights[CAUSE_KINDS] = {0}, total_weight = 0;
    const cause_t *largest[CAUSE_KINDS] = {0};
    for (size_t i = 0; i < division->growth_count; i++) {
        const cause_t *cause = &division->growths[i].cause;
        if (division->growths[i].to <= division->peak_blocks) {
            continue;
        }
        bool is_the_only_one = total_weight == 0 && i + 1 == division->growth_count;
        uint64_t weight = is_the_only_one ? 1 : division->weights[i];
        total_weight += weight;
        if (cause->bytes == 0) {
            continue;
        }
        weights[cause->kind] += weight;
        if (largest[cause->kind] == NULL || cause->bytes > largest[cause->kind]->bytes) {
            largest[cause->kind] = cause;
        }
    }
    for (size_t kind = 0; kind < CAUSE_KINDS; kind++) {
        if (largest[kind] != NULL && weights[kind] > 0) {
            uint64_t share = excess_over(top, division->peak_blocks) * weights[kind] / total_weight;
            add_waste(&division->waste, largest[kind], min_u64(share, largest[kind]->bytes));
        }
    }
}

divided_waste_t divide_waste(const subject_t *subject, const trace_t *trace,
                             const run_params_t *params, const heap_layout_t *layout,
                             const result_t *result, const history_t *history)
{
    bool has_failed = result->status == TRACE_FAILED;
    size_t ops_done = has_failed ? result->failure.op : trace->op_count;
    division_t division = {
        .history = history,
        .op_count = (uint32_t)ops_done + has_failed,
        .final_size = final_heap_size(history, result),
        .heap = {trace, layout, .alignment = params->alignment},
    };
    if (division.op_count == 0 || history->count != ops_done) {
        return division.waste; /* the result comes from a replay that keeps no history */
    }
    heap_state_t *heap = &division.heap;
    find_peak(&division);
    choose_growths(&division, division.peak_payloads + result->waste.gaps);
    if (placement_open(&heap->placement, trace, history) &&
        visit_moments(&division, subject, params)) {
        size_t count = division.growth_count;
        const growth_t *last = count > 0 ? &division.growths[count - 1] : NULL;
        cause_t unused = explain_unused_heap(heap, last, division.peak_op);
        division.waste.by_kind[CAUSE_GROWTH_STEP] = unused;
        division.waste.total = excess_over(division.final_size, division.peak_payloads);
        divide_among_growths(&division, division.final_size - unused.bytes);
        add_whole_trace_evidence(heap, division.waste.by_kind);
    }
    placement_close(&heap->placement);
    heap_map_free(&heap->map);
    return division.waste;
}
