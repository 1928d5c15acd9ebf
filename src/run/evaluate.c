/* evaluate.c - one allocator on a whole suite. */
#include "run/evaluate.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/times.h>
#include <unistd.h>

#include "base/files.h"
#include "base/settings.h"
#include "judge/mark.h"
#include "run/classify.h"
#include "run/timing.h"
#include "run/validate.h"
#include "run/watched_replay.h"
#include "run/work.h"

static void fail(result_t *result, failure_t failure)
{
    result->status = TRACE_FAILED;
    result->failure = failure;
}

static failure_t replay_unfilled(result_t *result, const subject_t *subject, const trace_t *trace,
                                 const run_params_t *params, uint64_t rounds)
{
    launch_t launch = plain_launch(subject);
    contender_t contender = {.launch = &launch};
    run_rounds(&contender, trace, params, rounds);
    result_count_heap(result, contender.heap_bytes);
    return contender.failure;
}

/* ---- Validity ---- */

/* How far a trace got. Failing in the second replay is further than any op of the first. */
static uint64_t progress_of(const result_t *result)
{
    const failure_t *failure = &result->failure;
    if (result->status == TRACE_VALID) {
        return UINT64_MAX;
    }
    if (failure->round > 1) {
        return UINT32_MAX;
    }
    return failure->op == NO_OP ? 0 : failure->op;
}

/*
 * Tries a trace that failed natively in the other modes, and returns the best mode.
 *
 * A file may need 32 bits and also have a real bug, and then the student should hear of the bug.
 * So another mode is better if it passes, or if it gets much further before it fails. If the native
 * failure was plainly a pointer cut to 32 bits, getting any further at all is enough.
 *
 * If the machine fails during a try, that replaces `*failed`, which may have been undeserved.
 */
static run_mode_t find_better_mode(const subject_t *subject, const trace_t *trace,
                                   const run_params_t *params, result_t *failed)
{
    enum { FACTOR = 8, MARGIN = 200 };
    run_params_t quiet = *params;
    quiet.output = NULL;
    uint64_t to_beat = progress_of(failed);
    if (!has_cut_pointer(&failed->failure)) {
        to_beat = to_beat * FACTOR + MARGIN;
    }
    run_mode_t best = MODE_NATIVE;
    for (run_mode_t mode = MODE_NATIVE + 1; mode < MODE_COUNT && to_beat < UINT64_MAX; mode++) {
        launch_t launch;
        if (!subject_launch_in(subject, mode, BUILD_PLAIN, &launch)) {
            break;
        }
        result_t result = validate_trace(&launch, trace, &quiet, NULL, NULL);
        if (result.failure.fault == FAULT_DRIVER) {
            *failed = result;
            return MODE_NATIVE;
        }
        if (progress_of(&result) > to_beat) {
            best = mode;
            to_beat = result.status == TRACE_VALID ? UINT64_MAX : progress_of(&result) * FACTOR;
        }
    }
    return best;
}

static bool may_be_the_modes_fault(const result_t *result)
{
    const failure_t *failure = &result->failure;
    bool is_same_in_any_mode = failure->was_only_slow || failure->fault == FAULT_NO_REALLOC;
    return is_the_allocators_fault(failure) && !is_same_in_any_mode;
}

/*
 * A course may treat a write past the break as a broken rule, and not as a failure. Returns true
 * at the first such write, after which the trace must be run again.
 */
static bool start_allowing_past_break(allocator_facts_t *facts, const trace_t *trace,
                                      const failure_t *failure)
{
    bool is_the_first = failure->fault == FAULT_WRITE_PAST_BREAK && !facts->allows_past_break;
    if (PAST_BREAK_FAILS || !is_the_first) {
        return false;
    }
    facts->allows_past_break = true;
    snprintf(facts->rules.breach[RULE_PAST_BREAK], sizeof facts->rules.breach[0],
             "writes past the break, first on line %" PRIu32 " of %.60s", failure->line,
             base_name(trace->path));
    return true;
}

/* For -D: fails a valid trace if it makes a bad store, even one that happened to do no harm. */
static void watch_valid_trace(result_t *result, const subject_t *subject, const trace_t *trace,
                              const run_params_t *params)
{
    watch_plan_t plan = {.watch = WATCH_WORDS, .ops = (uint32_t)trace->op_count};
    watched_t watched;
    if (watch_trace(&watched, subject, trace, params, plan) &&
        watched.child.shared->evidence.stop_reason == STOP_BAD_STORE) {
        fail(result, watched.result.failure);
    }
    watched_free(&watched);
}

