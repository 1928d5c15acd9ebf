/*
 * outcome.h - all that became of one submission, in a form that can be saved and read back.
 *
 * A worker hands its outcome to the grader in such a file, and the cache keeps them.
 * The file is raw structs: only the program that wrote one ever has its key.
 */
#ifndef GRADER_OUTCOME_H
#define GRADER_OUTCOME_H

#include "judge/evaluation.h"

typedef enum {
    OUTCOME_PENDING,
    OUTCOME_MISSING, /* no source, or none that can be taken */
    OUTCOME_NO_BUILD,
    OUTCOME_LOST, /* the machine or the grader failed on this one */
    OUTCOME_EVALUATED,
    OUTCOME_TOO_LATE,    /* the deadline came before it was built */
    OUTCOME_HOST_BROKEN, /* the canary failed too; the log is the cause */
} outcome_kind_t;

typedef struct {
    outcome_kind_t kind;
    evaluation_t evaluation;
    evaluation_t siblings; /* of no traces, unless they are wanted */
    text_t log;            /* the compiler's words, and the allocator's */
} outcome_t;

/* "ok", or one word for what went wrong. */
const char *outcome_status(const outcome_t *outcome);

/* Whether the deadline came before all of it was run. */
bool outcome_is_unfinished(const outcome_t *outcome);

/* Whether there is a grade: only if code was read and tried, and the machine is not why it failed.
 */
bool outcome_has_grade(const outcome_t *outcome);

/*
 * Whether any machine, however busy or short of memory, would have found the same. Only such an
 * outcome is cached.
 */
bool outcome_is_repeatable(const outcome_t *outcome);

/* `key` stands for everything that the outcome depends on. */
bool outcome_save(const outcome_t *outcome, uint64_t key, const char *path, problem_t *problem);

/*
 * Fills in an outcome whose evaluations have the shape of the saved one's. Returns
 * false, changing nothing, unless the file is whole and has this key.
 */
bool outcome_load(outcome_t *outcome, uint64_t key, const char *path);

void outcome_free(outcome_t *outcome);

#endif
