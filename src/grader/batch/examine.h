/*
 * examine.h - what a worker does with one submission: all but the timing.
 *
 * It runs in a process of its own, several at once, and leaves an outcome behind.
 */
#ifndef GRADER_EXAMINE_H
#define GRADER_EXAMINE_H

#include "grader/batch/batch_settings.h"

/* The build that the batch needs besides the plain one; BUILD_PLAIN if there is none. */
build_t build_needed(const batch_t *batch);

void examine(const batch_t *batch, builder_t *builder, outcome_t *outcome);

#endif
