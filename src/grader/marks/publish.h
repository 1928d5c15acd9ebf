/*
 * publish.h - the output folder of `mlab grade`, as a whole.
 *
 * A run first clears away what an earlier one wrote, so that nothing stale can be uploaded even if
 * this one is interrupted. At its end it writes the class's files, and the review last of all.
 */
#ifndef GRADER_PUBLISH_H
#define GRADER_PUBLISH_H

#include "grader/marks/gradebook.h"
#include "grader/marks/grades.h"

/* Keeps the cache, what the grader did not write, and the export that is being read (or NULL). */
void clear_results(const char *folder, const char *export_path);

/* Adds to `said` what it wrote, and then the review. */
bool publish_results(const grades_t *grades, gradebook_t *gradebook, text_t *said,
                     problem_t *problem);

#endif