static result_t validate_one(evaluation_t *evaluation, const subject_t *subject,
                             const trace_t *trace, size_t index, const run_params_t *params)
{
    result_t result = {.status = TRACE_VALID};
    if (params->timed_rounds > 0) {
        result.failure = replay_unfilled(&result, subject, trace, params, params->timed_rounds);
        result.validated_heap_bytes = result.heap_bytes;
        result.status = result.failure.fault == FAULT_NONE ? TRACE_VALID : TRACE_FAILED;
        return result;
    }
    launch_t launch = plain_launch(subject);
    history_t *history = evaluation->histories != NULL ? &evaluation->histories[index] : NULL;
    result = validate_trace(&launch, trace, params, &evaluation->facts.identity, history);
    if (result.status == TRACE_VALID && params->extra_checks) {
        watch_valid_trace(&result, subject, trace, params);
    }
    return result;
}

/* The message will quote that line, and each later trace would most likely print it again. */
static bool printed_why_it_quit(const result_t *result)
{
    const failure_t *failure = &result->failure;
    bool quit = failure->symptom == FAULT_EXIT || failure->seen.evidence.signal == SIGABRT;
    return quit && failure->seen.last_printed[0] != '\0';
}

void evaluate_validity(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params, bool stop_at_hang)
{
    allocator_facts_t *facts = &evaluation->facts;
    assert(subject->facts == facts);
    bool is_debugging = params->in_process || params->timed_rounds > 0;
    bool has_choice_of_mode = has_other_modes(facts) && !facts->mode_is_fixed && !is_debugging;
    bool may_switch = has_choice_of_mode; /* other modes are tried only at the first failure */
    size_t first_to_print = 0; /* the student has seen the output of the traces before this one */
    size_t i = 0;
    while (i < suite->count) {
        const trace_t *trace = &suite->traces[i];
        run_params_t these_params = *params;
        if (i < first_to_print) {
            these_params.output = NULL;
        }
        result_t *result = &evaluation->results[i];
        *result = validate_one(evaluation, subject, trace, i, &these_params);
        rules_check_stack(&facts->rules, result->stack_bytes);

        run_mode_t better = MODE_NATIVE;
        if (may_switch && may_be_the_modes_fault(result)) {
            may_switch = false;
            better = find_better_mode(subject, trace, params, result);
        }
        if (better != MODE_NATIVE && subject_set_mode(subject, better)) {
            facts->native_trace = i;
            facts->native_failure = result->failure;
            first_to_print = i;
            i = 0;
            continue; /* with the whole suite again */
        }
        if (start_allowing_past_break(facts, trace, &result->failure)) {
            may_switch = has_choice_of_mode && facts->mode == MODE_NATIVE;
            first_to_print = i + 1;
            continue; /* with this trace again */
        }
        if (stop_at_hang && result->failure.symptom == FAULT_HANG) {
            break;
        }
        if (printed_why_it_quit(result) && params->verbosity < 2) {
            first_to_print = suite->count;
        }
        i++;
    }
}

/* ---- Speed ---- */

void evaluate_full_speed(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                         const run_params_t *params)
{
    launch_t launch = plain_launch(subject);
    for (size_t i = 0; i < suite->count; i++) {
        result_t *result = &evaluation->results[i];
        if (result->status != TRACE_VALID) {
            continue;
        }
        contender_t contender = {.launch = &launch};
        run_untimed(&contender, &suite->traces[i], params);
        result_count_heap(result, contender.heap_bytes);
        if (contender.failure.fault != FAULT_NONE && contender.failure.fault != FAULT_DEADLINE) {
            fail(result, contender.failure);
        }
    }
}

