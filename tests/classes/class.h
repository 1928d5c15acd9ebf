/*
 * class.h - a random class, for the test that a mark goes to the right student or to nobody.
 *
 * class.c draws the students and their work, platforms.c writes them as a platform would, and
 * check.c grades that and compares each cell with what was drawn. All the kinds of id come from
 * one small range, so that they collide; and there are few names, so that there are namesakes.
 */
#ifndef TESTS_CLASS_H
#define TESTS_CLASS_H

#include "base/random.h"
#include "base/text.h"

enum { MOST_STUDENTS = 14, REQUEST = 1024, POINTS = 50 };

typedef enum {
    CANVAS,
    MOODLE,
    BLACKBOARD,
    GRADESCOPE,
    AUTOLAB,
    CLASSROOM,
    HANDIN,
    PLAIN,
    PLATFORMS
} platform_t;

/* One name, as each kind of file may spell it. */
typedef struct {
    const char *usual, *decomposed, *squashed, *unaccented;
} spelling_t;

typedef enum { WORK_GOOD, WORK_BROKEN, WORK_NO_CODE, WORK_ABSENT } quality_t;

/* What one student, or one group, handed in. */
typedef struct {
    quality_t quality;
    const spelling_t *group; /* NULL for one student's */
    unsigned group_id;
    unsigned waste; /* the bytes that its allocator wastes: no two are alike */
    bool was_resubmitted, has_junk, has_numbered_name;
} work_t;

typedef struct {
    const spelling_t *first, *last;
    unsigned id, other_id;
    char login[32], email[48];
    const work_t *work;
    bool leads;      /* the work is filed under this student */
    bool is_renamed; /* the export has somebody else's name for this id */
    bool has_left;   /* there is no row in the export */
    const char *cell;
} pupil_t;

typedef struct {
    platform_t platform;
    bool is_clean, has_groups, export_names_groups;
    bool is_variant; /* the platform's other form: flat and in German, ids that are numbers... */
    bool decomposes, export_drops_accents;
    size_t count;
    pupil_t students[MOST_STUDENTS];
    work_t works[MOST_STUDENTS];
} class_t;

/* The seed chooses the platform too, each in turn. A class has at least 4 students. */
void draw_class(class_t *class, uint64_t seed, size_t most_students);

/* Returns the title of the column for the marks. */
const char *write_class(const class_t *class, const char *download, const char *export_path);

#endif
