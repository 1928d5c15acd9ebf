/*
 * output.h - the output folder of `mlab grade`, as a whole.
 *
 * A run first removes what an earlier run wrote, so that old marks cannot be uploaded by mistake
 * even if this run is interrupted. At its end it writes the grade files, then the gradebook, and
 * last the review, which lists what the others could not decide.
 */
#ifndef GRADER_OUTPUT_H
#define GRADER_OUTPUT_H

#include "grader/marks/gradebook.h"
#include "grader/marks/grades.h"

/*
 * It keeps the cache, any file that the grader did not write, and the gradebook export that is
 * being read. `export_path` may be NULL.
 */
void output_clear(const char *folder, const char *export_path);

/* It also adds text for the terminal to `summary`: what was written, and then the review. */
bool output_write(const grading_t *grading, gradebook_t *gradebook, text_t *summary,
                  problem_t *problem);

#endif
