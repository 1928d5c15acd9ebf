/* evaluate.c - one allocator on a whole suite. */
#include "run/evaluate.h"

#include <stdlib.h>
#include <sys/times.h>
#include <unistd.h>

#include "run/check.h"
#include "run/timing.h"

/* How many ops went well. Reaching the second replay means that all of the first did. */
static uint64_t distance(const result_t *result)
{
    if (result->status == TRACE_VALID) {
        return UINT64_MAX;
    }
    const failure_t *failure = &result->failure;
    return failure->fault == FAULT_STALE_STATE ? UINT32_MAX
           : failure->op == NO_OP              ? 0
                                               : failure->op;
}

/*
 * A file that has a real bug besides needing 32 bits should be told of the bug.
 * So a way is also better if it fails, but only after getting much further.
 */
static int find_better_way(ways_t ways, const trace_t *trace, const terms_t *terms,
                           const result_t *failed)
{
    enum { FACTOR = 8, MARGIN = 200 };
    terms_t quiet = *terms;
    quiet.output = NULL;
    uint64_t to_beat = distance(failed) * FACTOR + MARGIN;
    int best = 0;
    for (int way = 1; to_beat < UINT64_MAX; way++) {
        const launch_t *launch = ways.get(ways.context, way);
        if (launch == NULL) {
            break;
        }
        result_t result = check_trace(launch, trace, &quiet, NULL, NULL);
        if (distance(&result) > to_beat) {
            best = way;
            to_beat = result.status == TRACE_VALID ? UINT64_MAX : distance(&result) * FACTOR;
        }
    }
    return best;
}

void evaluate_checks(evaluation_t *evaluation, ways_t ways, const suite_t *suite,
                     const terms_t *terms, bool stop_at_hang)
{
    facts_t *facts = &evaluation->facts;
    bool may_switch = !terms->in_process && facts->way == 0;
    size_t printed = 0; /* the traces whose output the student has seen */
    for (size_t i = 0; i < suite->count;) {
        const launch_t *launch = ways.get(ways.context, facts->way);
        copy_string(facts->mode, sizeof facts->mode, launch->mode);
        facts->emulated = launch->emulated;

        terms_t these_terms = *terms;
        these_terms.output = i < printed ? NULL : terms->output;
        result_t *result = &evaluation->results[i];
        *result = check_trace(launch, &suite->traces[i], &these_terms, &facts->identity,
                              evaluation->histories != NULL ? &evaluation->histories[i] : NULL);
        if (result->status == TRACE_FAILED && may_switch) {
            may_switch = false;
            facts->way = find_better_way(ways, &suite->traces[i], terms, result);
            if (facts->way != 0) {
                printed = i;
                i = 0;
                continue;
            }
        }
        i = stop_at_hang && result->failure.symptom == FAULT_HANG ? suite->count : i + 1;
    }
}

static void keep_shorter(double *best, double seconds)
{
    *best = *best == 0 || seconds < *best ? seconds : *best;
}

static void time_one(result_t *result, const launch_t *launch, const trace_t *trace,
                     const terms_t *terms, unsigned pass)
{
    enum { ALLOCATOR, LIBC, NATIVE_LIBC };
    contender_t contenders[] = {
        [ALLOCATOR] = {.launch = launch},
        [LIBC] = {.launch = launch->baseline != NULL ? launch->baseline : &libc_launch},
        [NATIVE_LIBC] = {.launch = &libc_launch},
    };
    size_t count = launch->emulated ? 3 : 2;
    time_trace(contenders, count, trace, terms, (effort_t){.pass = pass});
    for (size_t i = 0; i < count; i++) {
        if (contenders[i].failure.fault != FAULT_NONE) {
            result->status = TRACE_FAILED;
            result->failure = contenders[i].failure;
            return;
        }
    }
    keep_shorter(&result->seconds, contenders[ALLOCATOR].seconds);
    keep_shorter(&result->libc_seconds, contenders[LIBC].seconds);
    keep_shorter(&result->native_libc_seconds, contenders[count - 1].seconds);

    /* Being frugal when checked and careless when timed must not earn both scores. */
    uint64_t largest = max_u64(result->heap_bytes, contenders[ALLOCATOR].heap_bytes);
    result->waste.later += largest - result->heap_bytes;
    result->heap_bytes = largest;
}

/* Its children included. A budget in these buys as many passes on a busy machine as on an idle. */
static double processor_seconds(void)
{
    struct tms used;
    times(&used);
    return (double)(used.tms_utime + used.tms_stime + used.tms_cutime + used.tms_cstime) /
           (double)sysconf(_SC_CLK_TCK);
}

/* A neighbour can slow a processor for seconds on end. Another pass may find a quiet one. */
void evaluate_timing(evaluation_t *evaluation, const launch_t *launch, const suite_t *suite,
                     const terms_t *terms)
{
    enum { MAX_PASSES = 6 };
    double deadline = processor_seconds() + terms->timing_budget;
    for (unsigned pass = 0; pass == 0 || (pass < MAX_PASSES && processor_seconds() < deadline);
         pass++) {
        for (size_t i = 0; i < suite->count; i++) {
            if (evaluation->results[i].status == TRACE_VALID) {
                time_one(&evaluation->results[i], launch, &suite->traces[i], terms, pass);
            }
        }
    }
}
