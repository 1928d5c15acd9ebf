/*
 * submission.h - the list of allocators to evaluate.
 *
 * The roster (or `mlab compare`) makes the list, the batch gives each entry its
 * outcome, and the tables and grade files have a row for each.
 */
#ifndef GRADER_SUBMISSION_H
#define GRADER_SUBMISSION_H

#include "grader/batch/copy.h"
#include "grader/batch/outcome.h"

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

#endif
