/* batch.c - evaluating many allocators. */
#include "grader/batch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/progress.h"
#include "base/random.h"
#include "config.h"
#include "judge/score.h"

enum { GROUP_PER_WORKER = 6, OUTPUT_LIMIT = 2048, COMPILER_LIMIT = 16384 };

/* An entry on its way through the batch. */
typedef struct {
    entry_t *entry;
    submission_t submission;
    uint64_t key;
    pid_t worker;
} task_t;

/* ---- In a worker: compile and check ---- */

static void check_siblings(const batch_t *batch, submission_t *submission, outcome_t *outcome)
{
    evaluation_t evaluation = evaluation_new(batch->siblings, submission->rules, false);
    evaluation.facts.way = outcome->evaluation.facts.way;
    evaluate_checks(&evaluation, submission_ways(submission), batch->siblings, &batch->terms, true);
    score_t score = score_evaluation(&evaluation, batch->siblings, SCALE_CLASSIC);
    outcome->has_siblings = true;
    outcome->siblings_valid = score.failed == 0;
    outcome->sibling_util = score.util;
    evaluation_free(&evaluation);
}

static void check(const batch_t *batch, submission_t *submission, outcome_t *outcome)
{
    bool built = submission_build(submission);
    if (submission->log.length > COMPILER_LIMIT) {
        submission->log.length = COMPILER_LIMIT;
        text_add(&submission->log, "\n(cut short)");
    }
    text_add_indented(&outcome->log, "cc| ", text_string(&submission->log));
    outcome->kind = built ? OUTCOME_EVALUATED : OUTCOME_NO_BUILD;
    if (!built) {
        return;
    }
    char *printed = NULL;
    size_t length = 0;
    terms_t terms = batch->terms;
    terms.output = open_memstream(&printed, &length);
    terms.output_limit = OUTPUT_LIMIT;
    outcome->evaluation.facts.rules = submission->rules;
    evaluate_checks(&outcome->evaluation, submission_ways(submission), batch->suite, &terms,
                    !PARTIAL_CREDIT);
    submission_advise(submission, &outcome->evaluation);
    if (terms.output != NULL && fclose(terms.output) == 0) {
        text_add_bytes(&outcome->log, printed, length);
    }
    free(printed);
    if (batch->siblings != NULL && first_failure(&outcome->evaluation) == NULL) {
        check_siblings(batch, submission, outcome);
    }
}

/* Outside the submission's folder, where its compiler cannot write. */
static char *handover_path(const task_t *task)
{
    return new_string("%s.outcome", task->submission.folder);
}

static void start_worker(const batch_t *batch, task_t *task)
{
    fflush(NULL);
    task->worker = fork();
    if (task->worker == 0) {
        os_die_with_parent();
        problem_t problem;
        check(batch, &task->submission, &task->entry->outcome);
        _exit(outcome_save(&task->entry->outcome, task->key, handover_path(task), &problem) ? 0
                                                                                            : 1);
    }
}

/* ---- In the parent ---- */

static void collect(task_t *task)
{
    outcome_t *outcome = &task->entry->outcome;
    char *path = handover_path(task);
    if (!outcome_load(outcome, task->key, path)) {
        outcome->kind = OUTCOME_LOST;
        text_add(&outcome->log, "The grader failed on this submission. Run it again.\n");
    }
    unlink(path);
    free(path);
    task->worker = 0;
}

static char *cache_path(const batch_t *batch, const entry_t *entry)
{
    return new_string("%s/%016" PRIx64, batch->cache,
                      hash_bytes(0, entry->name, strlen(entry->name)));
}

static uint64_t key_of(const batch_t *batch, const task_t *task)
{
    const terms_t *terms = &batch->terms;
    char *all = new_string(
        KIT_VERSION " %" PRIx64 " %" PRIx64 " %s %s %" PRIu64 " %" PRIu64 " %g %g %d %" PRIu64,
        batch->workshop->hash, task->submission.copy.hash, batch->suite->hash,
        batch->workshop->native.compiler, terms->heap_limit, terms->alignment, terms->time_limit,
        terms->timing_budget, batch->siblings != NULL, batch->seed);
    uint64_t key = hash_bytes(0, all, strlen(all));
    free(all);
    key = hash_number(key, batch->workshop->sandboxed); /* it decides what can be included */
    for (size_t i = 0; batch->siblings != NULL && i < batch->suite->count; i++) {
        const char *name = base_name(batch->suite->traces[i].path); /* it seeds the sibling */
        key = hash_bytes(key, name, strlen(name));
    }
    return key;
}

