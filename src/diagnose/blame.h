/*
 * blame.h - choosing the line of C to quote for a violation.
 *
 * Most violations are two words that disagree, such as a header and its footer. If the op wrote the
 * wrong word last, that store is quoted. Otherwise a store is missing, and a missing line cannot be
 * quoted. So the store to the other word is, since that is what made the missing one necessary.
 */
#ifndef DIAGNOSE_BLAME_H
#define DIAGNOSE_BLAME_H

#include "diagnose/audit.h"
#include "diagnose/places.h"

/* One violation, with the heap as it was on each side of the op. */
typedef struct {
    const heap_layout_t *layout;
    const watched_t *watched;
    snapshot_t earlier, snapshot; /* before the op, and after it */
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

/* Adds the line of C to the diagnosis, and the sentences that follow it. */
void blame_violation(const damaged_heap_t *heap);

#endif
