/*
 * blame.h - the store behind a breach.
 *
 * Of two words that disagree, the one stored last is quoted. If the wrong word was not stored
 * at all, a store is missing, and the one that made it necessary is quoted.
 */
#ifndef DIAGNOSE_BLAME_H
#define DIAGNOSE_BLAME_H

#include "diagnose/audit.h"
#include "diagnose/places.h"

/* One breach, with the heap as it was on each side of the op. */
typedef struct {
    const heap_layout_t *layout;
    const watched_t *watched;
    replica_t earlier, replica;
    audit_t before, after;
    breach_t breach;
    diagnosis_t *diagnosis;
} scene_t;

/* A block's address is its header's, as in the textbook's figures. */
static inline name_t at_name(const scene_t *scene, uint64_t block)
{
    return heap_name(block - scene->layout->lead);
}

static inline name_t word_name(const scene_t *scene, word_t word)
{
    return address_name(scene->watched, word.region, word.offset);
}

/* Adds the line of C to the scene's diagnosis, and the sentences that follow it. */
void blame_breach(const scene_t *scene);

#endif
