/* grades.h - what `mlab grade` writes. docs/instructors.md describes the files. */
#ifndef GRADER_GRADES_H
#define GRADER_GRADES_H

#include "grader/batch.h"
#include "report/report.h"

typedef struct {
    const char *folder;
    const batch_t *batch;
    scale_t scale;
} grades_t;

/* One row. */
typedef struct {
    const char *status;
    score_t score;
    strings_t flags; /* the caller frees these */
    bool has_sibling_score;
    double sibling_index; /* the siblings' utilization, with the suite's throughput */
} grade_t;

grade_t grade_of(const grades_t *book, const entry_t *entry);

/* feedback/NAME.txt */
bool grades_write_feedback(const grades_t *book, const entry_t *entry, problem_t *problem);

/* grades.csv, grades.json and index.html */
bool grades_write(const grades_t *book, const entries_t *entries, problem_t *problem);

#endif
