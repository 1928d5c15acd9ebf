/* batch.c - evaluating many allocators. */
#include "grader/batch/batch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/progress.h"
#include "base/random.h"
#include "base/settings.h"
#include "diagnose/checker_test.h"
#include "diagnose/diagnose.h"
#include "diagnose/stress.h"
#include "grader/batch/self_test.h"
#include "judge/mark.h"
#include "run/contract.h"
#include "run/evaluate.h"

enum { GROUP_PER_WORKER = 6 };

enum { OUTPUT_LIMIT = 2048, COMPILER_LIMIT = 16384 };

/* ---- In a worker: all but the timing, for one submission ---- */

static build_t build_needed(const batch_t *batch)
{
    if (batch->tests_checker) {
        return BUILD_LOGGED;
    }
    return batch->params.scores_work || mark_uses("work") ? BUILD_COUNTED : BUILD_PLAIN;
}

static bool host_is_sound(const batch_t *batch, const builder_t *builder, outcome_t *outcome)
{
    problem_t problem;
    char *name = new_string("%s-canary", base_name(builder->folder));
    bool is_sound =
        self_test_passes(batch->workspace, name, &batch->params, build_needed(batch), &problem);
    if (!is_sound) {
        outcome->kind = OUTCOME_HOST_BROKEN;
        text_free(&outcome->log);
        text_add(&outcome->log, problem.text);
    }
    free(name);
    return is_sound;
}

/* A file does not compile only if it fails twice, with the canary compiled in between. */
static bool build(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    bool built = builder_build(builder);
    if (!built && !is_past_deadline(&batch->params)) {
        if (!host_is_sound(batch, builder, outcome)) {
            return false;
        }
        built = builder_build(builder);
    }
    if (builder->log.length > COMPILER_LIMIT) {
        builder->log.length = COMPILER_LIMIT;
        text_add(&builder->log, "\n(cut short)");
    }
    text_add_indented(&outcome->log, "cc| ", text_string(&builder->log));
    if (!built) {
        outcome->kind = is_past_deadline(&batch->params) ? OUTCOME_TOO_LATE : OUTCOME_NO_BUILD;
    }
    return built;
}

static void check(const batch_t *batch, const subject_t *subject, outcome_t *outcome)
{
    char *printed = NULL;
    size_t length = 0;
    run_params_t params = batch->params;
    params.output = open_memstream(&printed, &length);
    params.output_limit = OUTPUT_LIMIT;
    evaluate_validity(&outcome->evaluation, subject, batch->suite, &params, !GIVES_PARTIAL_MARKS);
    if (params.output != NULL && fclose(params.output) == 0) {
        text_add_bytes(&outcome->log, printed, length);
    }
    free(printed);
    for (size_t i = 0; batch->history_ops > 0 && i < batch->suite->count; i++) {
        if (batch->suite->traces[i].op_count > batch->history_ops) {
            history_free(&outcome->evaluation.histories[i]);
        }
    }
}

static void check_siblings(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    evaluation_t *siblings = &outcome->siblings;
    siblings->facts = outcome->evaluation.facts;
    siblings->facts.mode_is_fixed |= siblings->facts.mode != MODE_NATIVE;
    subject_t subject = builder_subject(builder, &siblings->facts);
    evaluate_validity(siblings, &subject, batch->siblings, &batch->params, true);
    diagnose(siblings, &subject, batch->siblings, &batch->params, FOR_A_CLASS);
}

/* It must cost no points: so it leaves most of the time for timing, and spoils no grade. */
static void try_random_traces(const batch_t *batch, builder_t *builder, evaluation_t *evaluation)
{
    run_params_t params = batch->params;
    if (params.deadline > 0) {
        params.deadline = clock_now() + (params.deadline - clock_now()) / 4;
    }
    bool host_had_failed = builder->host_failed;
    subject_t subject = builder_subject(builder, &evaluation->facts);
    stress_test(evaluation, &subject, batch->suite, &params,
                (stress_request_t){batch->stress_count, batch->seed, FOR_A_CLASS});
    if (evaluation->stress.facts.looks_32_bit) {
        builder_advise_on_32_bit(builder, &evaluation->stress.facts);
    }
    if (builder->host_failed && !host_had_failed) {
        evaluation->stress.status = STRESS_UNFINISHED;
        builder->host_failed = false;
    }
}

