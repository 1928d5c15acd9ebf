/* evaluate.h - one allocator on a whole suite: first the checks, then the timing. */
#ifndef RUN_EVALUATE_H
#define RUN_EVALUATE_H

#include "judge/evaluation.h"
#include "run/launch.h"

/*
 * The ways to run one allocator, best first. Old files need a low arena or a
 * 32-bit build, and preparing those may be costly, so each is made on request.
 */
typedef struct {
    const launch_t *(*get)(void *context, int index); /* NULL when there are no more */
    void *context;
} ways_t;

/*
 * Checks every trace. If a trace fails in the first way but not in a later one,
 * the whole suite is run in that way instead. With `stop_at_hang`, the traces
 * after a hang are left TRACE_NOT_RUN.
 */
void evaluate_checks(evaluation_t *evaluation, ways_t ways, const suite_t *suite,
                     const terms_t *terms, bool stop_at_hang);

/* Times the valid traces against libc. A trace may still fail here. */
void evaluate_timing(evaluation_t *evaluation, const launch_t *launch, const suite_t *suite,
                     const terms_t *terms);

#endif
