/* shrink.c - cutting a failing trace down to a few ops that fail in the same way. */
#include "diagnose/shrink.h"

#include <stdlib.h>

#include "base/progress.h"
#include "clock.h"
#include "run/evaluate.h"

#define TIME_BUDGET 25.0 /* seconds, after which the best so far is the answer */
#define SHORTEST_HANG 0.05

enum {
    FIRST_OP_LINE = 5, /* of a trace file, after its header */
    FEW_OPS = 64,      /* in a trace this short, the slower kinds of cut are tried too */
    SMALL_SIZE = 64,   /* a request this small is not halved */
    LEAK_BLOCKS = 4
};

typedef struct {
    const subject_t *subject;
    run_params_t params;
    const failure_t *failure;
    trace_t best;
    double deadline;
    uint64_t fair_peak; /* live bytes that any sound allocator fits in the heap */
} shrinker_t;

/* Leaves out the ops numbered `from` up to, but not including, `to`. */
typedef struct {
    bool by_block; /* the numbers count blocks instead, and each block's ops all go */
    size_t from, to;
    size_t op_limit;  /* ops from here on go too */
    bool halve_sizes; /* keep the cut's ops, but with half the size */
    double magnify;   /* if above 1, multiply every size by this */
} cut_t;

static trace_t apply_cut(const trace_t *trace, cut_t cut)
{
    trace_builder_t builder = {0};

    /* The number of the block in each slot, counted from 1: in the old trace, and in the new. */
    size_t *block_in = new_array(trace->slot_count, sizeof *block_in);
    size_t *new_id = new_array(trace->slot_count, sizeof *new_id);
    size_t blocks = 0, ids = 0;
    for (size_t op = 0; op < trace->op_count && op < cut.op_limit; op++) {
        uint32_t slot = trace->ops[op].slot;
        request_t request = trace_request(trace, op);
        bool ends_block =
            request.kind == OP_FREE || (request.kind == OP_REALLOC && request.size == 0);
        bool lost_its_malloc = block_in[slot] != 0 && new_id[slot] == 0;
        if (request.kind == OP_REALLOC && lost_its_malloc) {
            /* As a realloc of NULL, it could fail for a reason of its own. */
            request.kind = ends_block ? OP_FREE : OP_MALLOC;
        }
        if (block_in[slot] == 0) {
            block_in[slot] = ++blocks;
        }
        size_t unit = cut.by_block ? block_in[slot] - 1 : op;
        bool is_cut = unit >= cut.from && unit < cut.to;
        if (is_cut && cut.halve_sizes) {
            request.size -= request.size / 2;
        }
        if (cut.magnify > 1) {
            request.size = (uint64_t)((double)request.size * cut.magnify);
        }
        if (!is_cut || cut.halve_sizes) {
            if (new_id[slot] == 0 && request.kind != OP_FREE) {
                new_id[slot] = ++ids;
            }
            request.line = (uint32_t)builder.trace.op_count + FIRST_OP_LINE;
            if (request.id == NULL_ID) {
                trace_add(&builder, request);
            } else if (new_id[slot] != 0) {
                request.id = new_id[slot] - 1;
                trace_add(&builder, request);
            }
        }
        if (ends_block) {
            block_in[slot] = new_id[slot] = 0;
        }
    }
    free(new_id);
    free(block_in);
    layout_t layout = trace->layout == LAYOUT_NO_HEADER ? LAYOUT_CLASSIC : trace->layout;
    return trace_finish(&builder, trace->path, layout, trace->weight);
}

/* A fault that shows in the first replay needs none of the ops after it. */
static size_t ops_needed(const failure_t *failure, const trace_t *trace)
{
    if (failure->round > 1) {
        return trace->op_count;
    }
    return failure->op == NO_OP ? 1 : failure->op + 1;
}

/* Makes the candidate the best trace so far, if it fails in the same way. Frees it either way. */
static bool keep_if_same_failure(shrinker_t *shrinker, trace_t candidate)
{
    bool kept = false;
    if (candidate.op_count > 0 && clock_now() < shrinker->deadline) {
        progress_show("shrinking: %zu ops left", shrinker->best.op_count);
        failure_t failure =
            fail_again(shrinker->failure, shrinker->subject, &candidate, &shrinker->params);
        kept = failure.fault == shrinker->failure->fault &&
               failure.symptom == shrinker->failure->symptom;
        if (kept) {
            trace_free(&shrinker->best);
            shrinker->best =
                apply_cut(&candidate, (cut_t){.op_limit = ops_needed(&failure, &candidate)});
        }
    }
    trace_free(&candidate);
    return kept;
}

