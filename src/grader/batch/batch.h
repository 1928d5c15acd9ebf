/*
 * batch.h - evaluating many allocators.
 *
 * A group of them is compiled and checked in parallel. Then, with nothing else
 * running, each is timed alone. Then the next group. Where work is scored nothing
 * is timed, and so all is done in parallel.
 */
#ifndef GRADER_BATCH_H
#define GRADER_BATCH_H

#include "grader/batch/batch_settings.h"

/* Fails if the machine cannot be trusted to grade, at the start or later. */
bool batch_run(const batch_t *batch, submissions_t *submissions, problem_t *problem);

#endif
