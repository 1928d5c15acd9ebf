/* gprof.c - a session in a build with -pg. */
#include "cli/gprof.h"

#include "clock.h"
#include "fsecs.h"
#include "run/validate.h"

/* gprof takes a sample every 10 ms, and needs a good many. */
#define SECONDS_TO_SAMPLE 1.0

/* Stops or resumes the sampling. Every libc that has -pg has this, but in no common header. */
void moncontrol(int is_on);

static void replay(void *argument)
{
    child_t *child = argument;
    if (child->state == CHILD_DONE && child->shared->evidence.stop_reason == STOP_NONE) {
        child_carry_out(child, COMMAND_WIPE);
        child_carry_out(child, COMMAND_TIME);
    }
}

static void replay_here(const launch_t *launch, const trace_t *trace, const run_params_t *params,
                        double seconds)
{
    child_t child = child_new(launch, trace, params);
    if (child_start(&child, COMMAND_WIPE)) {
        moncontrol(true); /* once, since each call puts off the next sample */
        for (double end = clock_now() + seconds; clock_now() < end;) {
            fsecs(replay, &child);
        }
    }
    moncontrol(false);
    child_stop(&child);
}

int run_session_for_gprof(const session_t *session, const options_t *options, const suite_t *suite)
{
    moncontrol(false);
    int status = run_session(session, options, suite);
    allocator_facts_t facts = {.rules = session->rules, .allows_past_break = true};
    subject_t subject = {session->subject.prepare, session->subject.context, &facts};
    run_params_t params = {.heap_limit = options->params.heap_limit,
                           .alignment = options->params.alignment,
                           .in_process = true};
    launch_t launch;
    run_mode_t mode = has_other_modes(&facts) ? MODE_LOW_ARENA : MODE_NATIVE;
    bool is_safe = status == STATUS_OK && !options->for_autograder &&
                   subject_launch_in(&subject, mode, BUILD_PLAIN, &launch);
    for (size_t i = 0; is_safe && i < suite->count; i++) {
        if (!is_too_large(&suite->traces[i], &params)) {
            replay_here(&launch, &suite->traces[i], &params,
                        SECONDS_TO_SAMPLE / (double)suite->count);
        }
    }
    return status;
}
