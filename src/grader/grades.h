/* grades.h - what `mlab grade` writes. docs/instructors.md describes the files. */
#ifndef GRADER_GRADES_H
#define GRADER_GRADES_H

#include "report/report.h"
#include "grader/batch.h"

typedef struct {
    const char *folder;
    const batch_t *batch;
    scale_t scale;
} gradebook_t;

/* One row. */
typedef struct {
    const char *status;
    score_t score;
    strings_t flags; /* the caller frees these */
    bool has_sibling_score;
    double sibling_index; /* the siblings' utilization, with the suite's throughput */
} grade_t;

grade_t grade_of(const gradebook_t *book, const entry_t *entry);

/* feedback/NAME.txt */
bool gradebook_write_feedback(const gradebook_t *book, const entry_t *entry, problem_t *problem);

/* grades.csv, grades.json and index.html */
bool gradebook_write(const gradebook_t *book, const entries_t *entries, problem_t *problem);

#endif
