/*
 * slowness.h - the costliest function of the slowest trace.
 *
 * A profile of a slow allocator is very slow, so this one stops after so much work.
 * The evidence then says how far it got.
 */
#ifndef DIAGNOSE_SLOWNESS_H
#define DIAGNOSE_SLOWNESS_H

#include "diagnose/cause.h"
#include "diagnose/layout.h"

/* No mending makes a call take no time at all. */
#define LARGEST_TIME_SHARE 0.999

/* Every trace must have been measured or skipped. With no profile, the share is the largest. */
cause_t find_slowness(const evaluation_t *evaluation, const subject_t *subject,
                      const suite_t *suite, const run_params_t *params,
                      const heap_layout_t *layout);

#endif
