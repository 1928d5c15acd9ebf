/*
 * sheet.h - the spreadsheet that an instructor exports from a platform's gradebook.
 *
 * This module finds the columns of marks, names and groups by their titles, tells the students'
 * rows from the rest, and reads numbers in the file's own style. It knows nothing of the
 * submissions, so the column of ids is left for id_column.h to find.
 */
#ifndef GRADER_SHEET_H
#define GRADER_SHEET_H

#include "base/csv.h"

#define NO_COLUMN SIZE_MAX

typedef struct {
    csv_t csv;
    size_t first_row; /* 0 if there is no header */
    size_t column_count;
    bool has_decimal_commas;

    /* All but mark_column may be NO_COLUMN. A student's name is in one column, or in two. */
    size_t mark_column, id_column, group_column, name_columns[2];
    char *id_prefix; /* "Participant " in Moodle's grading worksheet; NULL in any other export */
} sheet_t;

/* `column` is the one for the marks. Call sheet_free whether this succeeds or not. */
bool sheet_read(sheet_t *sheet, const char *path, const char *column, problem_t *problem);

/* `title` is a column's title, or else its number, from 1. */
bool sheet_find_column(const sheet_t *sheet, const char *title, size_t *column, problem_t *problem);

/* Case does not matter. */
bool sheet_has_title(const sheet_t *sheet, size_t column, const char *title);

/* The first column with this title, or NO_COLUMN. */
size_t sheet_column_titled(const sheet_t *sheet, const char *title);

/* False for the header, an empty row, and Canvas's rows about the assignments. */
bool sheet_is_a_student(const sheet_t *sheet, size_t row);

/* The student's name, or "". The caller frees it. */
char *sheet_name(const sheet_t *sheet, size_t row);

/* For messages: "Name (id)", or as much of that as the row has. The caller frees it. */
char *sheet_label(const sheet_t *sheet, size_t row);

/*
 * Returns the text in which the export gives the points possible, which need not be a number. The
 * caller frees it. It is NULL if the export has no place for them.
 */
char *sheet_maximum(const sheet_t *sheet);

/* Reads a number such as "7", "-7.5", "7,50" or "1,000.00", with nothing else around it. */
bool parse_decimal(const char *text, double *number);

void sheet_free(sheet_t *sheet);

#endif
