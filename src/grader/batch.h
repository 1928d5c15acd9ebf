/*
 * batch.h - evaluating many allocators.
 *
 * A group of them is compiled and checked in parallel. Then, with nothing else
 * running, each is timed alone. Then the next group.
 */
#ifndef GRADER_BATCH_H
#define GRADER_BATCH_H

#include "grader/outcome.h"
#include "grader/submission.h"

typedef struct {
    char *name;
    source_t source;     /* with a NULL path if there is none */
    const char *defines; /* extra compiler flags */
    strings_t flags;     /* remarks for the instructor, a word each */
    outcome_t outcome;
    bool recalled; /* the outcome came from the cache */
} entry_t;

typedef struct {
    entry_t *items;
    size_t count, capacity;
} entries_t;

/* Appends an entry that takes over `name` and the source's strings. */
entry_t *entries_add(entries_t *entries, char *name, source_t source);
void entries_free(entries_t *entries);

typedef struct {
    kit_t *kit;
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
