/*
 * naming.h - reading the names that a platform gives to the files of a download.
 *
 * A naming is one platform's pattern for those names, such as Canvas's
 * lastfirst_USERID_FILEID_mm.c. Each naming has a function that splits a name into the student, the
 * attempt and the file's original name. Some names can be split in two ways, so a second pass uses
 * the rest of the class to decide. docs/grader.md lists the namings.
 */
#ifndef GRADER_NAMING_H
#define GRADER_NAMING_H

#include "grader/batch/submission.h"

typedef enum {
    NAMING_PLAIN,
    NAMING_CANVAS,
    NAMING_MOODLE,
    NAMING_BLACKBOARD,
    NAMING_GRADESCOPE,
    NAMING_AUTOLAB,
    NAMING_CLASSROOM,
    NAMING_HANDIN,
    NAMING_COUNT
} naming_t;

/* One file or folder of a download. */
typedef struct {
    char *path;
    char *submission_name; /* the same for all of one student's items */
    student_t student;
    uint64_t attempt;        /* only a student's highest attempt is graded */
    uint64_t file_id;        /* Canvas's number for the file; a later upload has a higher one */
    bool is_receipt_or_text; /* the platform's receipt, or text that was typed into a form */

    char *file; /* the name without the platform's prefix; NULL for a folder, a receipt or text */
    char *file_without_number; /* "mm.c" for "mm-1.c", if Canvas may have added the 1; or NULL */
} item_t;

typedef struct {
    item_t *items;
    size_t count, capacity;
} items_t;

/* The name for messages, such as "Canvas". */
const char *naming_title(naming_t naming);

/* Reads the word that --naming takes, such as "canvas". */
bool naming_parse(const char *word, naming_t *naming, problem_t *problem);

/*
 * Adds an item for each of the `names` in `folder` that fits the naming, and the others to `rest`.
 */
void naming_read(naming_t naming, const char *folder, const strings_t *names, items_t *items,
                 strings_t *rest);

void items_free(items_t *items);

#endif
