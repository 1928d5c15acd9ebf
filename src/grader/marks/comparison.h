/*
 * comparison.h - what `mlab compare` prints and writes.
 *
 * Each allocator, under each of its policies, is one submission of a batch that has been run. These
 * functions lay the same outcomes out as text, as CSV and as a web page. Unlike a grade, a
 * comparison shows the index on every scale.
 */
#ifndef GRADER_COMPARISON_H
#define GRADER_COMPARISON_H

#include "grader/batch/batch.h"

/* One row for each submission. */
void comparison_table(const batch_t *batch, const submissions_t *submissions, text_t *text);

/*
 * Tables of utilization, throughput and work: a row for each trace, a column for each submission.
 */
void comparison_by_trace(const batch_t *batch, const submissions_t *submissions, text_t *text);

/* A row for each submission and trace, and one for each submission's total. */
void comparison_csv(const batch_t *batch, const submissions_t *submissions, text_t *csv);

/*
 * The batch must have kept histories. Some traces may be too long for the page to draw their heaps,
 * and their names are added to `left_out`.
 */
bool comparison_page(const batch_t *batch, const submissions_t *submissions, const char *path,
                     strings_t *left_out, problem_t *problem);

#endif
