/* causes.c - what costs an allocator the most points, and why. */
#include "diagnose/causes.h"

#include <stdlib.h>
#include <string.h>

#include "base/settings.h"
#include "diagnose/slowness.h"
#include "diagnose/waste.h"
#include "judge/mark.h"

/* A cause that costs less than this fraction of the full points is dropped. */
#define LEAST_WORTH_NAMING 0.0001

const char *cause_name(cause_kind_t kind)
{
    static const char *const names[CAUSE_KINDS] = {
        [CAUSE_OVERHEAD] = "overhead",
        [CAUSE_UNSPLIT] = "unsplit",
        [CAUSE_UNMERGED] = "unmerged",
        [CAUSE_UNFOUND] = "unfound",
        [CAUSE_LEAK] = "leak",
        [CAUSE_REALLOC_MOVES] = "realloc-moves",
        [CAUSE_FRAGMENTED] = "fragmented",
        [CAUSE_GROWTH_STEP] = "growth-step",
        [CAUSE_GAPS] = "gaps",
        [CAUSE_SLOW] = "slow",
    };
    assert(kind < CAUSE_KINDS);
    return names[kind];
}

bool wasted_the_heap(const trace_t *trace, const result_t *result)
{
    const failure_t *failure = &result->failure;
    if (result->status != TRACE_FAILED || failure->op == NO_OP) {
        return false;
    }
    /* An allocator that does not check mem_sbrk's result may crash, rather than return NULL. */
    const evidence_t *evidence = &failure->seen.evidence;
    bool was_refused = evidence->refused && evidence->refused_increment > 0;
    bool failed_on_refusal = was_refused && failure->fault == failure->symptom;
    bool heap_was_full = failure->fault == FAULT_OUT_OF_MEMORY || failed_on_refusal;
    return heap_was_full && trace->peak_bytes < failure->seen.heap_limit;
}

/* ---- What a change would be worth ---- */

typedef struct {
    const evaluation_t *actual;
    const suite_t *suite;
    scale_t scale;
    bool uses_mark;
    evaluation_t what_if; /* a copy of the results, to change and score */
    double points;        /* before any change */
} pricing_t;

static double what_if_points(const pricing_t *pricing)
{
    if (pricing->uses_mark) {
        return mark_of(&pricing->what_if, pricing->suite, pricing->scale).value;
    }
    return score_evaluation(&pricing->what_if, pricing->suite, pricing->scale).index;
}

/*
 * Undoes every change to one trace's result. A score needs each trace's speed, so a trace that was
 * never measured, as under -c, is given a speed that is too slow to earn anything.
 */
static void restore_result(pricing_t *pricing, size_t index)
{
    enum { ENORMOUS_WORK = 1 << 20 };
    const result_t *actual = &pricing->actual->results[index];
    result_t *result = &pricing->what_if.results[index];
    uint64_t ops = pricing->suite->traces[index].op_count;
    result->heap_bytes = actual->heap_bytes;
    result->work = actual->work > 0 ? actual->work : ops * WORK_UNIT * ENORMOUS_WORK;
    result->seconds = actual->seconds;
    if (actual->seconds == 0) {
        result->seconds = (double)ops;
        result->libc_seconds = result->native_libc_seconds = (double)ops * 1e-8;
    }
}

static void restore_results(pricing_t *pricing)
{
    for (size_t i = 0; i < pricing->suite->count; i++) {
        restore_result(pricing, i);
    }
}

static pricing_t open_pricing(const evaluation_t *evaluation, const suite_t *suite, scale_t scale)
{
    pricing_t pricing = {evaluation, suite, scale, .what_if = *evaluation};
    pricing.what_if.results = new_array(suite->count, sizeof(result_t));
    memcpy(pricing.what_if.results, evaluation->results, suite->count * sizeof(result_t));
    restore_results(&pricing);
    bool has_mark = HAS_MARK && mark_of(&pricing.what_if, suite, scale).status == MARK_GIVEN;

    /* A failure is priced against the full mark. If there is no such maximum, we use the index. */
    pricing.uses_mark = has_mark && (first_failure(evaluation) == NULL || full_mark(suite) > 0);
    pricing.points = what_if_points(&pricing);
    return pricing;
}

