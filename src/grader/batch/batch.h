/*
 * batch.h - evaluating many allocators.
 *
 * A group of them is compiled and checked in parallel. Then, with nothing else
 * running, each is timed alone. Then the next group. Where work is scored nothing
 * is timed, and so all is done in parallel.
 */
#ifndef GRADER_BATCH_H
#define GRADER_BATCH_H

#include "grader/batch/builder.h"
#include "grader/batch/submission.h"

typedef struct {
    workspace_t *workspace;
    const suite_t *suite;
    const suite_t *siblings; /* NULL for none */
    uint64_t seed;           /* of the siblings, the corruptions and the random traces */
    uint64_t stress_count;   /* how many of those */
    run_params_t params;
    bool counts_work; /* even if it is not scored */
    bool tests_checker;
    size_t history_ops; /* a history is kept for each trace of at most so many ops */
    unsigned workers;
    const char *cache; /* a folder, or NULL */
    bool ignore_cache;
    uint64_t fingerprint; /* the workspace's, for the cache */

    /* Called as each entry is finished. Returning false stops the batch. */
    bool (*on_finish)(void *context, const submission_t *submission, problem_t *problem);
    void *context;
} batch_t;

/* Fails if the machine cannot be trusted to grade, at the start or later. */
bool batch_run(const batch_t *batch, submissions_t *submissions, problem_t *problem);

#endif
