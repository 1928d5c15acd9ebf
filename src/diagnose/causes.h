/*
 * causes.h - what costs an allocator the most points, and why.
 *
 * waste.h divides each trace's wasted heap among its causes, and slowness.h finds the costliest
 * function. A cause's points are what the course's own formula would give for the same results
 * with that waste taken out. This comes after every verdict is in, and changes none.
 */
#ifndef DIAGNOSE_CAUSES_H
#define DIAGNOSE_CAUSES_H

#include "diagnose/cause.h"
#include "judge/score.h"
#include "run/subject.h"

/* Starts as {0}. */
typedef struct {
    cause_t *items; /* dearest first; one at most for a trace and a kind */
    size_t count, capacity;
    double full_points; /* what they are out of */
    bool pay_together;  /* one by one they would gain little, so they share what all would gain */
} causes_t;

/*
 * The evaluation must have histories. Once a trace has failed nothing else matters, so the only
 * causes then are those of the traces that ran out of memory.
 */
causes_t find_causes(const evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params, scale_t scale);

/* Whether a trace failed in an op that found the heap full, although its payloads would have
 * fitted. */
bool wasted_the_heap(const trace_t *trace, const result_t *result);

/* The word for a cause in reports: "unmerged", "growth-step". */
const char *cause_name(cause_kind_t kind);

void causes_free(causes_t *causes);

#endif
