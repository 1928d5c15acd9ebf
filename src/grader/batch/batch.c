/* batch.c - building and running many submissions. */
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
#include "grader/batch/builder.h"
#include "grader/batch/self_test.h"
#include "judge/mark.h"
#include "run/contract.h"
#include "run/evaluate.h"

/* The size of a group, for each worker. */
enum { GROUP_PER_WORKER = 6 };

/* How many bytes of what the allocator and the compiler print go into the feedback. */
enum { OUTPUT_LIMIT = 2048, COMPILER_LIMIT = 16384 };

/* ---- In a worker: all but the timing, for one submission ---- */

/* The build that the batch needs besides the plain one; BUILD_PLAIN if there is none. */
static build_t build_needed(const batch_t *batch)
{
    if (batch->tests_checker) {
        return BUILD_LOGGED;
    }
    if (batch->params.scores_work || mark_uses("work")) {
        return BUILD_COUNTED;
    }
    return BUILD_PLAIN;
}

/* If the self-test fails, its cause replaces the outcome. */
static bool run_self_test(const batch_t *batch, const builder_t *builder, outcome_t *outcome)
{
    problem_t problem;
    char *name = new_string("%s-self-test", base_name(builder->folder));
    bool passes =
        self_test_passes(batch->workspace, name, &batch->params, build_needed(batch), &problem);
    if (!passes) {
        outcome->kind = OUTCOME_HOST_BROKEN;
        text_free(&outcome->log);
        text_add(&outcome->log, problem.text);
    }
    free(name);
    return passes;
}

/*
 * We say that a file does not compile only if it fails twice, and the self-test passes in between.
 * A full disk must not earn a student a 0.
 */
static bool build_submission(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    bool built = builder_build(builder);
    if (!built && !is_past_deadline(&batch->params)) {
        if (!run_self_test(batch, builder, outcome)) {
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

/* Replays the suite with every check, and keeps the start of what the allocator prints. */
static void check_traces(const batch_t *batch, const subject_t *subject, outcome_t *outcome)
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

/*
 * The random traces must never cost points. So they get only a quarter of the time that is left,
 * and if the machine fails during them, the grade still stands.
 */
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

static void run_submission(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    evaluation_t *evaluation = &outcome->evaluation;
    subject_t subject = builder_subject(builder, &evaluation->facts);
    evaluation->facts.rules = builder->rules;
    evaluation->facts.mode_is_fixed = builder->is_only_32_bit;
    subject_set_mode(&subject, builder->is_only_32_bit ? MODE_32_BIT : MODE_NATIVE);

    check_traces(batch, &subject, outcome);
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

static void build_and_run(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    if (build_submission(batch, builder, outcome)) {
        outcome->kind = OUTCOME_EVALUATED;
        run_submission(batch, builder, outcome);
    }
    if (builder->host_failed && outcome->kind != OUTCOME_HOST_BROKEN) {
        outcome->kind = OUTCOME_HOST_FAILED;
    }
    bool may_be_the_hosts_fault =
        outcome->kind == OUTCOME_HOST_FAILED || first_host_fault(&outcome->evaluation) != NULL;
    if (may_be_the_hosts_fault && !is_past_deadline(&batch->params)) {
        run_self_test(batch, builder, outcome);
    }
}

/* ---- In the parent ---- */

/* One place in a group. It is free if `submission` is NULL. */
typedef struct {
    submission_t *submission;
    builder_t builder;
    uint64_t key; /* see cache_key */
    pid_t worker; /* 0 if none is running, and -1 if the fork failed */
} task_t;

typedef struct {
    task_t *tasks;
    size_t size;
    bool host_is_proven; /* some allocator has been built and run on this machine */
} group_t;

/* Where a worker leaves its outcome. It is outside the folder that the compiler may write in. */
static char *outcome_path(const task_t *task)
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
        build_and_run(batch, &task->builder, &task->submission->outcome);
        bool saved =
            outcome_save(&task->submission->outcome, task->key, outcome_path(task), &problem);
        _exit(saved ? EXIT_SUCCESS : EXIT_FAILURE);
    }
}

static void collect_outcome(task_t *task)
{
    outcome_t *outcome = &task->submission->outcome;
    char *path = outcome_path(task);
    if (!outcome_load(outcome, task->key, path)) {
        outcome->kind = OUTCOME_HOST_FAILED;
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

/* A hash of all that the outcome depends on. The fingerprint covers config.h and our own code. */
static uint64_t cache_key(const batch_t *batch, const task_t *task)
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
        /* A trace's name seeds its sibling, and messages give its line numbers. */
        text_printf(&all, " %s %" PRIu32, base_name(trace->path),
                    trace->origins[trace->op_count - 1].line);
    }
    uint64_t key = hash_bytes(batch->fingerprint, all.data, all.length);
    text_free(&all);
    return key;
}

/* Returns false if no worker is needed: there is no source, or the outcome is in the cache. */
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
        bool is_the_hosts = task->builder.host_failed || outcome->kind == OUTCOME_HOST_FAILED;
        outcome->kind = is_the_hosts ? OUTCOME_HOST_FAILED : OUTCOME_MISSING;
        text_add_indented(&outcome->log, "", problem.text);
        return false;
    }
    task->key = cache_key(batch, task);
    /* Without the sandbox, the compiler can read files that were not copied, and so not hashed. */
    bool key_is_complete = batch->workspace->sandboxed || !task->builder.copy.is_partial;
    bool uses_cache = batch->cache != NULL && !batch->ignore_cache;
    if (uses_cache && key_is_complete) {
        char *path = cache_path(batch, submission);
        submission->is_from_cache = outcome_load(outcome, task->key, path);
        free(path);
    }
    return !submission->is_from_cache;
}

