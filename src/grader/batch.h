/*
 * batch.h - evaluating many allocators.
 *
 * A group of them is compiled and checked in parallel. Then, with nothing else
 * running, each is timed alone. Then the next group.
 */
#ifndef GRADER_BATCH_H
#define GRADER_BATCH_H

#include "grader/entry.h"
#include "grader/submission.h"

typedef struct {
    workshop_t *workshop;
    const suite_t *suite;
    const suite_t *siblings; /* NULL for none */
    uint64_t seed;           /* of the siblings */
    terms_t terms;
    unsigned workers;
    const char *cache; /* a folder, or NULL */
    bool ignore_cache;

    /* Called as each entry is finished. Returning false stops the batch. */
    bool (*on_finish)(void *context, const entry_t *entry, problem_t *problem);
    void *context;
} batch_t;

bool batch_run(const batch_t *batch, entries_t *entries, problem_t *problem);

#endif