void evaluate_work(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                   const run_params_t *params)
{
    bool is_graded = params->scores_work || mark_uses("work");
    static const build_t builds[] = {BUILD_PLAIN, BUILD_COUNTED};
    launch_t launch;
    for (size_t i = 0; is_graded && i < LENGTH(builds); i++) {
        if (subject_launch(subject, builds[i], &launch)) {
            rules_check_watched(&evaluation->facts.rules, launch.object, launch.object_size);
        }
    }
    for (size_t i = 0; i < suite->count; i++) {
        result_t *result = &evaluation->results[i];
        if (result->status != TRACE_VALID) {
            continue;
        }
        failure_t failure = measure_work(result, subject, &suite->traces[i], params, is_graded);
        if (is_inconclusive(&failure) && !is_graded) {
            result_add_note(result, "its work could not be counted here");
        } else if (failure.fault == FAULT_DEADLINE) {
            result->cut_short = true;
        } else if (failure.fault != FAULT_NONE) {
            fail(result, failure);
        }
    }
}

/* Keeps the best time so far. A time without page faults beats any time with them. */
static void keep_shorter(double *best, uint64_t *its_faults, const contender_t *contender)
{
    bool is_warmer = *its_faults > 0 && contender->page_faults == 0;
    bool is_as_warm = *its_faults > 0 || contender->page_faults == 0;
    if (*best == 0 || is_warmer || (is_as_warm && contender->seconds < *best)) {
        *best = contender->seconds;
        *its_faults = contender->page_faults;
    }
}

static void time_one(result_t *result, const launch_t *launch, const trace_t *trace,
                     const run_params_t *params, unsigned pass)
{
    enum { ALLOCATOR, LIBC, NATIVE_LIBC };
    contender_t contenders[] = {
        [ALLOCATOR] = {.launch = launch},
        [LIBC] = {.launch = launch->baseline != NULL ? launch->baseline : &libc_launch},
        [NATIVE_LIBC] = {.launch = &libc_launch},
    };
    size_t count = launch->emulated ? 3 : 2; /* unless it is emulated, LIBC is the native one */
    time_trace(contenders, count, trace, params, (effort_t){.pass = pass});
    for (size_t i = 0; i < count; i++) {
        fault_t fault = contenders[i].failure.fault;
        if (fault == FAULT_NONE) {
            continue;
        }
        if (params->scores_work) {
            result_add_note(result, "it could not be timed, but that costs nothing, since the "
                                    "score uses work and not time");
        } else if (fault == FAULT_DEADLINE) {
            result->cut_short = result->seconds == 0;
        } else {
            fail(result, contenders[i].failure);
        }
        return;
    }
    uint64_t native_faults = result->libc_page_faults;
    keep_shorter(&result->seconds, &result->page_faults, &contenders[ALLOCATOR]);
    keep_shorter(&result->libc_seconds, &result->libc_page_faults, &contenders[LIBC]);
    keep_shorter(&result->native_libc_seconds, &native_faults, &contenders[count - 1]);
    if (!params->scores_work) { /* on that scale, nothing may depend on the timing */
        result_count_heap(result, contenders[ALLOCATOR].heap_bytes);
    }
}

/*
 * The processor time of this process and of its children. A budget in such seconds buys as many
 * passes on a busy machine as on an idle one.
 */
static double processor_seconds(void)
{
    struct tms used;
    times(&used);
    return (double)(used.tms_utime + used.tms_stime + used.tms_cutime + used.tms_cstime) /
           (double)sysconf(_SC_CLK_TCK);
}

/* Another program can slow a processor for seconds on end. A later pass may find a quiet one. */
void evaluate_timing(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params)
{
    enum { MAX_PASSES = 6 };
    launch_t launch = plain_launch(subject);
    double end = processor_seconds() + params->timing_budget;
    for (unsigned pass = 0; pass < MAX_PASSES; pass++) {
        for (size_t i = 0; i < suite->count; i++) {
            if (evaluation->results[i].status == TRACE_VALID) {
                time_one(&evaluation->results[i], &launch, &suite->traces[i], params, pass);
            }
        }
        if (processor_seconds() >= end) {
            break;
        }
    }
}

/* ---- Failures ---- */

failure_t fail_again(const failure_t *earlier, const subject_t *subject, const trace_t *trace,
                     const run_params_t *params)
{
    result_t result = {.status = TRACE_VALID};
    if (earlier->phase == PHASE_TIMED) {
        return replay_unfilled(&result, subject, trace, params, earlier->round);
    }
    if (earlier->phase == PHASE_WATCHED) {
        watch_valid_trace(&result, subject, trace, params);
        return result.failure;
    }
    launch_t launch = plain_launch(subject);
    return validate_trace(&launch, trace, params, NULL, NULL).failure;
}
