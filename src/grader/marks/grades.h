/*
 * grades.h - what `mlab grade` writes.
 *
 * A grade is worked out from an entry's outcome each time that it is needed, so the
 * CSV, the JSON, the page and the feedback agree. docs/grader.md describes them.
 */
#ifndef GRADER_GRADES_H
#define GRADER_GRADES_H

#include "grader/batch/batch.h"
#include "judge/mark.h"
#include "report/report.h"

typedef struct {
    const char *folder;
    const batch_t *batch;
    scale_t scale;
} grading_t;

/* One row. */
typedef struct {
    const char *status;
    score_t score;
    bool has_index;
    bool has_grade;        /* if not, its cell is left empty */
    double mark;           /* MARK's value, or else the index */
    bool is_courses_error; /* config.h's MARK is why there is no grade */
    strings_t flags, notes;
    bool has_sibling_score, siblings_valid;
    double sibling_util;
    double sibling_index; /* the siblings' utilization, with the suite's throughput */
} grade_t;

grade_t grade_of(const grading_t *grading, const submission_t *submission);

void grade_free(grade_t *grade);

#define FEEDBACK_START "Submission: "

/* feedback/NAME.txt, which starts with those words. */
bool grades_write_feedback(const grading_t *grading, const submission_t *submission,
                           problem_t *problem);

/* grades.csv, grades.json and index.html */
bool grades_write(const grading_t *grading, const submissions_t *submissions, problem_t *problem);

#endif
