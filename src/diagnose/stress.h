/*
 * stress.h - --stress: looking for a bug that the suite does not show, with short random traces.
 *
 * A process and its fresh pages cost far more than such a trace does, so one child replays
 * them all, with mm_init between. A failure there is only a lead. It counts once the trace
 * fails in a child of its own, and is then shrunk, evaluated and diagnosed like any other.
 */
#ifndef DIAGNOSE_STRESS_H
#define DIAGNOSE_STRESS_H

#include "diagnose/diagnose.h"

typedef struct {
    uint64_t count, seed;
    audience_t audience;
} stress_request_t;

/*
 * Fills in `evaluation->stress`, and changes nothing else. The suite's checks must have
 * settled the mode, which the random traces start in.
 */
void stress_test(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                 const run_params_t *params, stress_request_t request);

#endif