static bool needs_timing(const batch_t *batch, const outcome_t *outcome)
{
    bool time_counts = !batch->params.scores_work || mark_uses("kops");
    return time_counts && outcome->kind == OUTCOME_EVALUATED &&
           can_earn_points(&outcome->evaluation);
}

static void time_alone(const batch_t *batch, task_t *task)
{
    evaluation_t *evaluation = &task->submission->outcome.evaluation;
    subject_t subject = builder_subject(&task->builder, &evaluation->facts);
    launch_t launch;
    if (!subject_launch(&subject, BUILD_PLAIN, &launch)) {
        task->submission->outcome.kind = OUTCOME_HOST_FAILED;
        return;
    }
    evaluate_timing(evaluation, &subject, batch->suite, &batch->params);
    diagnose(evaluation, &subject, batch->suite, &batch->params, FOR_A_CLASS);
}

/* If something could not be measured, the next run should try again. */
static bool may_be_cached(const batch_t *batch, const outcome_t *outcome)
{
    const evaluation_t *evaluation = &outcome->evaluation;
    scale_t scale = batch->params.scores_work ? SCALE_WORK : SCALE_CLASSIC;
    return outcome_is_repeatable(outcome) && !evaluation->facts.checker.is_spoiled &&
           mark_of(evaluation, batch->suite, scale).status != MARK_NOT_MEASURED;
}

/* An allocator in which nothing at all went wrong shows as much as the self-test would. */
static bool proves_the_host(const batch_t *batch, const outcome_t *outcome)
{
    if (outcome->kind == OUTCOME_NO_BUILD) {
        return true; /* its worker has run the self-test */
    }
    strings_t flags = {0};
    rules_add_flags(&outcome->evaluation.facts.rules, &flags);
    bool is_flawless = strcmp(outcome_status(outcome), "ok") == 0 && flags.count == 0 &&
                       may_be_cached(batch, outcome);
    strings_free(&flags);
    return is_flawless && !batch->tests_checker;
}

/* No new outcome is accepted until the machine is known to work. */
static bool check_host(const batch_t *batch, group_t *group, const submission_t *submission,
                       problem_t *problem)
{
    const outcome_t *outcome = &submission->outcome;
    if (outcome->kind == OUTCOME_HOST_BROKEN) {
        return FAIL(problem, "%s", text_string(&outcome->log));
    }
    bool was_run = !submission->is_from_cache && outcome->kind != OUTCOME_MISSING;
    if (group->host_is_proven || !was_run) {
        return true;
    }
    group->host_is_proven = proves_the_host(batch, outcome) ||
                            self_test_passes(batch->workspace, "self-test", &batch->params,
                                             build_needed(batch), problem);
    return group->host_is_proven;
}

static bool finish_task(const batch_t *batch, group_t *group, task_t *task, problem_t *problem)
{
    submission_t *submission = task->submission;
    bool ok = check_host(batch, group, submission, problem);
    bool is_new_to_cache = batch->cache != NULL && !submission->is_from_cache;
    if (ok && is_new_to_cache && may_be_cached(batch, &submission->outcome)) {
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

static bool has_worker_ended(const task_t *task)
{
    bool never_started = task->worker < 0;
    return never_started || (task->worker > 0 && waitpid(task->worker, NULL, WNOHANG) != 0);
}

/* Waits for one worker to end, and finishes its task unless that must still be timed. */
static bool wait_for_worker(const batch_t *batch, group_t *group, problem_t *problem)
{
    for (;;) {
        for (task_t *task = group->tasks; task < group->tasks + group->size; task++) {
            if (task->submission != NULL && has_worker_ended(task)) {
                collect_outcome(task);
                return needs_timing(batch, &task->submission->outcome) ||
                       finish_task(batch, group, task, problem);
            }
        }
        usleep(2000);
    }
}

static task_t *find_free_task(const group_t *group)
{
    for (task_t *task = group->tasks; task < group->tasks + group->size; task++) {
        if (task->submission == NULL) {
            return task;
        }
    }
    return NULL;
}

/*
 * Checks submissions from `*next` on, until every place in the group holds one that is waiting to
 * be timed. After a failure it starts no more, but still waits for the workers that are running.
 */
static bool check_group(const batch_t *batch, group_t *group, submissions_t *submissions,
                        size_t *next, problem_t *problem)
{
    bool ok = true;
    unsigned running = 0;
    for (;;) {
        task_t *task = find_free_task(group);
        bool has_room = task != NULL && running < batch->workers;
        if (ok && has_room && *next < submissions->count) {
            *task = (task_t){.submission = &submissions->items[*next]};
            progress_show("checking %zu of %zu: %s", *next + 1, submissions->count,
                          task->submission->name);
            if (prepare_task(batch, task, (*next)++)) {
                start_worker(batch, task);
                running++;
            } else {
                ok = finish_task(batch, group, task, problem);
            }
        } else if (running > 0) {
            ok = wait_for_worker(batch, group, problem) && ok;
            running--;
        } else {
            return ok;
        }
    }
}

bool batch_run(const batch_t *batch, submissions_t *submissions, problem_t *problem)
{
    group_t group = {.size = (size_t)batch->workers * GROUP_PER_WORKER};
    group.tasks = new_array(group.size, sizeof(task_t));
    bool ok = true;
    for (size_t next = 0; ok && next < submissions->count;) {
        ok = check_group(batch, &group, submissions, &next, problem);
        for (task_t *task = group.tasks; task < group.tasks + group.size; task++) {
            if (ok && task->submission != NULL) {
                progress_show("timing %s", task->submission->name);
                time_alone(batch, task);
                ok = finish_task(batch, &group, task, problem);
            }
            builder_close(&task->builder);
        }
    }
    free(group.tasks);
    progress_clear();
    return ok;
}
