/*
 * match.h - which submission each row of an export belongs to.
 *
 * A mark goes to the right student, or to nobody. A row belongs to a submission only if all that
 * the two say of the student agrees: the id, and the name if both give one; or else the group's
 * name. Whatever is in doubt is recorded as such, for a person to settle.
 */
#ifndef GRADER_MATCH_H
#define GRADER_MATCH_H

#include "grader/download/download.h"
#include "grader/marks/sheet.h"

/* From the weakest to the strongest. A row keeps the strongest that any submission has on it. */
typedef enum {
    MATCH_NONE,
    MATCH_OTHER_NAME, /* the submission has the row's id, with a different name */
    MATCH_SURE,
    MATCH_AMBIGUOUS, /* the row fits two submissions, or the submission fits two students */
} match_kind_t;

typedef struct {
    match_kind_t kind;
    size_t submission;
} match_t;

/* Returns a claim for each row, which the caller frees. find_keys must have been called. */
match_t *match_rows(const sheet_t *sheet, const download_t *download);

#endif
