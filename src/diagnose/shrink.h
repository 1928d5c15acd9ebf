/* shrink.h - cutting a failing trace down to a few ops that fail the same way. */
#ifndef DIAGNOSE_SHRINK_H
#define DIAGNOSE_SHRINK_H

#include "run/subject.h"

/* Returns the smallest trace found, with the lines that it will have once it is written. */
trace_t shrink(const subject_t *subject, const trace_t *trace, const run_params_t *params,
               const failure_t *failure);

#endif
