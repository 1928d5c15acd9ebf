/*
 * naming.h - whose a file is, from the name that a platform gave it.
 *
 * Each platform has one function that takes a name apart. Where a name can be read in two ways,
 * the rest of the class settles which. docs/grader.md lists the namings.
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
    char *row;        /* the student's row; items with the same one belong together */
    char *file;       /* without the platform's prefix; NULL for a folder, or for an aside */
    char *unnumbered; /* "mm.c" if `file` is "mm-1.c", and the platform may have added the number */
    bool is_receipt_or_text; /* a receipt, or text typed into a form */
    uint64_t attempt;        /* only a student's highest counts */
    uint64_t upload;         /* of two files with one name in an attempt, the higher is the later */
    student_t student;
} item_t;

typedef struct {
    item_t *items;
    size_t count, capacity;
} items_t;

/* "Canvas"; and its word for --naming, "canvas". */
const char *naming_title(naming_t naming);
bool naming_parse(const char *word, naming_t *naming, problem_t *problem);

/* Adds an item for each name in `folder` that fits, and the others to `rest`. */
void naming_read(naming_t naming, const char *folder, const strings_t *names, items_t *items,
                 strings_t *rest);

void items_free(items_t *items);

#endif
