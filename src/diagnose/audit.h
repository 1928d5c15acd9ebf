/*
 * audit.h - a heap checker for any allocator whose layout is known.
 *
 * It walks the blocks and the lists of a snapshot, and notes the first violation of each
 * invariant. No design keeps all of these, so a violation is not yet a bug. The audit therefore
 * also notes whether the next call relies on what is broken, and damage.h weighs the two.
 */
#ifndef DIAGNOSE_AUDIT_H
#define DIAGNOSE_AUDIT_H

#include "diagnose/layout.h"

/* What can be wrong. If one op breaks several, the earliest here is the likeliest cause. */
typedef enum {
    VIOLATION_NO_PROLOGUE,     /* the first block has no allocated tags before it */
    VIOLATION_TOO_SMALL,       /* a block has no room for its payload */
    VIOLATION_MARKED_FREE,     /* a block in use is marked free */
    VIOLATION_SWALLOWED,       /* a block reaches over a live payload */
    VIOLATION_NO_HEADER,       /* the sizes do not lead to the end of the heap */
    VIOLATION_FREE_FOOTER,     /* a free block's footer disagrees with its header */
    VIOLATION_USED_FOOTER,     /* an allocated block's does */
    VIOLATION_PREV_BIT,        /* a prev-allocated bit is wrong */
    VIOLATION_NO_EPILOGUE,     /* the heap does not end in an allocated header */
    VIOLATION_LISTED_NOT_FREE, /* a list leads to something that is not a free block */
    VIOLATION_LISTED_TWICE,
    VIOLATION_UNSET_LINK,    /* a listed block's link holds the user's data */
    VIOLATION_UNLISTED,      /* a free block is on no list */
    VIOLATION_UNLISTED_MINI, /* one that has room for only a next link; not every design lists those
                              */
    VIOLATION_BACK_LINK,     /* a prev link does not lead to the block before it on the list */
    VIOLATION_FIRST_BACK_LINK, /* the first block of a list has a prev link that leads somewhere */
    VIOLATION_STALE_POINTER,   /* a variable leads into the middle of a block */
    VIOLATION_UNMERGED, /* two free blocks are neighbours; from here on, only space is lost */
    VIOLATION_LEAK,     /* a block is marked allocated, and nobody has it */
    VIOLATION_KINDS
} violation_kind_t;

typedef struct {
    violation_kind_t kind;
    uint64_t block; /* the one that is wrong, or the place that a link wrongly leads to */
    uint64_t other; /* the block before it, in the heap or on the list; or the one that covers it */
    word_t word;    /* the word that is wrong, */
    word_t partner; /* and the one that it disagrees with */
} violation_t;

/* A block, as its header describes it. */
typedef struct {
    uint64_t at, size;
    bool is_free;
    const block_t *payload; /* the live payload that starts there, or NULL; until the next step */

    /* What the walk of the lists found. */
    bool is_listed, has_head;
    word_t head;           /* the one that leads here, if it has one */
    uint64_t listed_after; /* the block whose next link leads here, or NO_BLOCK */
} chunk_t;

/* Starts as {0}, and can be used again and again. */
typedef struct {
    const heap_layout_t *layout;
    const snapshot_t *snapshot;
    chunk_t *chunks;
    size_t count, capacity;
    uint64_t end;   /* where the walk stopped */
    bool is_whole;  /* that is the end of the heap */
    bool has_tails; /* a head leads to a block to which a link or another head leads too */
    size_t steps;   /* what this audit cost */

    uint32_t broken, relied_on; /* a bit for each kind */
    violation_t first[VIOLATION_KINDS];
} audit_t;

void audit_heap(audit_t *audit, const heap_layout_t *layout, const snapshot_t *snapshot);
void audit_free(audit_t *audit);

/* The block that starts at an offset or covers it; NULL if the walk did not pass there. */
chunk_t *chunk_containing(const audit_t *audit, uint64_t offset);

/* The free block that starts just there, or NULL. */
chunk_t *free_chunk_at(const audit_t *audit, uint64_t offset);

static inline uint32_t kind_bit(violation_kind_t kind)
{
    return UINT32_C(1) << kind;
}

/* The word for the invariant in the JSON: "footer", "back-link". Several kinds share one. */
const char *invariant_name(violation_kind_t kind);

#endif
