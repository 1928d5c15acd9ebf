/* stress.c - looking for a bug with short random traces. */
#include "diagnose/stress.h"

#include <inttypes.h>

#include "base/progress.h"
#include "diagnose/shrink.h"
#include "run/evaluate.h"
#include "run/validate.h"

/* A call this long is suspected of hanging. The run's own limit then decides whether it does. */
#define SECONDS_TO_SUSPECT_A_HANG 0.5
#define SECONDS_TO_SHRINK_FOR_A_CLASS 4.0

/* A search through the random traces, in one mode. */
typedef struct {
    const subject_t *subject;
    allocator_facts_t
        facts; /* a copy of the evaluation's, so that the suite's mode stays as it was */
    run_params_t params;
    random_series_t series;
    uint64_t count;

    uint64_t passed, out_of_heap;
    uint64_t number;   /* of the trace that ended the search */
    failure_t failure; /* which may be the machine's, or the deadline's */
} search_t;

static subject_t subject_with(const subject_t *subject, allocator_facts_t *facts)
{
    subject_t copy = *subject;
    copy.facts = facts;
    return copy;
}

/* Validates a suite of one trace, in the search's mode. The caller frees the evaluation. */
static evaluation_t evaluate_alone(const search_t *search, const suite_t *one,
                                   const run_params_t *params)
{
    evaluation_t evaluation = evaluation_new(one, search->facts.rules, false);
    evaluation.facts = search->facts;
    evaluation.facts.mode_is_fixed = true;
    subject_t subject = subject_with(search->subject, &evaluation.facts);
    evaluate_validity(&evaluation, &subject, one, params, true);
    return evaluation;
}

static failure_t failure_alone(search_t *search, trace_t *trace)
{
    evaluation_t evaluation =
        evaluate_alone(search, &(suite_t){.traces = trace, .count = 1}, &search->params);
    failure_t failure = evaluation.results[0].failure;
    search->facts.allows_past_break = evaluation.facts.allows_past_break;
    evaluation_free(&evaluation);
    return failure;
}

/* ---- The search ---- */

static bool start_shared_child(search_t *search, child_t *child, const trace_t *trace)
{
    subject_t subject = subject_with(search->subject, &search->facts);
    launch_t launch = plain_launch(&subject);
    *child = child_new(&launch, trace, &search->params);
    child->job.slot_count = RANDOM_TRACE_OPS;
    child->job.shares_ops = true;
    return child_start(child, COMMAND_VALIDATE);
}

/* This is not counted as a failure: waste is no bug, and run/contract.h tests a full heap. */
static bool ran_out_of_heap(const failure_t *failure)
{
    return failure->fault == FAULT_OUT_OF_MEMORY || failure->seen.evidence.refusals > 0;
}

/*
 * Runs a trace that failed in the shared child again, in its own. If it passes there, the trace
 * before it may have left something that mm_init does not reset, so that one is run alone too.
 */
static void confirm_failure(search_t *search, trace_t *trace, bool had_predecessor)
{
    search->failure = failure_alone(search, trace);
    if (search->failure.fault == FAULT_NONE && had_predecessor) {
        trace_t last = random_trace(&search->series, search->number - 1);
        search->failure = failure_alone(search, &last);
        trace_free(&last);
        if (is_the_allocators_fault(&search->failure)) {
            search->number--;
            search->passed--;
        }
    }
}

/* Stops the child unless the trace passed in it. */
static void try_random_trace(search_t *search, child_t *child, trace_t *trace)
{
    bool had_predecessor = child->pid != 0;
    if (had_predecessor) {
        child_replace_trace(child, trace);
    }
    result_t result = {0};
    bool has_child = had_predecessor || start_shared_child(search, child, trace);
    if (has_child && validate_replay(child, COMMAND_VALIDATE, NULL, &result)) {
        search->passed++;
        return;
    }
    child_stop(child);
    if (is_the_allocators_fault(&result.failure) && ran_out_of_heap(&result.failure)) {
        search->out_of_heap++;
        return;
    }
    confirm_failure(search, trace, had_predecessor);
    search->passed += search->failure.fault == FAULT_NONE;
}

static void run_search(search_t *search)
{
    child_t child = {0};
    search->passed = search->out_of_heap = 0;
    search->failure = (failure_t){.fault = FAULT_NONE};
    for (uint64_t number = 1; number <= search->count && search->failure.fault == FAULT_NONE;
         number++) {
        if (is_past_deadline(&search->params)) {
            search->failure.fault = FAULT_DEADLINE;
            break;
        }
        if (search->params.show_progress) {
            progress_show("random trace %" PRIu64 " of %" PRIu64, number, search->count);
        }
        search->number = number;
        trace_t trace = random_trace(&search->series, number);
        try_random_trace(search, &child, &trace);
        trace_free(&trace);
    }
    child_stop(&child);
    progress_clear();
}

/* ---- Modes ---- */

static uint64_t ops_before_failure(const search_t *search)
{
    uint32_t op = search->failure.op == NO_OP ? 0 : search->failure.op;
    return (search->number - 1) * RANDOM_TRACE_OPS + op;
}