static bool try_cut(shrinker_t *shrinker, cut_t cut)
{
    const trace_t *best = &shrinker->best;
    trace_t candidate = apply_cut(best, cut);
    bool is_leak = shrinker->failure->symptom == FAULT_OUT_OF_MEMORY;
    if (is_leak && !cut.halve_sizes) {
        cut.magnify = (double)shrinker->fair_peak / (double)max_u64(candidate.peak_bytes, 1);
        trace_free(&candidate);
        candidate = apply_cut(best, cut);
    }
    bool fits_the_heap =
        !is_leak || candidate.peak_bytes <= max_u64(shrinker->fair_peak, best->peak_bytes);
    bool is_smaller = cut.halve_sizes ? candidate.peak_bytes < best->peak_bytes
                                      : candidate.op_count < best->op_count;
    if (!fits_the_heap || !is_smaller) {
        trace_free(&candidate);
        return false;
    }
    return keep_if_same_failure(shrinker, candidate);
}

/* The plainest leak, which cutting would be slow to find: one large block after another. */
static void try_plain_leak(shrinker_t *shrinker)
{
    trace_builder_t builder = {0};
    for (uint64_t id = 0; id < LEAK_BLOCKS; id++) {
        trace_add(&builder, (request_t){.kind = OP_MALLOC, .id = id, .size = shrinker->fair_peak});
        trace_add(&builder, (request_t){.kind = OP_FREE, .id = id});
    }
    const trace_t *best = &shrinker->best;
    keep_if_same_failure(shrinker, trace_finish(&builder, best->path, best->layout, best->weight));
}

static size_t count_units(const trace_t *trace, bool by_block)
{
    size_t units = 0;
    for (size_t op = 0; op < trace->op_count; op++) {
        units += !by_block || trace->ops[op].kind != OP_FREE;
    }
    return units;
}

static bool sweep(shrinker_t *shrinker, bool by_block)
{
    bool shrank = false;
    for (size_t width = count_units(&shrinker->best, by_block); width > 1;) {
        width = (width + 1) / 2;
        for (size_t from = 0;
             from < count_units(&shrinker->best, by_block) && clock_now() < shrinker->deadline;) {
            if (try_cut(shrinker, (cut_t){by_block, from, from + width, .op_limit = SIZE_MAX})) {
                shrank = true;
            } else {
                from += width;
            }
        }
    }
    return shrank;
}

/* Two neighbouring blocks may have to go together, and `sweep` tries only every other pair. */
static bool sweep_pairs(shrinker_t *shrinker)
{
    bool shrank = false;
    for (size_t from = 0; shrinker->best.op_count <= FEW_OPS && from < shrinker->best.op_count;
         from++) {
        shrank |= try_cut(shrinker, (cut_t){true, from, from + 2, .op_limit = SIZE_MAX});
    }
    return shrank;
}

static bool sweep_sizes(shrinker_t *shrinker)
{
    bool shrank = false;
    for (size_t op = 0; shrinker->best.op_count <= FEW_OPS && op < shrinker->best.op_count; op++) {
        while (shrinker->best.ops[op].size > SMALL_SIZE &&
               try_cut(shrinker, (cut_t){false, op, op + 1, SIZE_MAX, .halve_sizes = true})) {
            shrank = true;
            op = (size_t)min_u64(op, shrinker->best.op_count - 1);
        }
    }
    return shrank;
}

trace_t shrink(const subject_t *subject, const trace_t *trace, const run_params_t *params,
               const failure_t *failure)
{
    shrinker_t shrinker = {.subject = subject, .params = *params, .failure = failure};
    shrinker.fair_peak = heap_limit_for(trace, params) / 3;
    shrinker.params.output = NULL;
    shrinker.params.show_progress = false;
    shrinker.params.call_limit = SHORTEST_HANG * (subject->facts->emulated ? 10 : 1);
    shrinker.deadline = clock_now() + TIME_BUDGET;
    shrinker.best = apply_cut(trace, (cut_t){.op_limit = ops_needed(failure, trace)});

    if (failure->symptom == FAULT_OUT_OF_MEMORY && shrinker.best.op_count / 2 > LEAK_BLOCKS) {
        try_plain_leak(&shrinker);
    }
    for (bool shrank = true; shrank;) {
        shrank = sweep(&shrinker, true);
        shrank |= sweep(&shrinker, false);
        if (!shrank) {
            shrank = sweep_pairs(&shrinker) || sweep_sizes(&shrinker);
        }
    }
    progress_clear();
    return shrinker.best;
}
