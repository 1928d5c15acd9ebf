/*
 * audit.h - a heap checker for any allocator whose layout is known.
 *
 * An audit walks the blocks and the free lists of a snapshot, and notes the first violation of each
 * invariant. No design keeps every one of them, so a violation is not always a bug. The audit
 * therefore also notes whether the next call relies on the broken word, which is the sign of a real
 * bug. damage.h decides from both.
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
    VIOLATION_USED_FOOTER,     /* the same, in an allocated block */
    VIOLATION_PREV_BIT,        /* a prev-allocated bit is wrong */
    VIOLATION_NO_EPILOGUE,     /* the heap does not end in an allocated header */
    VIOLATION_LISTED_NOT_FREE, /* a list leads to something that is not a free block */
    VIOLATION_LISTED_TWICE,
    VIOLATION_UNSET_LINK,      /* a listed block's link holds the user's data */
    VIOLATION_UNLISTED,        /* a free block is on no list */
    VIOLATION_UNLISTED_MINI,   /* the same, for a block with room for only a next link */
    VIOLATION_BACK_LINK,       /* a prev link does not lead to the block before it on the list */
    VIOLATION_FIRST_BACK_LINK, /* the first block of a list has a prev link that leads somewhere */
    VIOLATION_STALE_POINTER,   /* a variable leads into the middle of a block */
    VIOLATION_UNMERGED, /* two free blocks are neighbours; this and the next only waste space */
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

/* A whole block, tags included, as its header describes it. (A block_t is only a payload.) */
typedef struct {
    uint64_t at, size;
    bool is_free;
    const block_t *payload; /* its live payload, or NULL; valid until the snapshot moves on */

    /* What the walk of the lists found. */
    bool is_listed, has_head;
    word_t head;           /* the one that leads here, if it has one */
    uint64_t listed_after; /* the block whose next link leads here, or NO_BLOCK */
} chunk_t;

/* Starts as {0}. One audit_t can serve many audits, and keeps its memory until audit_free. */
typedef struct {
    const heap_layout_t *layout;
    const snapshot_t *snapshot;
    chunk_t *chunks;
    size_t count, capacity;
    uint64_t end;   /* where the walk stopped */
    bool is_whole;  /* the walk reached the end of the heap */
    bool has_tails; /* some head leads to a block that is also reached another way */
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

/* The head or the next link that leads to a block on a list. */
static inline word_t word_leading_to(const heap_layout_t *layout, const chunk_t *chunk)
{
    return chunk->has_head ? chunk->head : link_word(layout, chunk->listed_after, LINK_NEXT);
}

static inline uint32_t kind_bit(violation_kind_t kind)
{
    return UINT32_C(1) << kind;
}

/* The word for the invariant in the JSON: "footer", "back-link". Several kinds share one. */
const char *invariant_name(violation_kind_t kind);

#endif
