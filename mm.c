/*
 * mm.c - an allocator with one explicit free list.
 *
 * The heap is a row of blocks between two markers:
 *
 *   | padding | prologue | block | block | ... | block | epilogue |
 *
 * The markers look like allocated blocks, so no real block is a special case:
 * each has a neighbour on both sides. The padding aligns the first payload, and
 * block sizes that are multiples of ALIGNMENT keep all the others aligned.
 *
 *   allocated   | header | payload ............................. |
 *   free        | header | next | prev | (unused) ...... | footer |
 *                        ^ aligned
 *
 * A header is one word: the block's whole size, with two flags in the low bits
 * that alignment leaves spare.
 *
 *   | size ............................ | PREV_ALLOCATED | ALLOCATED |
 *
 * The footer repeats the size, so that the next block can step back to this
 * one. It only ever does so to merge with a free block, and PREV_ALLOCATED tells
 * it when that is, so an allocated block needs no footer.
 *
 * Invariants, all verified by mm_checkheap:
 *   1. The blocks fill the space between the markers exactly.
 *   2. PREV_ALLOCATED tells the truth about the block before.
 *   3. A free block's footer equals its size.
 *   4. No two free blocks are neighbours.
 *   5. The free list holds each free block once, and nothing else.
 *   6. heap_size and user_malloc_size agree with the heap.
 *
 * Costs: mm_free is O(1). mm_malloc is O(free blocks): first fit stops at the
 * first that is large enough, while best fit looks on for a tighter one. mm_realloc
 * is O(1) if the block can stay, and otherwise costs a copy and perhaps an mm_malloc.
 */
#include "mm.h"

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"

typedef struct block {
    size_t header;
    struct block *next; /* The links exist only while the block is free: */
    struct block *prev; /* an allocated block's payload starts at `next`. */
} block_t;

enum {
    ALLOCATED = 1,
    PREV_ALLOCATED = 2,
    FLAGS = ALLOCATED | PREV_ALLOCATED,
};

#define WORD sizeof(size_t)
#define MIN_BLOCK (sizeof(block_t) + WORD) /* a header, two links and a footer */
#define PADDING (ALIGNMENT - WORD)
#define PROLOGUE_SIZE ((size_t)ALIGNMENT)
#define MAX_REQUEST ((size_t)INTPTR_MAX - MIN_BLOCK) /* more would overflow mem_sbrk's argument */

static_assert(ALIGNMENT > FLAGS, "sizes must leave the flag bits clear");
static_assert(MIN_BLOCK % ALIGNMENT == 0, "the smallest block must keep the next one aligned");
static_assert(offsetof(block_t, next) == WORD, "the payload must follow the header");

static block_t *free_list; /* the most recently freed block, or NULL */
size_t user_malloc_size;
size_t heap_size;

/* ---- Reading a block ---- */

static inline size_t block_size(const block_t *block)
{
    return block->header & ~(size_t)FLAGS;
}

static inline size_t capacity(const block_t *block)
{
    return block_size(block) - WORD;
}

static inline bool is_allocated(const block_t *block)
{
    return (block->header & ALLOCATED) != 0;
}

static inline bool is_prev_allocated(const block_t *block)
{
    return (block->header & PREV_ALLOCATED) != 0;
}

