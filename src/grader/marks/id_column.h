/*
 * id_column.h - which columns of an export identify the submissions.
 *
 * An id means something only in the platform's own column: Canvas's 101 is not Moodle's, nor a
 * score of 101. Where the download comes from no platform, the column is the one that holds its
 * names, provided that no other column tells a different story.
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
