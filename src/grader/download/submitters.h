/*
 * submitters.h - who made each submission of a Gradescope export.
 *
 * The export says so in YAML, as Ruby writes it. Only this much of it is read:
 *
 *   submission_123:
 *     :submitters:
 *     - :name: Ada Byron
 *       :sid: '1815'
 *       :email: ada@example.edu
 */
#ifndef GRADER_SUBMITTERS_H
#define GRADER_SUBMITTERS_H

#include "grader/batch/submission.h"

#define SUBMITTERS_FILE "submission_metadata.yml"

typedef struct {
    uint64_t submission;
    size_t order; /* its position in the file, which sorting must keep */
    student_t student;
} submitter_t;

typedef struct {
    submitter_t *items; /* sorted by submission */
    size_t count, capacity;
} submitters_t;

/* Reads the file in `folder`. A line that is not understood is skipped. */
submitters_t submitters_read(const char *folder);

/* Returns the first of a submission's submitters, and sets `*count` to how many there are. */
const submitter_t *submitters_of(const submitters_t *submitters, uint64_t submission,
                                 size_t *count);

void submitters_free(submitters_t *submitters);

#endif
