/*
 * corruption.h - the few stores that break one invariant of a heap, and leave the others whole.
 *
 * Each recipe leaves the heap as a common bug would: a malloc that forgets to unlink its block,
 * or a free that forgets to merge. It keeps footers, prev bits and links in step, so that only a
 * checker that looks at this invariant notices. It is tried on a snapshot first, and is used only
 * if our own audit then finds that violation, and none that the recipe does not imply.
 *
 * Only the heap is changed, since each build keeps its variables in another place. So a list is
 * changed between two of its blocks, and never at its head.
 */
#ifndef DIAGNOSE_CORRUPTION_H
#define DIAGNOSE_CORRUPTION_H

#include "base/random.h"
#include "diagnose/audit.h"

typedef struct {
    const char *description; /* "two free blocks side by side" */
    edit_t edits[MAX_EDITS];
    size_t count; /* below MAX_EDITS, since a trial adds one of its own */

    /* What each word held before, and whether the edit depends on that. */
    uint64_t before[MAX_EDITS];
    bool depends[MAX_EDITS];
} change_t;

/* A snapshot, with an audit of it as it stands. The functions below leave both as they were. */
typedef struct {
    snapshot_t *snapshot;
    const audit_t *audit;
    uint32_t not_kept; /* the kinds of violation that this allocator has by design */
    random_t *random;
} site_search_t;

enum { INVARIANTS_PLANTED = 8 };

/* As invariant_name spells it. */
const char *planted_invariant(size_t invariant);

/*
 * Each of these returns false if this heap has no place for the change.
 * Where an invariant has several recipes, `turn` goes round them.
 */
bool break_invariant(change_t *change, const site_search_t *search, size_t invariant, size_t turn);

/* Needs no layout, and no audit: flips a bit of a word that the next op reads. */
bool flip_a_bit(change_t *change, const site_search_t *search);

/* Breaks no invariant: one allocated block gives a few bytes to its allocated neighbour. */
bool move_a_boundary(change_t *change, const site_search_t *search);

#endif
