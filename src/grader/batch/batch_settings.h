/* batch_settings.h - what a batch is to do with each allocator. Its workers read this too. */
#ifndef GRADER_BATCH_SETTINGS_H
#define GRADER_BATCH_SETTINGS_H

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

#endif
