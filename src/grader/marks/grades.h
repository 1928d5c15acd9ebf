/*
 * grades.h - each submission's grade, and the files that report it.
 *
 * A grade is the status, score, mark, flags and notes that follow from a submission's outcome. It
 * is never stored: grade_of works it out each time that it is needed, so the CSV, the JSON, the
 * page and the feedback cannot disagree. docs/grader.md describes those files.
 */
#ifndef GRADER_GRADES_H
#define GRADER_GRADES_H

#include "grader/batch/batch.h"
#include "judge/mark.h"
#include "report/report.h"

/* What all the grades of one run have in common. */
typedef struct {
    const char *folder; /* for the output */
    const batch_t *batch;
    scale_t scale;
} grading_t;

/* Release it with grade_free. */
typedef struct {
    const char *status;
    score_t score;
    bool has_index;
    bool has_mark;
    double mark;           /* MARK's value, or else the index */
    bool is_courses_error; /* there is no mark because config.h's MARK gives none */
    strings_t flags, notes;
    bool has_sibling_score, siblings_valid;
    double sibling_util;
    double sibling_index; /* the siblings' utilization, with the suite's throughput */
} grade_t;

grade_t grade_of(const grading_t *grading, const submission_t *submission);

void grade_free(grade_t *grade);

#define FEEDBACK_START "Submission: "

/* Writes feedback/NAME.txt. It starts with FEEDBACK_START, by which a later run knows it. */
bool grades_write_feedback(const grading_t *grading, const submission_t *submission,
                           problem_t *problem);

/* Writes grades.csv, grades.json and index.html. */
bool grades_write(const grading_t *grading, const submissions_t *submissions, problem_t *problem);

#endif