static void evaluate(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    evaluation_t *evaluation = &outcome->evaluation;
    subject_t subject = builder_subject(builder, &evaluation->facts);
    evaluation->facts.rules = builder->rules;
    evaluation->facts.mode_is_fixed = builder->is_only_32_bit;
    subject_set_mode(&subject, builder->is_only_32_bit ? MODE_32_BIT : MODE_NATIVE);

    check(batch, &subject, outcome);
    evaluate_contract(evaluation, &subject, batch->suite, &batch->params);
    if (!can_earn_points(evaluation)) {
        evaluate_full_speed(evaluation, &subject, batch->suite, &batch->params);
    } else if (batch->counts_work || batch->params.scores_work) {
        evaluate_work(evaluation, &subject, batch->suite, &batch->params);
    }
    if (batch->tests_checker) {
        test_checker(&subject, evaluation, batch->suite, &batch->params, batch->seed);
    }
    diagnose(evaluation, &subject, batch->suite, &batch->params, FOR_A_CLASS);
    if (evaluation->facts.looks_32_bit) {
        builder_advise_on_32_bit(builder, &evaluation->facts);
    }
    if (batch->siblings != NULL && first_failure(evaluation) == NULL) {
        check_siblings(batch, builder, outcome);
    }
    if (batch->stress_count > 0 && first_failure(evaluation) == NULL) {
        try_random_traces(batch, builder, evaluation);
    }
    if (first_host_fault(evaluation) != NULL) {
        text_add_indented(&outcome->log, "cc| ", text_string(&builder->watch_log));
    }
}

static void examine(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    if (build(batch, builder, outcome)) {
        outcome->kind = OUTCOME_EVALUATED;
        evaluate(batch, builder, outcome);
    }
    if (builder->host_failed && outcome->kind != OUTCOME_HOST_BROKEN) {
        outcome->kind = OUTCOME_LOST;
    }
    bool is_in_doubt =
        outcome->kind == OUTCOME_LOST || first_host_fault(&outcome->evaluation) != NULL;
    if (is_in_doubt && !is_past_deadline(&batch->params)) {
        host_is_sound(batch, builder, outcome);
    }
}

/* ---- In the parent ---- */

/* An entry on its way through the batch. */
typedef struct {
    submission_t *submission;
    builder_t builder;
    uint64_t key;
    pid_t worker;
} task_t;

/* Outside the submission's folder, where its compiler cannot write. */
static char *handover_path(const task_t *task)
{
    return new_string("%s.outcome", task->builder.folder);
}

static void start_worker(const batch_t *batch, task_t *task)
{
    fflush(NULL);
    task->worker = fork();
    if (task->worker == 0) {
        os_die_with_parent();
        problem_t problem;
        examine(batch, &task->builder, &task->submission->outcome);
        _exit(outcome_save(&task->submission->outcome, task->key, handover_path(task), &problem)
                  ? 0
                  : 1);
    }
}

static void collect(task_t *task)
{
    outcome_t *outcome = &task->submission->outcome;
    char *path = handover_path(task);
    if (!outcome_load(outcome, task->key, path)) {
        outcome->kind = OUTCOME_LOST;
    }
    unlink(path);
    free(path);
    task->worker = 0;
}

static char *cache_path(const batch_t *batch, const submission_t *submission)
{
    return new_string("%s/%016" PRIx64, batch->cache,
                      hash_bytes(0, submission->name, strlen(submission->name)));
}

/* The course's settings and the judge's code are both in the fingerprint. */
static uint64_t key_of(const batch_t *batch, const task_t *task)
{
    const run_params_t *params = &batch->params;
    text_t all = {0};
    text_printf(&all, "%" PRIx64 " %s %s", task->builder.copy.hash,
                base_name(task->builder.copy.path), batch->suite->hash);
    text_printf(&all, " %" PRIu64 " %" PRIu64, params->heap_limit, params->alignment);
    text_printf(&all, " %" PRIu64, batch->stress_count);
    text_printf(&all, " %g %g %g", params->time_limit, params->call_limit, params->timing_budget);
    text_printf(&all, " %d %d %d %" PRIu64, params->scores_work, batch->tests_checker,
                batch->siblings != NULL, batch->seed);
    text_printf(&all, " %d", batch->workspace->sandboxed); /* it decides what can be included */
    text_printf(&all, " %d", task->builder.copy.is_partial);
    for (const trace_t *trace = batch->suite->traces;
         trace < batch->suite->traces + batch->suite->count; trace++) {
        /* A name seeds its sibling, and messages quote lines. */
        text_printf(&all, " %s %" PRIu32, base_name(trace->path),
                    trace->origins[trace->op_count - 1].line);
    }
    uint64_t key = hash_bytes(batch->fingerprint, all.data, all.length);
    text_free(&all);
    return key;
}

/* Returns whether there is any work to do. */
static bool prepare_task(const batch_t *batch, task_t *task, size_t number)
{
    submission_t *submission = task->submission;
    outcome_t *outcome = &submission->outcome;
    outcome->evaluation = evaluation_new(batch->suite, (rules_t){0}, batch->history_ops > 0);
    if (batch->siblings != NULL) {
        outcome->siblings = evaluation_new(batch->siblings, (rules_t){0}, false);
    }
    char name[24];
    snprintf(name, sizeof name, "%zu", number);
    problem_t problem = {""};
    if (submission->source.path == NULL ||
        !builder_open(&task->builder, batch->workspace, name, &submission->source,
                      submission->defines, batch->suite, &batch->params, &problem)) {
        bool is_the_hosts = task->builder.host_failed || outcome->kind == OUTCOME_LOST;
        outcome->kind = is_the_hosts ? OUTCOME_LOST : OUTCOME_MISSING;
        text_add_indented(&outcome->log, "", problem.text);
        return false;
    }
    task->key = key_of(batch, task);
    /* Outside the sandbox the compiler reads what was not copied, and the key knows nothing of
     * that. */
    bool key_is_whole = batch->workspace->sandboxed || !task->builder.copy.is_partial;
    if (batch->cache != NULL && !batch->ignore_cache && key_is_whole) {
        char *path = cache_path(batch, submission);
        submission->is_from_cache = outcome_load(outcome, task->key, path);
        free(path);
    }
    return !submission->is_from_cache;
}

