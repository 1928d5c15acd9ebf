/*
 * row_index.h - finding the rows of an export that have a submission's id, or its group's name.
 *
 * An index is the rows sorted by one column, so that a search is binary. Rows with the same key lie
 * side by side, so a search returns a slice of the index, which is not freed on its own.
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

/* These two build an index, which is empty for NO_COLUMN. Release it with rows_free. */
rows_t rows_by_id(const sheet_t *sheet, size_t column);
rows_t rows_by_group(const sheet_t *sheet, size_t column);

/* These two search an index. The whole id must be the same, but case does not matter. */
rows_t rows_with_id(const rows_t *by_id, const submission_t *submission);
rows_t rows_in_group(const rows_t *by_group, const submission_t *submission);

/* The platform's id for the student; or, if there is none, the name of their file or folder. */
const char *id_of(const submission_t *submission);

bool is_all_digits(const char *text);

void rows_free(rows_t *rows);

#endif
