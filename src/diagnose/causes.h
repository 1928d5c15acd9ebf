/*
 * causes.h - what costs an allocator the most points, and why.
 *
 * waste.h divides each trace's wasted heap among its causes, and slowness.h finds the costliest
 * function. To put a price on a cause, we take its waste out of a copy of the results, and score
 * that copy by the course's own formula. All this happens after every verdict is in, and changes
 * none of them.
 */
#ifndef DIAGNOSE_CAUSES_H
#define DIAGNOSE_CAUSES_H

#include "diagnose/cause.h"
#include "diagnose/layout.h"
#include "judge/score.h"

/* Starts as {0}. */
typedef struct {
    cause_t *items; /* costliest first; a trace has at most one of each kind */
    size_t count, capacity;
    double full_points; /* what they are out of */
    bool pay_together;  /* mending one alone gains little, so they share what all would gain */
} causes_t;

/*
 * The evaluation must have histories. Once a trace has failed nothing else matters, so the only
 * causes then are those of the traces that ran out of memory.
 */
causes_t find_causes(const evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                     const run_params_t *params, const heap_layout_t *layout, scale_t scale);

/* Whether a trace failed because the heap was full, although its payloads alone would fit. */
bool wasted_the_heap(const trace_t *trace, const result_t *result);

/* The word for a cause in reports: "unmerged", "growth-step". */
const char *cause_name(cause_kind_t kind);

void causes_free(causes_t *causes);

#endif