static void remove_waste(pricing_t *pricing, const cause_t *cause)
{
    result_t *result = &pricing->what_if.results[cause->trace];
    uint64_t spare = result->heap_bytes - pricing->suite->traces[cause->trace].peak_bytes;
    result->heap_bytes -= min_u64(cause->bytes, spare);
}

static double fraction_of_reallocs(const trace_t *trace)
{
    size_t reallocs = 0;
    for (size_t op = 0; op < trace->op_count; op++) {
        reallocs += trace->ops[op].kind == OP_REALLOC;
    }
    return (double)reallocs / (double)max_u64(trace->op_count, 1);
}

/*
 * The function was profiled on one trace, and we assume that it takes the same share of the others.
 * But if it is slow in realloc, a trace with fewer reallocs has that much less to gain.
 */
static double price_speed(pricing_t *pricing, const cause_t *cause)
{
    const trace_t *traces = pricing->suite->traces;
    double in_profiled = cause->is_in_realloc ? fraction_of_reallocs(&traces[cause->trace]) : 0;
    for (size_t i = 0; i < pricing->suite->count; i++) {
        double time_share = cause->time_share;
        if (in_profiled > 0) {
            time_share *= ramp(fraction_of_reallocs(&traces[i]), 0, in_profiled);
        }
        result_t *result = &pricing->what_if.results[i];
        result->seconds *= 1 - time_share;
        result->work = 1 + (uint64_t)((double)result->work * (1 - time_share));
    }
    double gain = what_if_points(pricing) - pricing->points;
    restore_results(pricing);
    return gain;
}

/* A cause's part of the utilization that its trace lacks. */
static double utilization_gained(const pricing_t *pricing, const cause_t *cause)
{
    const trace_t *trace = &pricing->suite->traces[cause->trace];
    const result_t *result = &pricing->actual->results[cause->trace];
    double lost = (double)(result->heap_bytes - trace->peak_bytes);
    if (!counts_for(pricing->suite, pricing->actual, cause->trace, WEIGHT_UTIL)) {
        return 0;
    }
    return (1 - utilization(trace, result)) * (double)cause->bytes / (lost + 1);
}

/*
 * Each cause is worth what mending it alone would gain. That goes wrong on a scale with a ramp,
 * which is flat at both ends. Near the top, the gains add up to more than there is to gain, so we
 * scale them down. Below the bottom they are all 0, so the causes share what they gain together.
 */
static void price_space(pricing_t *pricing, causes_t *causes)
{
    double one_by_one = 0, utilization_in_all = 0;
    for (size_t i = 0; i < causes->count; i++) {
        cause_t *cause = &causes->items[i];
        remove_waste(pricing, cause);
        cause->points = what_if_points(pricing) - pricing->points;
        restore_result(pricing, cause->trace);
        one_by_one += cause->points;
        utilization_in_all += utilization_gained(pricing, cause);
    }
    for (size_t i = 0; i < causes->count; i++) {
        remove_waste(pricing, &causes->items[i]);
    }
    double together = what_if_points(pricing) - pricing->points;
    restore_results(pricing);

    causes->pay_together = one_by_one < together / 2 && utilization_in_all > 0;
    for (size_t i = 0; i < causes->count; i++) {
        cause_t *cause = &causes->items[i];
        if (causes->pay_together) {
            cause->points = together * utilization_gained(pricing, cause) / utilization_in_all;
        } else if (one_by_one > together) {
            cause->points *= together / one_by_one;
        }
    }
}

