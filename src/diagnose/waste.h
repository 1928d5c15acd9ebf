/*
 * waste.h - one trace's wasted heap, divided among its causes.
 *
 *   |<------------------------------- the final heap ------------------------------->|
 *   | payloads | overhead | unsplit | leak |      grown above the peak      | unused |
 *   |<----- the blocks at the peak ------->|
 *
 * A census at the peak measures the left part. The unused part is what the last growth added and
 * no payload ever touched. The rest came from growths while some of the heap was idle. A census
 * before each of a few of those says why the idle bytes did not serve, and each stands for an equal
 * share. Bytes that no evidence accounts for get no cause.
 */
#ifndef DIAGNOSE_WASTE_H
#define DIAGNOSE_WASTE_H

#include "diagnose/cause.h"
#include "diagnose/layout.h"

/* Those with no bytes were not found. Each lacks its trace and its points. */
typedef struct {
    cause_t by_kind[CAUSE_KINDS];
    uint64_t wasted; /* all the bytes beyond the peak's payloads, with a cause or without */
} losses_t;

/* For a trace that is valid, or that ran out of memory. The layout need not be known. */
losses_t find_losses(const subject_t *subject, const trace_t *trace, const run_params_t *params,
                     const heap_layout_t *layout, const result_t *result, const history_t *history);

#endif
