/*
 * shrink.h - cutting a failing trace down to a few ops that fail in the same way.
 *
 * This is delta debugging. We try leaving out half of the blocks, then quarters, and so on down to
 * single ones, and keep every cut after which the allocator still fails in the same way. Then we do
 * the same with single ops, which removes frees and reallocs, and repeat until nothing more goes.
 * A leak needs many small blocks to fill the heap, so there the remaining blocks are made larger.
 */
#ifndef DIAGNOSE_SHRINK_H
#define DIAGNOSE_SHRINK_H

#include "run/subject.h"

/* Returns the smallest trace found, with the lines that it will have once it is written. */
trace_t shrink(const subject_t *subject, const trace_t *trace, const run_params_t *params,
               const failure_t *failure);

#endif
