/*
 * output.h - the output folder of `mlab grade`, as a whole.
 *
 * A run first clears away what an earlier one wrote, so that nothing stale can be uploaded even if
 * this one is interrupted. At its end it writes the class's files, and the review last of all.
 */
#ifndef GRADER_OUTPUT_H
#define GRADER_OUTPUT_H

#include "grader/marks/gradebook.h"
#include "grader/marks/grades.h"

/* Keeps the cache, what the grader did not write, and the export that is being read (or NULL). */
void output_clear(const char *folder, const char *export_path);

/* Adds to `said` what it wrote, and then the review. */
bool output_write(const grading_t *grading, gradebook_t *gradebook, text_t *summary,
                  problem_t *problem);

#endif
