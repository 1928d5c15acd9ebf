/*
 * blame.h - the store behind a violation.
 *
 * Of two words that disagree, the one stored last is quoted. If the wrong word was not stored
 * at all, a store is missing, and the one that made it necessary is quoted.
 */
#ifndef DIAGNOSE_BLAME_H
#define DIAGNOSE_BLAME_H

#include "diagnose/audit.h"
#include "diagnose/places.h"

/* One violation, with the heap as it was on each side of the op. */
typedef struct {
    const heap_layout_t *layout;
    const watched_t *watched;
    snapshot_t earlier, snapshot;
    audit_t before, after;
    violation_t violation;
    diagnosis_t *diagnosis;
} damaged_heap_t;

/* A block's address is its header's, as in the textbook's figures. */
static inline name_t at_name(const damaged_heap_t *heap, uint64_t block)
{
    return heap_name(block - heap->layout->lead);
}

static inline name_t word_name(const damaged_heap_t *heap, word_t word)
{
    return address_name(heap->watched, word.region, word.offset);
}

/* Adds the line of C to the heap's diagnosis, and the sentences that follow it. */
void blame_violation(const damaged_heap_t *heap);

#endif
