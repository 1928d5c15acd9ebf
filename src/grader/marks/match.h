/*
 * match.h - which submission each row of an export belongs to.
 *
 * A mark goes to the right student, or to nobody. A row belongs to a submission if their ids agree,
 * and so do their names where both have one. It also does if the submission has the name of the
 * row's group. A match that is in doubt is recorded as such, for a person to settle.
 */
#ifndef GRADER_MATCH_H
#define GRADER_MATCH_H

#include "grader/download/download.h"
#include "grader/marks/sheet.h"

/* If several submissions match one row, the row keeps the kind that comes latest here. */
typedef enum {
    MATCH_NONE,
    MATCH_OTHER_NAME, /* the submission has the row's id, with a different name */
    MATCH_SURE,
    MATCH_AMBIGUOUS, /* the row fits two submissions, or the submission fits two students */
} match_kind_t;

typedef struct {
    match_kind_t kind;
    size_t index; /* of the submission */
} match_t;

/* Returns a match for each row, in an array that the caller frees. Call find_id_columns first. */
match_t *match_rows(const sheet_t *sheet, const download_t *download);

#endif
