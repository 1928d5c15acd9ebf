/*
 * evaluate.h - one allocator on a whole suite, step by step.
 *
 * The checks come first, and settle the mode. Each later step takes the traces that
 * are still valid, and may fail some of them. The subject's facts
 * must be the evaluation's own.
 */
#ifndef RUN_EVALUATE_H
#define RUN_EVALUATE_H

#include "run/subject.h"

/*
 * Checks every trace. If a trace fails natively but not in another mode, the whole
 * suite is run in that mode instead. With `stop_at_hang`, the traces after a hang
 * are left TRACE_NOT_RUN.
 */
void evaluate_validity(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params, bool stop_at_hang);

/*
 * Some faults show only when payloads are left unfilled. The next two steps find them on the way,
 * and this one is for a run that has no use for either.
 */
void evaluate_full_speed(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                         const run_params_t *params);

/* Counts the work, and if a grade rests on that, checks the rule on work that cannot be counted. */
void evaluate_work(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                   const run_params_t *params);

/* Times the traces against libc. Unless the terms score work, a trace can fail here. */
void evaluate_timing(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params);

/* Runs a trace in the kind of replay that gave `earlier`, and returns its failure, if any. */
failure_t fail_again(const failure_t *earlier, const subject_t *subject, const trace_t *trace,
                     const run_params_t *params);

#endif