/*
 * A file that was written for 32 bits may have passed its suite natively by luck. As for the
 * suite, a later mode is taken if the file passes there, or gets much further. If the machine
 * fails meanwhile, there is no verdict: the first failure may be no bug at all.
 */
static void try_later_modes(search_t *search)
{
    enum { FACTOR = 8, MARGIN = 200 };
    for (run_mode_t mode = (run_mode_t)search->facts.mode + 1;
         mode < MODE_COUNT && is_the_allocators_fault(&search->failure); mode++) {
        search_t later = *search;
        subject_t subject = subject_with(later.subject, &later.facts);
        if (!subject_set_mode(&subject, mode)) {
            return;
        }
        run_search(&later);
        bool got_much_further =
            ops_before_failure(&later) > ops_before_failure(search) * FACTOR + MARGIN;
        if (!is_the_allocators_fault(&later.failure) || got_much_further) {
            *search = later;
        }
    }
}

/* ---- The failure ---- */

/* Some labs have no realloc, and their files have none or only a stub. */
static bool wants_reallocs(search_t *search, const suite_t *suite)
{
    for (const trace_t *trace = suite->traces; trace < suite->traces + suite->count; trace++) {
        for (size_t op = 0; op < trace->op_count; op++) {
            if (trace->ops[op].kind == OP_REALLOC) {
                return true;
            }
        }
    }
    const request_t plainest[] = {{.kind = OP_MALLOC, .size = 64, .line = 1},
                                  {.kind = OP_REALLOC, .size = 128, .line = 2}};
    trace_t trace = trace_of_requests(plainest, LENGTH(plainest), "a realloc");
    failure_t failure = failure_alone(search, &trace);
    trace_free(&trace);
    return !is_the_allocators_fault(&failure);
}

/* Keeps a trace, with the result and the message that it gets under the run's own limits. */
static bool keep_if_it_fails(stress_t *stress, const search_t *search, const trace_t *failing,
                             const run_params_t *params, audience_t audience)
{
    stress->op_count = failing->op_count;
    for (size_t op = 0; op < failing->op_count; op++) {
        stress->ops[op] = trace_request(failing, op);
        stress->ops[op].line = (uint32_t)op + 1;
    }
    trace_t trace = trace_of_requests(stress->ops, stress->op_count, STRESS_FILE);
    suite_t one = {.traces = &trace, .count = 1};
    evaluation_t evaluation = evaluate_alone(search, &one, params);
    bool fails = is_the_allocators_fault(&evaluation.results[0].failure);
    if (fails) {
        subject_t subject = subject_with(search->subject, &evaluation.facts);
        diagnose(&evaluation, &subject, &one, params, audience);
        stress->facts = evaluation.facts;
        stress->result = evaluation.results[0];
    }
    evaluation_free(&evaluation);
    trace_free(&trace);
    return fails;
}

static bool shrink_and_keep(stress_t *stress, search_t *search, const run_params_t *params,
                            audience_t audience)
{
    run_params_t limited = search->params;
    double soon = clock_now() + SECONDS_TO_SHRINK_FOR_A_CLASS;
    bool is_sooner = limited.deadline == 0 || soon < limited.deadline;
    if (audience == FOR_A_CLASS && is_sooner) {
        limited.deadline = soon;
    }
    subject_t subject = subject_with(search->subject, &search->facts);
    trace_t whole = random_trace(&search->series, search->number);
    trace_t small = shrink(&subject, &whole, &limited, &search->failure);
    bool kept = keep_if_it_fails(stress, search, &small, params, audience) ||
                keep_if_it_fails(stress, search, &whole, params, audience);
    trace_free(&small);
    trace_free(&whole);
    return kept;
}

static search_t plan_search(const subject_t *subject, const suite_t *suite,
                            const run_params_t *params, stress_request_t request)
{
    search_t search = {.subject = subject, .facts = *subject->facts, .params = *params};
    search.facts.native_failure = (failure_t){.fault = FAULT_NONE};
    search.facts.looks_32_bit = false;
    search.facts.advice[0] = '\0';
    search.params.output = NULL;
    search.params.call_limit = SECONDS_TO_SUSPECT_A_HANG;
    search.count = request.count;
    search.series.seed = request.seed;
    search.series.heap_limit = heap_limit_for(&(trace_t){.layout = LAYOUT_NO_HEADER}, params);
    search.series.has_reallocs = wants_reallocs(&search, suite);
    return search;
}

void stress_test(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                 const run_params_t *params, stress_request_t request)
{
    assert(subject->facts == &evaluation->facts && request.count > 0 && !params->in_process);
    search_t search = plan_search(subject, suite, params, request);
    run_search(&search);
    if (has_other_modes(&search.facts) && !search.facts.mode_is_fixed) {
        try_later_modes(&search);
    }
    stress_t *stress = &evaluation->stress;
    *stress = (stress_t){
        .status = search.failure.fault == FAULT_NONE ? STRESS_PASSED : STRESS_UNFINISHED,
        .asked = request.count,
        .passed = search.passed,
        .out_of_heap = search.out_of_heap,
        .has_reallocs = search.series.has_reallocs,
        .facts = search.facts,
    };
    if (is_the_allocators_fault(&search.failure) &&
        shrink_and_keep(stress, &search, params, request.audience)) {
        stress->status = STRESS_FAILED;
    }
}
