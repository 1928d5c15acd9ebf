/*
 * slowness.h - the costliest function of the slowest trace.
 *
 * We profile the trace that takes the most time, or the most work on the work scale, and choose an
 * idea by what its costliest function seems to do: copy, or walk over blocks. Profiling a slow
 * allocator is very slow, so the profile may stop early. The evidence then says how far it got.
 */
#ifndef DIAGNOSE_SLOWNESS_H
#define DIAGNOSE_SLOWNESS_H

#include "diagnose/cause.h"
#include "diagnose/layout.h"

/* However much an allocator is improved, its calls still take some time. */
#define LARGEST_TIME_SHARE 0.999

/* Each trace must be measured or skipped. If no profile can be made, the share is the largest. */
cause_t find_slowness(const evaluation_t *evaluation, const subject_t *subject,
                      const suite_t *suite, const run_params_t *params,
                      const heap_layout_t *layout);

#endif
