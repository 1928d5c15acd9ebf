/* self_test.c - telling the machine's faults from a student's. */
#include "grader/batch/self_test.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/settings.h"
#include "diagnose/symptom.h"
#include "grader/batch/builder.h"
#include "run/validate.h"
#include "run/watched_replay.h"

static trace_t self_test_trace(void)
{
    trace_builder_t builder = {0};
    trace_add(&builder, (request_t){.kind = OP_MALLOC, .size = 1, .line = 1});
    trace_add(&builder, (request_t){.kind = OP_FREE, .line = 2});
    return trace_finish(&builder, "self-test", LAYOUT_CLASSIC, WEIGHT_BOTH);
}

static failure_t run_known_good(builder_t *builder, const trace_t *trace,
                                const run_params_t *params, build_t build)
{
    allocator_facts_t facts = {.rules = builder->rules};
    subject_t subject = builder_subject(builder, &facts);
    launch_t launch;
    subject_launch(&subject, BUILD_PLAIN, &launch);
    failure_t failure = validate_trace(&launch, trace, params, NULL, NULL).failure;
    if (failure.fault == FAULT_NONE && build != BUILD_PLAIN) {
        watched_t watched;
        watch_trace(&watched, &subject, trace, params,
                    (watch_plan_t){.watch = build == BUILD_COUNTED ? WATCH_WORK : WATCH_WORDS,
                                   .ops = (uint32_t)trace->op_count});
        failure = watched.result.failure;
        watched_free(&watched);
    }
    return failure;
}

/* Quotes the start of a tool's output, since the cause comes first, and puts it on one line. */
static bool fail_with_cause(const char *output, problem_t *problem)
{
    char *cause = new_string("%.600s", output);
    for (char *newline = strchr(cause, '\n'); newline != NULL; newline = strchr(newline, '\n')) {
        *newline = ' ';
    }
    const char *temporary = getenv("TMPDIR");
    describe_problem(problem,
                     "this machine cannot build and run an allocator that is known to be right, so "
                     "no grade would be. "
                     "Check the compiler, and that TMPDIR (%.200s) has room and lets programs run. "
                     "The cause: %s",
                     temporary != NULL ? temporary : "/tmp", cause);
    free(cause);
    return false;
}

bool self_test_passes(workspace_t *workspace, const char *name, const run_params_t *params,
                      build_t build, problem_t *problem)
{
    run_params_t plain = {.heap_limit = params->heap_limit,
                          .alignment = params->alignment,
                          .call_limit = CALL_TIME_LIMIT};
    trace_t trace = self_test_trace();
    source_t source = {.path = join_path(workspace->folder, "self_test/mm.c")};
    builder_t builder;
    bool passes = builder_open(&builder, workspace, name, &source, "",
                               &(suite_t){.traces = &trace, .count = 1}, &plain, problem);
    if (passes && !builder_build(&builder)) {
        passes = fail_with_cause(text_string(&builder.log), problem);
    } else if (passes) {
        failure_t failure = run_known_good(&builder, &trace, &plain, build);
        if (failure.fault != FAULT_NONE && failure.diagnosis.message.length == 0) {
            describe_symptom(&failure.diagnosis.message, &failure, &trace);
        }
        message_add_lines(&failure.diagnosis.message, &builder.watch_log);
        passes = failure.fault == FAULT_NONE ||
                 fail_with_cause(text_string(&builder.watch_log), problem);
    }
    builder_close(&builder);
    free(source.path);
    trace_free(&trace);
    return passes;
}
