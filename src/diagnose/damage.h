/*
 * damage.h - the first op after which the heap is broken.
 *
 * Designs differ in which invariants they keep: one merges lazily, and another never resets a prev
 * link. So the driver first audits a few hundred random ops. An invariant that holds throughout is
 * one that this allocator means to keep, and a later violation of it is damage.
 *
 * An invariant that the random ops break is either no part of the design, or the very bug. It
 * counts as damage only if the allocator is seen to rely on the broken word.
 */
#ifndef DIAGNOSE_DAMAGE_H
#define DIAGNOSE_DAMAGE_H

#include "diagnose/audit.h"

/* All that has been learnt of one allocator. The sets have a bit for each kind of violation. */
typedef struct {
    heap_layout_t layout;
    uint32_t broken, relied_on; /* during the random ops */
    bool survived;              /* it ran them all without failing */
    bool has_untagged_top;      /* from the start, the blocks do not reach the end of the heap */
} design_t;

design_t learn_design(const subject_t *subject, const run_params_t *params);

/* Why damage is sought. Wasted space, for example, can explain a lack of memory but not a crash. */
typedef enum { FOR_A_FAILURE, FOR_LACK_OF_MEMORY, FOR_A_NOTE } purpose_t;

typedef struct {
    uint32_t calls; /* it first shows after so many calls (see snapshot.h); 0 if none was found */
    violation_kind_t kind;
    bool is_doubtful; /* the allocator has been seen to survive this kind, so it may be harmless */
} damage_t;

/* Looks among the first `calls` of a replay that logged its accesses. */
damage_t find_damage(const design_t *design, const watched_t *watched, uint32_t calls,
                     purpose_t purpose);

#endif