/* The size of the smallest block that holds `request` bytes. */
static inline size_t block_size_for(size_t request)
{
    size_t size = (request + WORD + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

/* ---- Getting around ---- */

static inline void *payload_of(block_t *block)
{
    return (char *)block + WORD;
}

static inline block_t *block_of(void *payload)
{
    return (block_t *)((char *)payload - WORD);
}

static inline block_t *next_block(block_t *block)
{
    return (block_t *)((char *)block + block_size(block));
}

/* The word before a header is the footer of the block before, if that block is free. */
static inline size_t *footer_before(block_t *block)
{
    return (size_t *)block - 1;
}

/* The free bytes that touch a block on each side: a free neighbour's size, or 0. */
static inline size_t free_before(block_t *block)
{
    return is_prev_allocated(block) ? 0 : *footer_before(block);
}

static inline size_t free_after(block_t *block)
{
    const block_t *next = next_block(block);
    return is_allocated(next) ? 0 : block_size(next);
}

/* Only for a block whose neighbour before it is free. */
static inline block_t *prev_block(block_t *block)
{
    return (block_t *)((char *)block - *footer_before(block));
}

static inline block_t *prologue(void)
{
    return (block_t *)((char *)mem_heap_lo() + PADDING);
}

static inline block_t *epilogue(void)
{
    return block_of((char *)mem_heap_hi() + 1);
}

/*
 * ---- Writing a block ----
 *
 * Both functions keep the block's own PREV_ALLOCATED, and set the next block's. So
 * when one block is cut in two, mark the lower part first.
 */

static inline void mark_allocated(block_t *block, size_t size)
{
    block->header = size | (block->header & PREV_ALLOCATED) | ALLOCATED;
    next_block(block)->header |= PREV_ALLOCATED;
}

static inline void mark_free(block_t *block, size_t size)
{
    block->header = size | (block->header & PREV_ALLOCATED);
    block_t *next = next_block(block);
    *footer_before(next) = size;
    next->header &= ~(size_t)PREV_ALLOCATED;
}

/* ---- The free list ---- */

static inline void push_free(block_t *block)
{
    block->prev = NULL;
    block->next = free_list;
    if (free_list != NULL) {
        free_list->prev = block;
    }
    free_list = block;
}

static inline void unlink_free(const block_t *block)
{
    if (block->prev != NULL) {
        block->prev->next = block->next;
    } else {
        free_list = block->next;
    }
    if (block->next != NULL) {
        block->next->prev = block->prev;
    }
}

/*
 * Returns the first block on the free list whose block_size is at least `size`, or
 * NULL if there is none. It changes nothing: the block stays on the list.
 */
static block_t *find_fit_first(size_t size)
{
    for (block_t *block = free_list; block != NULL; block = block->next) {
        if (block_size(block) >= size) {
            return block;
        }
    }
    return NULL;
}

/*
 * Returns the smallest block on the free list whose block_size is at least `size`, the
 * first of equals, or NULL if there is none. It changes nothing: the block stays on the list.
 */
static block_t *find_fit_best(size_t size)
{
    block_t *best = NULL;
    for (block_t *block = free_list; block != NULL; block = block->next) {
        if (block_size(block) == size) {
            return block; /* nothing can be tighter */
        }
        if (block_size(block) > size && (best == NULL || block_size(block) < block_size(best))) {
            best = block;
        }
    }
    return best;
}

/* ---- Merging, splitting and growing ---- */

/*
 * Merges a block with whichever of its two neighbours are free, and returns the result.
 *
 * The block is already marked free, has at least MIN_BLOCK bytes, and is on no list.
 * A free neighbour is on the free list, and must come off it. The result starts where
 * the lowest of them did, is marked free with their whole size, and is on no list.
 */
static block_t *coalesce(block_t *block)
{
    size_t size = block_size(block);
    if (free_after(block) > 0) {
        size += free_after(block);
        unlink_free(next_block(block));
    }
    if (free_before(block) > 0) {
        size += free_before(block);
        block = prev_block(block);
        unlink_free(block);
    }
    mark_free(block, size);
    return block;
}

/*
 * Makes the first `size` bytes of a block an allocated block. If at least MIN_BLOCK
 * bytes are left over, they become a free block on the free list; otherwise the
 * allocated block keeps them.
 *
 * The block has at least `size` bytes, and is on no list. It is free for mm_malloc,
 * but in use for mm_realloc, so nothing may be written where its links would be. The
 * block after it is allocated, so what is left over has nothing to merge with.
 */
static void place(block_t *block, size_t size)
{
    size_t rest = block_size(block) - size;
    if (rest < MIN_BLOCK) {
        mark_allocated(block, block_size(block));
        return;
    }
    mark_allocated(block, size);
    mark_free(next_block(block), rest);
    push_free(next_block(block));
}

/*
 * Grows the heap so that it ends in a free block of at least `size` bytes, and
 * returns that block, which is on the free list; or NULL if there is no room.
 * It asks only for what is missing: a byte never asked for is never wasted.
 */
static block_t *extend_heap(size_t size)
{
    block_t *block = epilogue(); /* its header becomes the new block's */
    size_t already_free = free_before(block);
    if (size < MIN_BLOCK) {
        size = MIN_BLOCK;
    }
    if (mem_sbrk((intptr_t)(size - already_free)) == (void *)-1) {
        return NULL;
    }
    heap_size += size - already_free;
    if (already_free > 0) { /* then the last block grows instead */
        block = prev_block(block);
        unlink_free(block);
    }
    epilogue()->header = ALLOCATED;
    mark_free(block, size);
    push_free(block);
    return block;
}

/* ---- Resizing an allocated block with the free space that touches it ---- */

/* The largest that it can become where it stands. */
static inline size_t room_in_place(block_t *block)
{
    return block_size(block) + free_after(block);
}

/* The largest that it can become if it also slides down into the block before. */
static inline size_t room_by_sliding(block_t *block)
{
    return free_before(block) + room_in_place(block);
}

/* Whether no allocated block comes after it, so that a larger heap gives it more room. */
static inline bool is_last_in_use(block_t *block)
{
    return (char *)block + room_in_place(block) == (char *)epilogue();
}

/* Sliding copies the whole payload, so it should win back at least as many bytes as it copies. */
static inline bool is_worth_sliding(block_t *block, size_t size)
{
    return room_by_sliding(block) >= size && free_before(block) >= block_size(block);
}

/* Gives it `size` bytes, which must be at most room_in_place. The payload does not move. */
static void resize_in_place(block_t *block, size_t size)
{
    size_t room = room_in_place(block);
    if (free_after(block) > 0) {
        unlink_free(next_block(block));
    }
    mark_allocated(block, room);
    place(block, size);
}

/* Joins it to the free block before it, and moves the payload down. Returns the joined block. */
static block_t *slide_down(block_t *block)
{
    block_t *prev = prev_block(block);
    size_t size = block_size(prev) + block_size(block);
    unlink_free(prev);
    memmove(payload_of(prev), payload_of(block), capacity(block));
    mark_allocated(prev, size);
    return prev;
}

/* Returns the block with its new size; or NULL, with nothing changed, if the room is not there. */
static block_t *resize(block_t *block, size_t size)
{
    if (room_in_place(block) < size && is_last_in_use(block) && !is_worth_sliding(block, size)) {
        extend_heap(size - block_size(block)); /* if this fails, sliding may still do */
    }
    if (room_by_sliding(block) < size) {
        return NULL;
    }
    user_malloc_size -= capacity(block);
    if (room_in_place(block) < size) {
        block = slide_down(block);
    }
    resize_in_place(block, size);
    user_malloc_size += capacity(block);
    return block;
}

/* ---- The interface; mm.h describes each function ---- */

int mm_init(void)
{
    free_list = NULL;
    user_malloc_size = 0;
    heap_size = 0;

    size_t markers = PADDING + PROLOGUE_SIZE + WORD;
    if (mem_sbrk((intptr_t)markers) == (void *)-1) {
        return -1;
    }
    heap_size = markers;
    prologue()->header = PROLOGUE_SIZE | PREV_ALLOCATED | ALLOCATED;
    epilogue()->header = PREV_ALLOCATED | ALLOCATED;
    return 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST) {
        return NULL;
    }
    size_t needed = block_size_for(size);
    block_t *block = FIRST_FIT ? find_fit_first(needed) : find_fit_best(needed);
    if (block == NULL) {
        block = extend_heap(needed);
    }
    if (block == NULL) {
        return NULL;
    }
    unlink_free(block);
    place(block, needed);
    user_malloc_size += capacity(block);
    return payload_of(block);
}

void mm_free(void *payload)
{
    if (payload == NULL) {
        return;
    }
    block_t *block = block_of(payload);
    user_malloc_size -= capacity(block);
    mark_free(block, block_size(block));
    push_free(coalesce(block));
}

void *mm_realloc(void *payload, size_t size)
{
    if (payload == NULL) {
        return mm_malloc(size);
    }
    if (size == 0) {
        mm_free(payload);
        return NULL;
    }
    if (size > MAX_REQUEST) {
        return NULL;
    }
    block_t *resized = resize(block_of(payload), block_size_for(size));
    if (resized != NULL) {
        return payload_of(resized);
    }

    void *moved = mm_malloc(size);
    if (moved != NULL) { /* only a growing block gets here, so all of the old one fits */
        memcpy(moved, payload, capacity(block_of(payload)));
        mm_free(payload);
    }
    return moved;
}

void *mm_calloc(size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size) {
        return NULL;
    }
    void *payload = mm_malloc(count * size);
    if (payload != NULL) {
        memset(payload, 0, count * size);
    }
    return payload;
}

