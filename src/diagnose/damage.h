/*
 * damage.h - the first op after which the heap is broken.
 *
 * Designs differ in which invariants they keep, so each is believed only on evidence. A few
 * hundred random ops are audited first. An invariant that survives them is one that this
 * allocator means to keep. One that does not is either no part of the design or the very bug,
 * and it is believed only if the allocator is seen to rely on it while it is broken.
 */
#ifndef DIAGNOSE_DAMAGE_H
#define DIAGNOSE_DAMAGE_H

#include "diagnose/audit.h"

/* All that has been learnt of one allocator. The sets have a bit for each kind of violation. */
typedef struct {
    heap_layout_t layout;
    uint32_t broken, relied_on; /* during the random ops */
    bool survived;              /* it passed them all the same */
    bool has_untagged_top;      /* from the start, the blocks do not reach the end of the heap */
} design_t;

design_t learn_design(const subject_t *subject, const run_params_t *params);

/* What the damage is wanted for. Each needs different evidence. */
typedef enum { FOR_A_FAILURE, FOR_LACK_OF_MEMORY, FOR_A_NOTE } purpose_t;

typedef struct {
    uint32_t calls; /* after so many calls, of which mm_init is the first; 0: none was found */
    violation_kind_t kind;
    bool is_doubtful; /* the allocator has been seen to live with such damage */
} damage_t;

/* Looks among the first `calls` of a replay that has a journal. */
damage_t find_damage(const design_t *design, const watched_t *watched, uint32_t calls,
                     purpose_t purpose);

#endif