/* Returns whether there is any work to do. */
static bool prepare(const batch_t *batch, task_t *task, size_t number)
{
    entry_t *entry = task->entry;
    outcome_t *outcome = &entry->outcome;
    outcome->evaluation = evaluation_new(batch->suite, (rules_t){0}, false);
    problem_t problem = {""};
    if (entry->source.path == NULL ||
        !submission_open(&task->submission, batch->workshop, number, &entry->source, entry->defines,
                         batch->suite, &batch->terms, &problem)) {
        outcome->kind = OUTCOME_MISSING;
        text_add_indented(&outcome->log, "", problem.text);
        return false;
    }
    task->key = key_of(batch, task);
    if (batch->cache != NULL && !batch->ignore_cache) {
        char *path = cache_path(batch, entry);
        entry->recalled = outcome_load(outcome, task->key, path);
        free(path);
    }
    return !entry->recalled;
}

static bool needs_timing(const outcome_t *outcome)
{
    return outcome->kind == OUTCOME_EVALUATED &&
           (PARTIAL_CREDIT || first_failure(&outcome->evaluation) == NULL);
}

static void time_alone(const batch_t *batch, task_t *task)
{
    outcome_t *outcome = &task->entry->outcome;
    const launch_t *launch = submission_launch(&task->submission, outcome->evaluation.facts.way);
    if (launch == NULL) {
        outcome->kind = OUTCOME_LOST;
    } else {
        evaluate_timing(&outcome->evaluation, launch, batch->suite, &batch->terms);
    }
}

/* What a better-equipped or less busy machine might judge differently is not kept. */
static bool is_lasting(const outcome_t *outcome)
{
    return outcome->kind != OUTCOME_MISSING && outcome->evaluation.facts.advice[0] == '\0' &&
           strcmp(outcome_status(outcome), fault_name(FAULT_DRIVER)) != 0;
}

static bool finish(const batch_t *batch, task_t *task, problem_t *problem)
{
    entry_t *entry = task->entry;
    bool ok = true;
    if (batch->cache != NULL && !entry->recalled && is_lasting(&entry->outcome)) {
        char *path = cache_path(batch, entry);
        ok = outcome_save(&entry->outcome, task->key, path, problem);
        free(path);
    }
    submission_close(&task->submission);
    task->entry = NULL;
    progress_clear();
    return ok && (batch->on_finish == NULL || batch->on_finish(batch->context, entry, problem));
}

/* Waits for one worker to end, and finishes its entry unless that is still to be timed. */
static bool reap(const batch_t *batch, task_t *tasks, size_t count, problem_t *problem)
{
    for (;;) {
        for (task_t *task = tasks; task < tasks + count; task++) {
            if (task->entry == NULL) {
                continue;
            }
            if (task->worker < 0 ||
                (task->worker > 0 && waitpid(task->worker, NULL, WNOHANG) != 0)) {
                collect(task);
                return needs_timing(&task->entry->outcome) || finish(batch, task, problem);
            }
        }
        usleep(2000);
    }
}

/* Takes entries from `*next` on, until the group is full of ones to time. */
static bool run_group(const batch_t *batch, entries_t *entries, size_t *next, task_t *tasks,
                      size_t room, problem_t *problem)
{
    bool ok = true;
    for (unsigned running = 0;;) {
        task_t *task = tasks;
        while (task < tasks + room && task->entry != NULL) {
            task++;
        }
        if (ok && *next < entries->count && task < tasks + room && running < batch->workers) {
            *task = (task_t){.entry = &entries->items[*next]};
            progress_show("checking %zu of %zu: %s", *next + 1, entries->count, task->entry->name);
            if (prepare(batch, task, (*next)++)) {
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
        if (task->entry != NULL && ok) {
            progress_show("timing %s", task->entry->name);
            time_alone(batch, task);
            ok = finish(batch, task, problem);
        }
        submission_close(&task->submission);
    }
    return ok;
}

bool batch_run(const batch_t *batch, entries_t *entries, problem_t *problem)
{
    size_t room = (size_t)batch->workers * GROUP_PER_WORKER;
    task_t *tasks = new_array(room, sizeof *tasks);
    bool ok = true;
    for (size_t next = 0; ok && next < entries->count;) {
        ok = run_group(batch, entries, &next, tasks, room, problem);
    }
    free(tasks);
    progress_clear();
    return ok;
}
