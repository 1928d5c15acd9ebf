/*
 * sheet.h - the layout of an instructor's export: which column is which, and how it writes numbers.
 *
 * It knows nothing of the submissions. match.h decides which column holds their ids.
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

    /* Any of these but the first may be NO_COLUMN. A name is in one column, or in two. */
    size_t mark_column, id_column, group_column, name_columns[2];
    char *id_prefix; /* "Participant " in Moodle's grading worksheet; NULL in any other export */
} sheet_t;

/* `column` is the one for the marks. Call sheet_free whether this succeeds or not. */
bool sheet_read(sheet_t *sheet, const char *path, const char *column, problem_t *problem);

/* By its title, or else by its number. */
bool sheet_find_column(const sheet_t *sheet, const char *title, size_t *column, problem_t *problem);

/* Case does not matter. */
bool sheet_has_title(const sheet_t *sheet, size_t column, const char *title);

/* The first column with this title, or NO_COLUMN. */
size_t sheet_column_titled(const sheet_t *sheet, const char *title);

/* Not the header, an empty row, or one of Canvas's rows about the assignments. */
bool sheet_is_a_student(const sheet_t *sheet, size_t row);

/* The caller frees these: the student's name, or ""; and "Name (id)", as far as the row has them.
 */
char *sheet_name(const sheet_t *sheet, size_t row);
char *sheet_label(const sheet_t *sheet, size_t row);

/*
 * The text in which the export gives the points possible, which the caller frees. It is NULL if the
 * export has no place for them, and may be empty or no number if it has one.
 */
char *sheet_maximum(const sheet_t *sheet);

/* "7", "-7.5", "7,50" or "1,000.00", and nothing else. */
bool parse_decimal(const char *text, double *number);

void sheet_free(sheet_t *sheet);

#endif
