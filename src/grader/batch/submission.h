/*
 * submission.h - one allocator to be graded, and the outcome of building and running it.
 *
 * The download (or `mlab compare`) makes a list of submissions, the batch fills in the outcome of
 * each, and the grade files have a row for each. An outcome can be saved to a file. That is how a
 * worker process hands it to its parent, and how the cache keeps it for the next run. The file
 * holds raw structs, which is safe because only the same build of mlab will accept it.
 */
#ifndef GRADER_SUBMISSION_H
#define GRADER_SUBMISSION_H

#include "grader/batch/copy.h"
#include "judge/evaluation.h"

typedef enum {
    OUTCOME_PENDING,
    OUTCOME_MISSING,     /* no allocator was found, or it is past a limit */
    OUTCOME_NO_BUILD,    /* it does not compile */
    OUTCOME_HOST_FAILED, /* the machine or the grader failed, on this submission alone */
    OUTCOME_EVALUATED,
    OUTCOME_TOO_LATE,    /* the deadline came before it was built */
    OUTCOME_HOST_BROKEN, /* the self-test failed too, so grading must stop; the log says why */
} outcome_kind_t;

typedef struct {
    outcome_kind_t kind;
    evaluation_t evaluation;
    evaluation_t siblings; /* the same on the siblings of the traces; empty without --seed */
    text_t log;            /* what the compiler and the allocator printed */
} outcome_t;

/* What a platform's download says of a student. Any of it may be NULL. */
typedef struct {
    char *name, *id, *email, *attempt;
    const char *late; /* "yes" or "no" */
} student_t;

typedef struct {
    char *name;      /* unique in its list */
    char *file_stem; /* for a loose file: its name without the extension */
    student_t student;
    source_t source;       /* its path is NULL if no allocator was found */
    char *defines;         /* extra compiler flags, or NULL */
    strings_t flags;       /* remarks for the instructor, a word each */
    strings_t notes;       /* remarks in sentences, such as which files were passed over */
    bool has_skipped_code; /* something that was passed over may have been the allocator */
    outcome_t outcome;
    bool is_from_cache;
} submission_t;

typedef struct {
    submission_t *items;
    size_t count, capacity;
} submissions_t;

/* Appends a submission, which then owns `name` and the strings in `source`. */
submission_t *submissions_add(submissions_t *submissions, char *name, source_t source);
void student_free(student_t *student);
void submissions_free(submissions_t *submissions);

/* "ok", or one word for what went wrong. */
const char *outcome_status(const outcome_t *outcome);

/* Whether the deadline came before everything had been run. */
bool outcome_is_unfinished(const outcome_t *outcome);

/* There is a grade only if the student's code was tried, and any failure was the code's own. */
bool outcome_has_grade(const outcome_t *outcome);

/*
 * Whether any machine, however busy or short of memory, would have found the same. Only such an
 * outcome may be cached.
 */
bool outcome_is_repeatable(const outcome_t *outcome);

/* `key` is a hash of everything that the outcome depends on. */
bool outcome_save(const outcome_t *outcome, uint64_t key, const char *path, problem_t *problem);

/*
 * The outcome's evaluations must already be allocated, for the same traces as the saved ones. If
 * the file is damaged or was saved with another key, this returns false and changes nothing.
 */
bool outcome_load(outcome_t *outcome, uint64_t key, const char *path);

#endif
