/*
 * stress.h - --stress: looking for a bug that the suite does not show, with short random traces.
 *
 * Starting a process costs far more than replaying such a trace, so one child replays them all, and
 * calls mm_init between them. A failure in that child may be due to an earlier trace, so it counts
 * only once the trace fails in a child of its own. It is then shrunk and explained like any other.
 */
#ifndef DIAGNOSE_STRESS_H
#define DIAGNOSE_STRESS_H

#include "diagnose/diagnose.h"

typedef struct {
    uint64_t count, seed;
    audience_t audience;
} stress_request_t;

/*
 * Fills in `evaluation->stress`, and changes nothing else. The suite must have been
 * validated, since the random traces start in the mode that it settled on.
 */
void stress_test(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                 const run_params_t *params, stress_request_t request);

#endif
