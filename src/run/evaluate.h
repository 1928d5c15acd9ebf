/*
 * evaluate.h - one allocator on a whole suite, step by step.
 *
 * evaluate_validity comes first, and also settles which mode the allocator runs in. Each later step
 * takes the traces that are still valid, and may fail some of them. The caller chooses which steps
 * to take. In all of them, `subject->facts` must point to `evaluation->facts`.
 */
#ifndef RUN_EVALUATE_H
#define RUN_EVALUATE_H

#include "run/subject.h"

/*
 * Validates every trace. If one fails in the native mode but does better in another, the whole
 * suite is run in that mode instead. With `stop_at_hang`, the traces after a hang are left as
 * TRACE_NOT_RUN.
 */
void evaluate_validity(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params, bool stop_at_hang);

/*
 * Some faults show only at full speed, when the payloads are not filled. Counting work and timing
 * both find those along the way. This step finds them for a run that does neither.
 */
void evaluate_full_speed(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                         const run_params_t *params);

/* Counts the work. If the grade depends on it, work that cannot be counted breaks a rule. */
void evaluate_work(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                   const run_params_t *params);

/* Times the allocator and libc. A trace can fail here, unless `params->scores_work` is set. */
void evaluate_timing(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params);

/* Runs a trace in the same kind of replay that gave `earlier`. Returns its failure, if any. */
failure_t fail_again(const failure_t *earlier, const subject_t *subject, const trace_t *trace,
                     const run_params_t *params);

#endif