double get_utilization(void)
{
    return heap_size == 0 ? 0.0 : (double)user_malloc_size / (double)heap_size;
}

/* ---- The checker. It trusts no size or link until it has checked it. ---- */

typedef struct {
    int line;           /* the caller's, for the message */
    size_t free_blocks; /* what the walk over the heap found */
    uint64_t free_sum;  /* the sum of the free blocks' fingerprints */
    size_t capacity_in_use;
} audit_t;

static bool broken(const audit_t *audit, const void *where, const char *invariant)
{
    size_t offset = (size_t)((uintptr_t)where - (uintptr_t)mem_heap_lo());
    fprintf(stderr, "mm_checkheap(%d): at heap+0x%zx, %s\n", audit->line, offset, invariant);
    return false;
}

/* Scrambles an address, so that two different sets of blocks all but never have the same sum. */
static uint64_t fingerprint(const block_t *block)
{
    uint64_t bits = (uintptr_t)block * UINT64_C(0x9e3779b97f4a7c15);
    return bits ^ (bits >> 29);
}

static bool could_be_block(block_t *block)
{
    uintptr_t address = (uintptr_t)block;
    return address > (uintptr_t)prologue() && address <= (uintptr_t)epilogue() - MIN_BLOCK &&
           (address + WORD) % ALIGNMENT == 0;
}

