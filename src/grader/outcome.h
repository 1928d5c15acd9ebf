/* outcome.h - all that became of one submission, in a form that can be saved and read back. */
#ifndef GRADER_OUTCOME_H
#define GRADER_OUTCOME_H

#include "judge/evaluation.h"

typedef enum {
    OUTCOME_PENDING,
    OUTCOME_MISSING, /* no source, or none that could be read */
    OUTCOME_NO_BUILD,
    OUTCOME_LOST, /* the grader's own worker failed */
    OUTCOME_EVALUATED,
} outcome_kind_t;

typedef struct {
    outcome_kind_t kind;
    evaluation_t evaluation;
    bool has_siblings, siblings_valid;
    double sibling_util;
    text_t log; /* the compiler's words, and the allocator's */
} outcome_t;

/* "ok", or one word for what went wrong. */
const char *outcome_status(const outcome_t *outcome);

/* The file is a cache: `key` stands for everything that the outcome depends on. */
bool outcome_save(const outcome_t *outcome, uint64_t key, const char *path, problem_t *problem);

/* Returns false, changing nothing, unless the file is whole and has this key. */
bool outcome_load(outcome_t *outcome, uint64_t key, const char *path);

void outcome_free(outcome_t *outcome);

#endif
