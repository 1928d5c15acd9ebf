/* row_index.h - the rows of an export, sorted by one column, to find those that a submission names.
 */
#ifndef GRADER_ROW_INDEX_H
#define GRADER_ROW_INDEX_H

#include "grader/batch/submission.h"
#include "grader/marks/sheet.h"

typedef struct {
    char *key;
    size_t row;
} keyed_row_t;

typedef struct {
    keyed_row_t *items;
    size_t count;
} rows_t;

/* Free these two with rows_free. Both are empty for NO_COLUMN. */
rows_t rows_by_id(const sheet_t *sheet, size_t column);
rows_t rows_by_group(const sheet_t *sheet, size_t column);

/* These two return a part of those, in the export's order. An id is compared whole, in any case. */
rows_t rows_with_id(const rows_t *by_id, const submission_t *submission);
rows_t rows_in_group(const rows_t *by_group, const submission_t *submission);

/* What the entry's id is, to show in a message. */
const char *id_of(const submission_t *submission);

bool is_all_digits(const char *text);

void rows_free(rows_t *rows);

#endif
