/*
 * naming.h - whose a file is, from the name that a platform gave it.
 *
 * Each platform has one function that takes a name apart, and a download has the
 * naming that fits most of its names. docs/grader.md lists them.
 */
#ifndef GRADER_NAMING_H
#define GRADER_NAMING_H

#include "grader/batch/entry.h"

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
    char *row;  /* the student's row; items with the same one belong together */
    char *file; /* its name as the student had it; NULL for a folder, or for what the platform wrote
                 */
    bool is_aside;    /* a receipt, or text typed into a form */
    uint64_t attempt; /* only a student's highest counts */
    uint64_t upload;  /* of two files with one name in an attempt, the higher is the later */
    student_t student;
} item_t;

typedef struct {
    item_t *items;
    size_t count, capacity;
} items_t;

/* "Canvas"; and its word for --naming, "canvas". */
const char *naming_title(naming_t naming);
bool naming_parse(const char *word, naming_t *naming, problem_t *problem);

/* `names` are those in `folder`. */
naming_t naming_recognise(const char *folder, const strings_t *names);

/* Adds an item for each name that fits, and the others to `rest`. */
void naming_read(naming_t naming, const char *folder, const strings_t *names, items_t *items,
                 strings_t *rest);

void items_free(items_t *items);

#endif
