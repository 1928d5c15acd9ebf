/*
 * waste_causes.h - recognising the ways in which a heap wastes space.
 *
 * Each function looks at the heap at one moment, and returns a cause with its evidence and its
 * idea. A cause with no bytes means that nothing was found. Space that is wasted inside allocated
 * blocks (internal fragmentation) is measured at the peak. Space that is wasted between them
 * matters only when it makes the heap grow, so it is measured just before an op that does so.
 *
 * waste.h chooses the moments, and decides how much of the final heap each cause accounts for.
 */
#ifndef DIAGNOSE_WASTE_CAUSES_H
#define DIAGNOSE_WASTE_CAUSES_H

#include "diagnose/cause.h"
#include "diagnose/heap_map.h"
#include "diagnose/placement.h"

/* All that is known of the heap at one moment of a trace. */
typedef struct {
    const trace_t *trace;
    const heap_layout_t *layout;
    uint64_t alignment;
    placement_t placement;
    heap_map_t map;
} heap_state_t;

/* An op that grew the heap, or that found it full when it tried to. */
typedef struct {
    uint32_t op;
    uint64_t from, to; /* the heap's size */
    cause_t cause;     /* what explain_growth returned for it */
} growth_t;

static inline uint64_t excess_over(uint64_t value, uint64_t limit)
{
    return value > limit ? value - limit : 0;
}

/* For the moment after `peak_op`. Fills in the entries for overhead, unsplit and leak. */
void explain_peak(const heap_state_t *heap, uint32_t peak_op, cause_t by_kind[CAUSE_KINDS]);

/* For the moment before `op`: why the unused bytes did not serve it, and how many there were. */
cause_t explain_growth(const heap_state_t *heap, uint32_t op);

/* ---- For the end of the trace ---- */

/* What the last growth added and nothing used. `last` is NULL if only mm_init grew the heap. */
cause_t explain_unused_heap(const heap_state_t *heap, const growth_t *last, uint32_t peak_op);

/* Completes realloc-moves and fragmented, whose evidence includes counts over the whole trace. */
void add_whole_trace_evidence(const heap_state_t *heap, cause_t by_kind[CAUSE_KINDS]);

#endif
