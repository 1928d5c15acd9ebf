/*
 * submission.h - the list of allocators to evaluate.
 *
 * The roster (or `mlab compare`) makes the list, the batch gives each entry its
 * outcome, and the tables and grade files have a row for each.
 */
#ifndef GRADER_SUBMISSION_H
#define GRADER_SUBMISSION_H

#include "grader/batch/copy.h"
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

/* What a platform's download says of a student. Any of it may be NULL. */
typedef struct {
    char *name, *id, *email, *attempt;
    const char *late; /* "yes" or "no" */
} student_t;

typedef struct {
    char *name;  /* no two entries share one */
    char *owner; /* for a loose file: its name without the extension */
    student_t student;
    source_t source;       /* with a NULL path if there is none */
    char *defines;         /* extra compiler flags, or NULL */
    strings_t flags;       /* remarks for the instructor, a word each */
    strings_t notes;       /* the same in sentences: what was passed over, or was ambiguous */
    bool has_skipped_code; /* something that was passed over may have been the allocator */
    outcome_t outcome;
    bool is_from_cache; /* the outcome came from the cache */
} submission_t;

typedef struct {
    submission_t *items;
    size_t count, capacity;
} submissions_t;

/* Appends an entry that takes over `name` and the source's strings. */
submission_t *submissions_add(submissions_t *submissions, char *name, source_t source);
void student_free(student_t *student);
void submissions_free(submissions_t *submissions);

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

#endif
