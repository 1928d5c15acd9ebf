/*
 * gradebook.h - filling one column of the instructor's own export.
 *
 * A row gets a mark only if a cell of it is exactly one student's id. All the rest is
 * left as it was, and is listed. The matching is done before any grading, so that a
 * wrong file or title costs no time.
 */
#ifndef GRADER_GRADEBOOK_H
#define GRADER_GRADEBOOK_H

#include "base/csv.h"
#include "grader/download/roster.h"

/* What the instructor typed. Only `path` and `column` must be given. */
typedef struct {
    const char *path, *column, *key, *points;
} gradebook_request_t;

typedef struct {
    csv_t csv;
    size_t first_row; /* 0 if there is no header */
    size_t column, key_column;
    bool has_decimal_commas;
    double points;
    const char *points_source;
    size_t *owners; /* by row: an entry's index, or one of the two below */
} gradebook_t;

#define NO_OWNER SIZE_MAX
#define SEVERAL_OWNERS (SIZE_MAX - 1)

/* Call gradebook_free whether this succeeds or not. */
bool gradebook_open(gradebook_t *book, gradebook_request_t request, const roster_t *roster,
                    problem_t *problem);

/*
 * `indexes` are by entry, and negative for no grade. It adds to `said` what it did and did not
 * fill.
 */
bool gradebook_write(gradebook_t *book, const roster_t *roster, const double *indexes,
                     const char *path, text_t *said, problem_t *problem);

void gradebook_free(gradebook_t *book);

#endif
