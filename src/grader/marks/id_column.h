/*
 * id_column.h - finding the column of an export that holds the students' ids.
 *
 * An id means something only in the right column: user 101 is not a quiz score of 101. If the
 * export has the column that the download's platform uses, that is the one. Otherwise each column
 * is tried, and the one that matches the most submissions is taken. If another column matches
 * nearly as many, and gives them to other students, the instructor must choose with --key.
 */
#ifndef GRADER_ID_COLUMN_H
#define GRADER_ID_COLUMN_H

#include "grader/download/download.h"
#include "grader/marks/sheet.h"

#define NEEDS_WORKSHEET                                                                        \
    "a Moodle download needs the assignment's grading worksheet, which has the participants' " \
    "ids; the export under Grades does not. Turn on the feedback type \"Offline grading "      \
    "worksheet\", and choose \"Download grading worksheet\""

/* Sets the sheet's columns of ids and of groups. `key` is what --key says, or NULL. */
bool find_id_columns(sheet_t *sheet, const char *key, const download_t *download,
                     problem_t *problem);

#endif