/* Nobody knows how a failed trace would score, so the failures share all that the run lacks. */
static void price_failures(const pricing_t *pricing, causes_t *causes)
{
    size_t failures = score_evaluation(pricing->actual, pricing->suite, pricing->scale).failed;
    for (size_t i = 0; i < causes->count; i++) {
        causes->items[i].points = (causes->full_points - pricing->points) / (double)failures;
    }
}

/* ---- The list ---- */

static void add_cause(causes_t *causes, cause_t cause)
{
    causes->items = grow_array(causes->items, &causes->capacity, causes->count + 1, sizeof cause);
    causes->items[causes->count++] = cause;
}

/*
 * A trace that ran out of memory has only one price, so it gets only its largest cause. It gets
 * none unless that cause accounts for a third of the waste.
 */
static void add_space_causes(causes_t *causes, const divided_waste_t *waste, size_t trace,
                             bool only_largest)
{
    const cause_t *largest = &waste->by_kind[0];
    for (size_t kind = 1; kind < CAUSE_KINDS; kind++) {
        if (waste->by_kind[kind].bytes > largest->bytes) {
            largest = &waste->by_kind[kind];
        }
    }
    for (size_t kind = 0; kind < CAUSE_KINDS; kind++) {
        const cause_t *cause = &waste->by_kind[kind];
        bool is_main = cause == largest && cause->bytes >= waste->total / 3;
        if (cause->bytes > 0 && (is_main || !only_largest)) {
            add_cause(causes, *cause);
            causes->items[causes->count - 1].trace = trace;
        }
    }
}

static bool is_losing_speed(pricing_t *pricing)
{
    score_t score = score_evaluation(pricing->actual, pricing->suite, pricing->scale);
    bool speed_is_scored = score.has_points && !score.forfeits_speed;
    return speed_is_scored &&
           price_speed(pricing, &(cause_t){.time_share = LARGEST_TIME_SHARE}) > 0;
}

static int costliest_first(const void *a, const void *b)
{
    const cause_t *first = a, *second = b;
    int order = (first->points < second->points) - (first->points > second->points);
    if (order == 0) {
        order = compare_u64(first->trace, second->trace);
    }
    return order != 0 ? order : compare_u64(first->kind, second->kind);
}

causes_t find_causes(const evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params, const heap_layout_t *layout, scale_t scale)
{
    assert(evaluation->histories != NULL);
    causes_t causes = {.full_points = 100};
    if (first_host_fault(evaluation) != NULL) {
        return causes;
    }
    bool has_failed = first_failure(evaluation) != NULL;
    for (size_t i = 0; i < suite->count; i++) {
        const trace_t *trace = &suite->traces[i];
        const result_t *result = &evaluation->results[i];
        if (has_failed ? wasted_the_heap(trace, result) : result->status == TRACE_VALID) {
            divided_waste_t waste =
                divide_waste(subject, trace, params, layout, result, &evaluation->histories[i]);
            add_space_causes(&causes, &waste, i, has_failed);
        }
    }

    pricing_t pricing = open_pricing(evaluation, suite, scale);
    if (pricing.uses_mark) {
        causes.full_points = full_mark(suite) > 0 ? full_mark(suite) : pricing.points;
    }
    if (has_failed) {
        price_failures(&pricing, &causes);
    } else {
        price_space(&pricing, &causes);
    }
    if (is_losing_speed(&pricing)) {
        cause_t cause = find_slowness(evaluation, subject, suite, params, layout);
        cause.points = price_speed(&pricing, &cause);
        add_cause(&causes, cause);
    }
    free(pricing.what_if.results);

    if (causes.count > 0) {
        qsort(causes.items, causes.count, sizeof(cause_t), costliest_first);
    }
    double least = LEAST_WORTH_NAMING * causes.full_points;
    while (!has_failed && causes.count > 0 && causes.items[causes.count - 1].points <= least) {
        causes.count--;
    }
    return causes;
}

void causes_free(causes_t *causes)
{
    free(causes->items);
    *causes = (causes_t){0};
}
