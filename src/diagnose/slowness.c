/* slowness.c - the costliest function of the slowest trace. */
#include "diagnose/slowness.h"

#include <inttypes.h>
#include <stdlib.h>

#include "diagnose/places.h"
#include "diagnose/profile.h"
#include "judge/score.h"

/* The profile may make this many accesses, and a few more for each op of the suite. */
enum { LEAST_ACCESSES = 500000, ACCESSES_FOR_AN_OP = 8 };

/* A call that touches more cache lines than this is walking over blocks, or copying. */
enum { LONG_WALK = 12 };

static const char idea_list[] =
    "Keep the free blocks on a list, so that a search need not step over the allocated ones.";
static const char idea_classes[] = "Give a search fewer blocks to visit: keep a list for each "
                                   "class of sizes, and stop at a fit that is good enough.";
static const char idea_no_walk[] = "Let a free finish without a walk: find a block's neighbours by "
                                   "their tags, and put it at the front of its list.";
static const char idea_no_copy[] = "Copy less: let a block grow where it is, whenever it can.";
static const char idea_profile[] =
    "Do less in each call. --profile shows which lines touch the most memory.";

/* The work of copying, in the reallocs that moved their block among the first `ops`. */
static uint64_t copying_work(const trace_t *trace, const history_t *history, uint64_t ops)
{
    block_t *blocks = new_array(trace->slot_count, sizeof *blocks);
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < min_u64(ops, history->count); i++) {
        op_t op = trace->ops[i];
        if (op.kind == OP_REALLOC && history->offsets[i] != blocks[op.slot].offset) {
            bytes += min_u64(op.size, blocks[op.slot].size);
        }
        blocks[op.slot] = (block_t){history->offsets[i], op.size, i};
    }
    free(blocks);
    return bytes * WORK_UNIT / WORK_BULK;
}

/* The slowest trace, and its share of the suite's time. */
static size_t slowest_trace(const evaluation_t *evaluation, const suite_t *suite,
                            const run_params_t *params, double *share)
{
    size_t slowest = 0;
    double most = 0, sum = 0;
    for (size_t i = 0; i < suite->count; i++) {
        const result_t *result = &evaluation->results[i];
        double cost = params->scores_work ? (double)result->work : result->seconds;
        if (!counts_for(suite, evaluation, i, WEIGHT_SPEED)) {
            continue;
        }
        sum += cost;
        if (cost > most) {
            most = cost;
            slowest = i;
        }
    }
    *share = sum > 0 ? most / sum : 0;
    return slowest;
}

static uint32_t access_budget(const suite_t *suite)
{
    uint64_t accesses = LEAST_ACCESSES;
    for (size_t i = 0; i < suite->count; i++) {
        accesses += ACCESSES_FOR_AN_OP * (uint64_t)suite->traces[i].op_count;
    }
    return (uint32_t)min_u64(accesses, UINT32_MAX);
}

/* Names the function, and sets the cause's op, share and idea. */
static void name_function(cause_t *cause, text_t *text, const profile_t *profile,
                          const trace_t *trace, const history_t *history, bool is_implicit)
{
    const profiled_function_t *function = &profile->functions[0];
    const profile_row_t *row = function->rows;
    double share = (double)total_work(function->work) / (double)profile->work;
    cause->op = profile->costliest_op;
    cause->time_share = LARGEST_TIME_SHARE * share;
    if (profile->ops < trace->op_count) {
        text_printf(text, "Up to line %" PRIu32 ", ", trace->origins[profile->ops - 1].line);
    }
    text_add(text, row->line > 0 ? place_name((place_t){row->function, row->file, row->line}).text
                                 : row->function);
    text_printf(text, " does %.0f%% of the work", 100 * share);

    op_kind_t kind = OP_MALLOC; /* the kind of op in which the function does the most */
    for (size_t other = 1; other < CALL_INIT; other++) {
        if (function->work[other] > function->work[kind]) {
            kind = (op_kind_t)other;
        }
    }
    cause->is_in_realloc = kind == OP_REALLOC;
    uint64_t work = function->work[kind];
    uint64_t lines = work / WORK_UNIT / max_u64(profile->calls[kind], 1);
    if (kind == OP_REALLOC && 2 * copying_work(trace, history, profile->ops) > work) {
        cause->idea = idea_no_copy;
    } else if (lines > LONG_WALK) {
        text_printf(text, ": %" PRIu64 " lines of heap for each %s", lines, op_function(kind));
        if (kind == OP_FREE) {
            cause->idea = idea_no_walk;
        } else {
            cause->idea = is_implicit ? idea_list : idea_classes;
        }
    }
    text_printf(text, ". The costliest op is on %s.", op_name(trace, cause->op).text);
}

cause_t find_slowness(const evaluation_t *evaluation, const subject_t *subject,
                      const suite_t *suite, const run_params_t *params, const heap_layout_t *layout)
{
    double share = 0;
    cause_t cause = {CAUSE_SLOW, .idea = idea_profile, .time_share = LARGEST_TIME_SHARE};
    cause.trace = slowest_trace(evaluation, suite, params, &share);
    const trace_t *trace = &suite->traces[cause.trace];
    text_t text = {0};
    if (suite->count > 1) {
        text_printf(&text, "This trace takes the most %s, %.0f%% of all. ",
                    params->scores_work ? "work" : "time", 100 * share);
    }
    profile_t profile = profile_trace(subject, trace, params, access_budget(suite));
    profile_rank(&profile);
    if (profile.count > 0) {
        bool is_implicit = layout->is_known && layout->saw_a_free && layout->link_count == 0;
        name_function(&cause, &text, &profile, trace, &evaluation->histories[cause.trace],
                      is_implicit);
    } else {
        text_add(&text, "It could not be profiled, so no function can be named.");
    }
    copy_string(cause.evidence, sizeof cause.evidence, text_string(&text));
    text_free(&text);
    profile_free(&profile);
    return cause;
}