static bool check_blocks(audit_t *audit)
{
    if (prologue()->header != (PROLOGUE_SIZE | PREV_ALLOCATED | ALLOCATED)) {
        return broken(audit, prologue(), "the prologue was overwritten");
    }
    bool prev_allocated = true;
    for (block_t *block = next_block(prologue()); block != epilogue(); block = next_block(block)) {
        size_t size = block_size(block);
        if (size < MIN_BLOCK || size % ALIGNMENT != 0) {
            return broken(audit, block, "a block's size is too small or not aligned");
        }
        if (size > (size_t)((char *)epilogue() - (char *)block)) {
            return broken(audit, block, "a block runs past the end of the heap");
        }
        if (is_prev_allocated(block) != prev_allocated) {
            return broken(audit, block, "the prev-alloc bit disagrees with the block before");
        }
        if (is_allocated(block)) {
            audit->capacity_in_use += capacity(block);
        } else if (*footer_before(next_block(block)) != size) {
            return broken(audit, block, "a free block's footer differs from its header");
        } else if (!prev_allocated) {
            return broken(audit, block, "two free blocks are neighbours: not coalesced");
        } else {
            audit->free_blocks++;
            audit->free_sum += fingerprint(block);
        }
        prev_allocated = is_allocated(block);
    }
    if (epilogue()->header != (prev_allocated ? PREV_ALLOCATED | ALLOCATED : ALLOCATED)) {
        return broken(audit, epilogue(), "the epilogue is damaged, or its prev-alloc bit is wrong");
    }
    return true;
}

/* A cycle cannot trap this walk: the link that closes one fails the test of `prev`. */
static bool check_free_list(const audit_t *audit)
{
    size_t count = 0;
    uint64_t sum = 0;
    const block_t *prev = NULL;
    for (block_t *block = free_list; block != NULL; prev = block, block = block->next) {
        if (!could_be_block(block)) {
            return broken(audit, prev != NULL ? prev : prologue(),
                          "a free-list link points outside the heap or between blocks");
        }
        if (is_allocated(block)) {
            return broken(audit, block, "an allocated block is on the free list");
        }
        if (block->prev != prev) {
            return broken(audit, block, "a prev link does not point back, or the list has a cycle");
        }
        count++;
        sum += fingerprint(block);
    }
    if (count < audit->free_blocks) {
        return broken(audit, prologue(), "a free block is missing from the free list");
    }
    if (count > audit->free_blocks || sum != audit->free_sum) {
        return broken(audit, prologue(), "the free list holds something that is not a block");
    }
    return true;
}

bool mm_checkheap(int line)
{
    audit_t audit = {.line = line};
    if (heap_size == 0 || heap_size != mem_heapsize()) {
        return broken(&audit, mem_heap_lo(),
                      "heap_size differs from memlib's, or there is no heap");
    }
    if (!check_blocks(&audit) || !check_free_list(&audit)) {
        return false;
    }
    if (audit.capacity_in_use != user_malloc_size) {
        return broken(&audit, prologue(), "user_malloc_size differs from the blocks in use");
    }
#ifdef DEBUG
    fprintf(stderr, "mm_checkheap(%d): ok, %zu of %zu bytes in use, %zu free blocks\n", line,
            user_malloc_size, heap_size, audit.free_blocks);
#endif
    return true;
}
