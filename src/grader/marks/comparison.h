/* comparison.h - what `mlab compare` prints and writes, from a batch that has been run. */
#ifndef GRADER_COMPARISON_H
#define GRADER_COMPARISON_H

#include "grader/batch/batch.h"

/* One row for each entry. */
void comparison_table(const batch_t *batch, const submissions_t *submissions, text_t *text);

/* Utilization, throughput and work, each with a row for each trace and a column for each entry. */
void comparison_by_trace(const batch_t *batch, const submissions_t *submissions, text_t *text);

/* A row for each entry and trace, and one for each entry's total. */
void comparison_csv(const batch_t *batch, const submissions_t *submissions, text_t *csv);

/* The entries must have histories. */
bool comparison_page(const batch_t *batch, const submissions_t *submissions, const char *path,
                     problem_t *problem);

#endif
