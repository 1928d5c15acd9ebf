/* watched_replay.c - one replay of a watched build, and what it found. */
#include "run/watched_replay.h"

#include <string.h>

#include "run/classify.h"
#include "run/validate.h"

/* An op that hung before is stopped after this many accesses. An endless loop soon makes them. */
enum { ENDLESS_ACCESSES = 3000000 };

#define SECONDS_TO_HANG 0.1 /* the supervisor allows a watched build ten times this */

static void add_plan_to_job(job_t *job, watch_plan_t plan)
{
    job->watch = plan.watch;
    job->runs_checker = false;
    if (plan.watch == WATCH_WORK || plan.watch == WATCH_PROFILE) {
        job->extra_checks = false; /* -D must not change the work that is counted */
    }
    job->stops_at_bad_store = !plan.goes_past_bad_store;
    job->access_limit = plan.may_hang ? ENDLESS_ACCESSES : 0;
    job->access_budget = plan.access_budget;
    if (plan.samples != NULL) {
        memcpy(job->samples, plan.samples, sizeof job->samples);
    }
}

static bool run_once(watched_t *watched, watch_plan_t plan, bool is_last)
{
    child_t *child = &watched->child;
    child->ops_to_run = is_last ? plan.ops : (uint32_t)watched->trace->op_count;
    if (plan.unfilled) {
        bool passed = child_carry_out(child, COMMAND_WIPE) && child_carry_out(child, COMMAND_TIME);
        if (!passed && was_stopped_from_outside(child)) {
            watched->result.failure = failure_from_problem(FAULT_DRIVER, "A replay was stopped.\n");
        }
        return passed;
    }
    command_t command = is_last && plan.then_checker ? COMMAND_PLANT : COMMAND_VALIDATE;
    return validate_replay(child, command, NULL, &watched->result);
}

bool watch_trace(watched_t *watched, const subject_t *subject, const trace_t *trace,
                 const run_params_t *params, watch_plan_t plan)
{
    assert(plan.watch != WATCH_NOTHING && plan.ops <= trace->op_count);
    *watched = (watched_t){.trace = trace, .result = {.status = TRACE_FAILED}};
    build_t build = plan.watch == WATCH_WORK ? BUILD_COUNTED : BUILD_LOGGED;
    launch_t launch;
    if (params->in_process || !subject_launch(subject, build, &launch)) {
        watched->result.failure =
            failure_from_problem(FAULT_DRIVER, "The compiler could not make the watched build, in "
                                               "which the driver sees each load and store.\n");
        return false;
    }
    run_params_t quiet = *params;
    quiet.output = NULL;
    quiet.break_line = 0;
    if (plan.may_hang) { /* a loop that touches no memory never reaches the limit on accesses */
        quiet.call_limit = launch.emulated ? 10 * SECONDS_TO_HANG : SECONDS_TO_HANG;
    }

    watched->child = child_new(&launch, trace, &quiet);
    add_plan_to_job(&watched->child.job, plan);
    if (!child_start(&watched->child, plan.unfilled ? COMMAND_WIPE : COMMAND_VALIDATE)) {
        watched->result.failure = failure_from_problem(FAULT_DRIVER, watched->child.problem.text);
        return false;
    }
    bool passed = true;
    for (uint32_t round = 1; passed && round <= max_u64(plan.rounds, 1); round++) {
        passed = run_once(watched, plan, round >= plan.rounds);
    }
    child_kill(&watched->child);
    watched->result.status = passed ? TRACE_VALID : TRACE_FAILED;
    watched->findings = shared_findings(watched->child.shared, trace->op_count);
    watched->log = watched->findings->log;
    watched->log_end = watched->log + min_u64(watched->findings->log_count, MAX_LOGGED);
    watched->heap_start = watched->child.shared->heap_start;
    if (plan.watch != WATCH_WORK) {
        watched->map = sourcemap_read(launch.object, launch.object_size);
    }
    return true;
}

watch_plan_t plan_to_reach(const failure_t *failure, const trace_t *trace, watch_t watch)
{
    assert(failure->op == NO_OP || failure->op < trace->op_count);
    return (watch_plan_t){
        .watch = watch,
        .ops = failure->op == NO_OP ? 0 : failure->op + 1,
        .rounds = failure->round,
        .unfilled = failure->phase == PHASE_TIMED,
        .then_checker = failure->in_checker,
        .may_hang = failure->symptom == FAULT_HANG,
    };
}

void watched_free(watched_t *watched)
{
    child_stop(&watched->child);
    sourcemap_free(&watched->map);
    *watched = (watched_t){0};
}