static bool needs_timing(const batch_t *batch, const outcome_t *outcome)
{
    return outcome->kind == OUTCOME_EVALUATED && can_earn_points(&outcome->evaluation) &&
           (!batch->params.scores_work || mark_uses("kops"));
}

static void time_alone(const batch_t *batch, task_t *task)
{
    evaluation_t *evaluation = &task->submission->outcome.evaluation;
    subject_t subject = builder_subject(&task->builder, &evaluation->facts);
    launch_t launch;
    if (!subject_launch(&subject, BUILD_PLAIN, &launch)) {
        task->submission->outcome.kind = OUTCOME_LOST;
        return;
    }
    evaluate_timing(evaluation, &subject, batch->suite, &batch->params);
    diagnose(evaluation, &subject, batch->suite, &batch->params, FOR_A_CLASS);
}

/* What went unmeasured this time may be measured the next, so such an outcome is not kept. */
static bool is_worth_keeping(const batch_t *batch, const outcome_t *outcome)
{
    const evaluation_t *evaluation = &outcome->evaluation;
    scale_t scale = batch->params.scores_work ? SCALE_WORK : SCALE_CLASSIC;
    return outcome_is_repeatable(outcome) && !evaluation->facts.checker.is_spoiled &&
           mark_of(evaluation, batch->suite, scale).status != MARK_NOT_MEASURED;
}

static bool finish(const batch_t *batch, task_t *task, problem_t *problem)
{
    submission_t *submission = task->submission;
    bool ok = submission->outcome.kind != OUTCOME_HOST_BROKEN ||
              FAIL(problem, "%s", text_string(&submission->outcome.log));
    if (batch->cache != NULL && !submission->is_from_cache &&
        is_worth_keeping(batch, &submission->outcome)) {
        char *path = cache_path(batch, submission);
        ok = outcome_save(&submission->outcome, task->key, path, problem);
        free(path);
    }
    builder_close(&task->builder);
    task->submission = NULL;
    progress_clear();
    return ok &&
           (batch->on_finish == NULL || batch->on_finish(batch->context, submission, problem));
}

/* Waits for one worker to end, and finishes its entry unless that is still to be timed. */
static bool reap(const batch_t *batch, task_t *tasks, size_t count, problem_t *problem)
{
    for (;;) {
        for (task_t *task = tasks; task < tasks + count; task++) {
            if (task->submission == NULL) {
                continue;
            }
            if (task->worker < 0 ||
                (task->worker > 0 && waitpid(task->worker, NULL, WNOHANG) != 0)) {
                collect(task);
                return needs_timing(batch, &task->submission->outcome) ||
                       finish(batch, task, problem);
            }
        }
        usleep(2000);
    }
}

/* Takes entries from `*next` on, until the group is full of ones to time. */
static bool run_group(const batch_t *batch, submissions_t *submissions, size_t *next, task_t *tasks,
                      size_t room, problem_t *problem)
{
    bool ok = true;
    for (unsigned running = 0;;) {
        task_t *task = tasks;
        while (task < tasks + room && task->submission != NULL) {
            task++;
        }
        if (ok && *next < submissions->count && task < tasks + room && running < batch->workers) {
            *task = (task_t){.submission = &submissions->items[*next]};
            progress_show("checking %zu of %zu: %s", *next + 1, submissions->count,
                          task->submission->name);
            if (prepare_task(batch, task, (*next)++)) {
                start_worker(batch, task);
                running++;
            } else {
                ok = finish(batch, task, problem);
            }
        } else if (running > 0) {
            ok = reap(batch, tasks, room, problem) && ok;
            running--;
        } else {
            break;
        }
    }
    for (task_t *task = tasks; task < tasks + room; task++) {
        if (task->submission != NULL && ok) {
            progress_show("timing %s", task->submission->name);
            time_alone(batch, task);
            ok = finish(batch, task, problem);
        }
        builder_close(&task->builder);
    }
    return ok;
}

bool batch_run(const batch_t *batch, submissions_t *submissions, problem_t *problem)
{
    size_t room = (size_t)batch->workers * GROUP_PER_WORKER;
    task_t *tasks = new_array(room, sizeof *tasks);
    bool ok =
        self_test_passes(batch->workspace, "canary", &batch->params, build_needed(batch), problem);
    for (size_t next = 0; ok && next < submissions->count;) {
        ok = run_group(batch, submissions, &next, tasks, room, problem);
    }
    free(tasks);
    progress_clear();
    return ok;
}
