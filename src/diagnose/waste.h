/*
 * waste.h - one trace's wasted heap, divided among its causes.
 *
 *   |<------------------------------- the final heap ------------------------------->|
 *   | payloads | overhead | unsplit | leak |      grown above the peak      | unused |
 *   |<----- the blocks at the peak ------->|
 *
 * A map of the heap at the peak measures the left part. The unused part is what the last growth
 * added and no payload ever touched. The middle part is there because the heap grew while some of
 * it was free. There may be thousands of such growths, so we sample about ten, ask why the free
 * space did not serve each, and divide the middle part in proportion to the answers. Bytes that no
 * evidence accounts for get no cause.
 */
#ifndef DIAGNOSE_WASTE_H
#define DIAGNOSE_WASTE_H

#include "diagnose/cause.h"
#include "diagnose/layout.h"

typedef struct {
    cause_t by_kind[CAUSE_KINDS]; /* `trace` and `points` are not set; no `bytes` means not found */
    uint64_t total; /* all the heap beyond the payloads at the peak, with a cause or without */
} divided_waste_t;

/* For a trace that is valid, or that ran out of memory. The layout need not be known. */
divided_waste_t divide_waste(const subject_t *subject, const trace_t *trace,
                             const run_params_t *params, const heap_layout_t *layout,
                             const result_t *result, const history_t *history);

#endif
