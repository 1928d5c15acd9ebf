/*
 * corruption.h - changes that break one invariant of a heap, and leave the others whole.
 *
 * Each recipe leaves the heap as a common bug would: a malloc that forgets to unlink its block,
 * or a free that forgets to merge. It keeps the other footers, prev bits and links consistent, so
 * that only a checker that looks at this very invariant notices. We try it on a snapshot first, and
 * use it only if our own audit then finds the violation that was meant, and no unrelated one.
 *
 * Only the heap is changed, since each build keeps its variables in a different place. So a list is
 * changed between two of its blocks, and never at its head.
 */
#ifndef DIAGNOSE_CORRUPTION_H
#define DIAGNOSE_CORRUPTION_H

#include "base/random.h"
#include "diagnose/heap_edit.h"

/* A snapshot, with an audit of it as it stands. The functions below leave both as they were. */
typedef struct {
    snapshot_t *snapshot;
    const audit_t *audit;
    uint32_t broken_by_design; /* a bit for each kind of violation that this allocator has anyway */
    random_t *random;
} target_heap_t;

enum { INVARIANTS_PLANTED = 8 };

/* The name of one of those invariants, as invariant_name spells it. */
const char *planted_invariant(size_t invariant);

/*
 * Each of these returns false if this heap has no place for the change.
 * Where an invariant has several recipes, they take turns as `turn` counts up.
 */
bool break_invariant(change_t *change, const target_heap_t *target, size_t invariant, size_t turn);

/* Needs no layout, and no audit: flips a bit of a word that the next op reads. */
bool flip_a_bit(change_t *change, const target_heap_t *target);

/* Breaks no invariant: one allocated block gives a few bytes to its allocated neighbour. */
bool move_a_boundary(change_t *change, const target_heap_t *target);

#endif
