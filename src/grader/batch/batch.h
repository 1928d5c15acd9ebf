/*
 * batch.h - building and running many submissions.
 *
 * Each submission is compiled and checked in a worker process, and several workers run at once.
 * Timing needs a quiet machine, so the submissions are taken in groups: when all of a group have
 * been checked, the parent times them one at a time, and then starts the next group. Nothing is
 * timed on the work scale, unless MARK uses kops. A submission that has not changed since an
 * earlier run gets its outcome from the cache.
 */
#ifndef GRADER_BATCH_H
#define GRADER_BATCH_H

#include "grader/batch/submission.h"
#include "grader/batch/workspace.h"
#include "run/launch.h"

typedef struct {
    workspace_t *workspace;
    const suite_t *suite;
    const suite_t *siblings; /* NULL for none */
    uint64_t seed;           /* for the siblings, the checker's test and the random traces */
    uint64_t stress_count;   /* how many random traces to try */
    run_params_t params;
    bool counts_work; /* even if it is not scored */
    bool tests_checker;
    size_t history_ops; /* heap pictures are kept for traces of up to this many ops */
    unsigned workers;
    const char *cache; /* a folder, or NULL */
    bool ignore_cache;
    uint64_t fingerprint; /* from workspace_fingerprint; part of each key in the cache */

    /* Called as each submission is finished. Returning false stops the batch. */
    bool (*on_finish)(void *context, const submission_t *submission, problem_t *problem);
    void *context;
} batch_t;

/* Fills in each outcome. It stops and fails if the self-test shows that the machine is broken. */
bool batch_run(const batch_t *batch, submissions_t *submissions, problem_t *problem);

#endif
