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

static launch_t plain_launch(const subject_t *subject)
{
    launch_t launch;
    bool exists = subject_launch(subject, BUILD_PLAIN, &launch);
    assert(exists);
    (void)exists;
    return launch;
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

/* ---- The checks ---- */

/* How many ops went well. Reaching the second replay means that all of the first did. */
static uint64_t distance(const result_t *result)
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
 * A file that has a real bug besides needing 32 bits should be told of the bug.
 * So a mode is also better if it fails, but only after getting much further; or any
 * further at all, if the native failure was plainly a pointer cut to 32 bits. If the
 * host spoils a try, that becomes the result: the native failure may be undeserved.
 */
static run_mode_t find_better_mode(const subject_t *subject, const trace_t *trace,
                                   const run_params_t *params, result_t *failed)
{
    enum { FACTOR = 8, MARGIN = 200 };
    run_params_t quiet = *params;
    quiet.output = NULL;
    uint64_t to_beat = distance(failed);
    if (!has_cut_pointer(&failed->failure)) {
        to_beat = to_beat * FACTOR + MARGIN;
    }
    run_mode_t best = MODE_NATIVE;
    launch_t launch;
    for (run_mode_t mode = MODE_NATIVE + 1; mode < MODE_COUNT && to_beat < UINT64_MAX &&
                                            subject_launch_in(subject, mode, BUILD_PLAIN, &launch);
         mode++) {
        result_t result = validate_trace(&launch, trace, &quiet, NULL, NULL);
        if (result.failure.fault == FAULT_DRIVER) {
            *failed = result;
            return MODE_NATIVE;
        }
        if (distance(&result) > to_beat) {
            best = mode;
            to_beat = result.status == TRACE_VALID ? UINT64_MAX : distance(&result) * FACTOR;
        }
    }
    return best;
}

static bool may_be_the_modes_fault(const result_t *result)
{
    fault_t fault = result->failure.fault;
    return result->status == TRACE_FAILED && !result->failure.was_only_slow &&
           fault != FAULT_DRIVER && fault != FAULT_DEADLINE && fault != FAULT_NO_REALLOC;
}

/* Returns whether the course lets this failure pass as a broken rule, from now on. */
static bool open_the_break(allocator_facts_t *facts, const trace_t *trace, const failure_t *failure)
{
    if (PAST_BREAK_FAILS || facts->allows_past_break || failure->fault != FAULT_WRITE_PAST_BREAK) {
        return false;
    }
    facts->allows_past_break = true;
    snprintf(facts->rules.breach[RULE_PAST_BREAK], sizeof facts->rules.breach[0],
             "writes past the break, first on line %" PRIu32 " of %.60s", failure->line,
             base_name(trace->path));
    return true;
}

/* For -D, on a trace that has passed: a store where none belongs fails it, harmless or not. */
static void watch_valid_trace(result_t *result, const subject_t *subject, const trace_t *trace,
                              const run_params_t *params)
{
    watched_t watched;
    if (watch_trace(&watched, subject, trace, params,
                    (watch_plan_t){.watch = WATCH_WORDS, .ops = (uint32_t)trace->op_count}) &&
        watched.child.shared->evidence.stop_reason == STOP_BAD_STORE) {
        fail(result, watched.result.failure);
    }
    watched_free(&watched);
}

static result_t check_one(evaluation_t *evaluation, const subject_t *subject, const trace_t *trace,
                          size_t index, const run_params_t *params)
{
    result_t result = {.status = TRACE_VALID};
    if (params->timed_rounds > 0) {
        result.failure = replay_unfilled(&result, subject, trace, params, params->timed_rounds);
        result.validated_heap_bytes = result.heap_bytes;
        result.status = result.failure.fault == FAULT_NONE ? TRACE_VALID : TRACE_FAILED;
        return result;
    }
    launch_t launch = plain_launch(subject);
    result = validate_trace(&launch, trace, params, &evaluation->facts.identity,
                            evaluation->histories != NULL ? &evaluation->histories[index] : NULL);
    if (result.status == TRACE_VALID && params->extra_checks && !params->in_process) {
        watch_valid_trace(&result, subject, trace, params);
    }
    return result;
}

/* The message quotes such last words, and each later trace would most likely print them again. */
static bool gave_up_aloud(const result_t *result)
{
    const failure_t *failure = &result->failure;
    return result->status == TRACE_FAILED && failure->seen.last_printed[0] != '\0' &&
           (failure->symptom == FAULT_EXIT || failure->seen.evidence.signal == SIGABRT);
}

void evaluate_validity(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params, bool stop_at_hang)
{
    allocator_facts_t *facts = &evaluation->facts;
    assert(subject->facts == facts);
    bool can_switch = has_other_modes(facts) && !facts->mode_is_fixed && !params->in_process &&
                      params->timed_rounds == 0;
    bool may_switch = can_switch;
    size_t printed = 0; /* the traces whose output the student has seen */
    for (size_t i = 0; i < suite->count;) {
        const trace_t *trace = &suite->traces[i];
        run_params_t these_params = *params;
        these_params.output = i < printed ? NULL : params->output;
        result_t *result = &evaluation->results[i];
        *result = check_one(evaluation, subject, trace, i, &these_params);
        rules_check_stack(&facts->rules, result->stack_bytes);

        run_mode_t better = MODE_NATIVE;
        if (may_switch && may_be_the_modes_fault(result)) {
            may_switch = false;
            better = find_better_mode(subject, trace, params, result);
        }
        if (better != MODE_NATIVE && subject_set_mode(subject, better)) {
            facts->native_trace = i;
            facts->native_failure = result->failure;
            printed = i;
            i = 0;
        } else if (open_the_break(facts, trace, &result->failure)) {
            may_switch = can_switch && facts->mode == MODE_NATIVE;
            printed = i + 1;
        } else {
            if (gave_up_aloud(result) && params->verbosity < 2) {
                printed = suite->count;
            }
            i = stop_at_hang && result->failure.symptom == FAULT_HANG ? suite->count : i + 1;
        }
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
        run_for_verdict(&contender, &suite->traces[i], params);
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
        bool is_the_hosts = failure.fault == FAULT_DRIVER || failure.fault == FAULT_DEADLINE;
        if (is_the_hosts && !is_graded) {
            result_add_note(result, "its work could not be counted here");
        } else if (failure.fault == FAULT_DEADLINE) {
            result->cut_short = true;
        } else if (failure.fault != FAULT_NONE) {
            fail(result, failure);
        }
    }
}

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
    size_t count = launch->emulated ? 3 : 2;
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
    result_count_heap(result, params->scores_work ? 0 : contenders[ALLOCATOR].heap_bytes);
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
void evaluate_timing(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params)
{
    enum { MAX_PASSES = 6 };
    launch_t launch = plain_launch(subject);
    double end = processor_seconds() + params->timing_budget;
    for (unsigned pass = 0; pass == 0 || (pass < MAX_PASSES && processor_seconds() < end); pass++) {
        for (size_t i = 0; i < suite->count; i++) {
            if (evaluation->results[i].status == TRACE_VALID) {
                time_one(&evaluation->results[i], &launch, &suite->traces[i], params, pass);
            }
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
