/*
 * policies.c - one explicit free list, under any fit and any order.
 *
 * The blocks are mm.c's, and so are merging, splitting, growing and realloc. Only
 * two decisions change, each at compile time:
 *
 *   FIT     which free block serves a request: the FIRST that is large enough; the
 *           NEXT such after the last one chosen; the BEST, which is the smallest; the
 *           WORST, which is the largest; or a GOOD one, the best of the first few.
 *   ORDER   where a freed block joins the list: at the front (LIFO), at the back
 *           (FIFO), or BY_ADDRESS.
 *
 *   allocated   | header | payload ............................. |
 *   free        | header | next | prev | (unused) ...... | footer |
 *
 * The list is a ring through `ring`, a block outside the heap, so no link is ever NULL.
 *
 * Costs: mm_malloc is O(free blocks). mm_free is O(1), or by address O(free blocks).
 *
 * These lines name the variants for `make policies`:
 *
 *   mlab compare: "first fit, LIFO" -DFIT=FIRST -DORDER=LIFO
 *   mlab compare: "first fit, FIFO" -DFIT=FIRST -DORDER=FIFO
 *   mlab compare: "first fit, by address" -DFIT=FIRST -DORDER=BY_ADDRESS
 *   mlab compare: "next fit, LIFO" -DFIT=NEXT -DORDER=LIFO
 *   mlab compare: "next fit, FIFO" -DFIT=NEXT -DORDER=FIFO
 *   mlab compare: "next fit, by address" -DFIT=NEXT -DORDER=BY_ADDRESS
 *   mlab compare: "best fit, LIFO" -DFIT=BEST -DORDER=LIFO
 *   mlab compare: "best fit, FIFO" -DFIT=BEST -DORDER=FIFO
 *   mlab compare: "best fit, by address" -DFIT=BEST -DORDER=BY_ADDRESS
 *   mlab compare: "worst fit, LIFO" -DFIT=WORST -DORDER=LIFO
 *   mlab compare: "worst fit, FIFO" -DFIT=WORST -DORDER=FIFO
 *   mlab compare: "worst fit, by address" -DFIT=WORST -DORDER=BY_ADDRESS
 *   mlab compare: "good fit, LIFO" -DFIT=GOOD -DORDER=LIFO
 *   mlab compare: "good fit, FIFO" -DFIT=GOOD -DORDER=FIFO
 *   mlab compare: "good fit, by address" -DFIT=GOOD -DORDER=BY_ADDRESS
 */
#include "mm.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"

typedef enum { FIRST, NEXT, BEST, WORST, GOOD } fit_t;
typedef enum { LIFO, FIFO, BY_ADDRESS } order_t;

#ifndef FIT
#define FIT (FIRST_FIT ? FIRST : BEST)
#endif

#ifndef ORDER
#define ORDER LIFO
#endif

static const fit_t fit = FIT;
static const order_t order = ORDER;

enum { GOOD_CANDIDATES = 8 }; /* the blocks with room that good fit chooses among */

typedef struct block {
    size_t header; /* the size, and two flags */
    struct block *next, *prev;
} block_t;

enum { ALLOCATED = 1, PREV_ALLOCATED = 2 };

#define WORD sizeof(size_t)
#define MIN_BLOCK (sizeof(block_t) + WORD)
#define FIRST_BLOCK (2 * (size_t)ALIGNMENT - WORD) /* where mm.c's prologue ends */
#define MAX_REQUEST ((size_t)INTPTR_MAX - MIN_BLOCK)

static block_t ring;

/* Both are on the ring. A block that leaves it hands the job to the one before. */
static block_t *rover;  /* next fit goes on after this block */
static block_t *finger; /* where a block last left: its neighbour or its rest will join nearby */

/* ---- Blocks ---- */

static inline block_t *at(void *base, size_t offset)
{
    return (block_t *)((char *)base + offset);
}

static inline size_t size_of(const block_t *block)
{
    return block->header & ~(size_t)(ALLOCATED | PREV_ALLOCATED);
}

static inline block_t *after(block_t *block)
{
    return at(block, size_of(block));
}

static inline block_t *block_of(void *payload)
{
    return (block_t *)((size_t *)payload - 1);
}

static inline block_t *epilogue(void)
{
    return block_of(at(mem_heap_hi(), 1));
}

/* The size of the neighbour on that side if it is free, and otherwise 0. */
static inline size_t free_before(const block_t *block)
{
    return (block->header & PREV_ALLOCATED) != 0 ? 0 : ((const size_t *)block)[-1];
}

static inline size_t free_after(block_t *block)
{
    return (after(block)->header & ALLOCATED) != 0 ? 0 : size_of(after(block));
}

static inline void mark(block_t *block, size_t size, bool is_allocated)
{
    block->header = size | (block->header & PREV_ALLOCATED) | (is_allocated ? ALLOCATED : 0);
    block_t *next = at(block, size);
    if (is_allocated) {
        next->header |= PREV_ALLOCATED;
    } else {
        ((size_t *)next)[-1] = size;
        next->header &= ~(size_t)PREV_ALLOCATED;
    }
}

/* ---- The order ---- */

/* The block on the ring that a newly freed one goes after. */
static block_t *place_in_order(const block_t *block)
{
    if (order != BY_ADDRESS) {
        return order == LIFO ? &ring : ring.prev;
    }
    block_t *prev = finger != &ring && finger < block ? finger : &ring;
    while (prev->next != &ring && prev->next < block) {
        prev = prev->next;
    }
    return prev;
}

static void add_free(block_t *block, size_t size)
{
    mark(block, size, false);
    block->prev = place_in_order(block);
    block->next = block->prev->next;
    block->prev->next = block->next->prev = block;
}

static void remove_free(const block_t *block)
{
    block->prev->next = block->next;
    block->next->prev = block->prev;
    finger = block->prev;
    if (rover == block) {
        rover = block->prev;
    }
}

/* ---- The fit ---- */

static block_t *find_next_fit(size_t size)
{
    block_t *block = rover;
    do {
        block = block->next;
        if (size_of(block) >= size) { /* the ring's own size is 0 */
            rover = block;
            return block;
        }
    } while (block != rover);
    return NULL;
}

static block_t *find_worst_fit(size_t size)
{
    block_t *largest = &ring;
    for (block_t *block = ring.next; block != &ring; block = block->next) {
        if (size_of(block) > size_of(largest)) {
            largest = block;
        }
    }
    return size_of(largest) >= size ? largest : NULL;
}

/* The smallest of the first `candidates` blocks that have room. */
static block_t *find_best_of(size_t candidates, size_t size)
{
    block_t *best = NULL;
    for (block_t *block = ring.next; block != &ring; block = block->next) {
        if (size_of(block) < size) {
            continue;
        }
        if (best == NULL || size_of(block) < size_of(best)) {
            best = block;
        }
        if (size_of(best) == size || --candidates == 0) {
            break;
        }
    }
    return best;
}

static block_t *find_fit(size_t size)
{
    switch (fit) {
    case FIRST:
        return find_best_of(1, size);
    case GOOD:
        return find_best_of(GOOD_CANDIDATES, size);
    case NEXT:
        return find_next_fit(size);
    case WORST:
        return find_worst_fit(size);
    default:
        return find_best_of(SIZE_MAX, size);
    }
}

/* ---- What every policy shares ---- */

/*
 * Takes the free block before this one off the list, if there is one. Returns where the two start.
 */
static block_t *take_before(block_t *block)
{
    block_t *start = (block_t *)((char *)block - free_before(block));
    if (start != block) {
        remove_free(start);
    }
    return start;
}

/* Likewise the one after. Returns where the two end. */
static block_t *take_after(block_t *block)
{
    block_t *next = after(block);
    if (free_after(block) == 0) {
        return next;
    }
    remove_free(next);
    return after(next);
}

static size_t distance(const block_t *from, const block_t *to)
{
    return (size_t)((const char *)to - (const char *)from);
}

/*
 * Allocates `size` of the `room` bytes at a block that is on no list, and frees the rest if it can.
 */
static void *place(block_t *block, size_t room, size_t size)
{
    bool splits = room - size >= MIN_BLOCK;
    mark(block, splits ? size : room, true);
    if (splits) {
        add_free(at(block, size), room - size);
    }
    return &block->next;
}

/* Makes the heap end in a free block of at least `size` bytes, and returns it; or NULL. */
static block_t *extend_heap(size_t size)
{
    block_t *end = epilogue();
    size = size < MIN_BLOCK ? MIN_BLOCK : size;
    if (mem_sbrk((intptr_t)(size - free_before(end))) == (void *)-1) {
        return NULL;
    }
    block_t *block = take_before(end);
    epilogue()->header = ALLOCATED;
    add_free(block, size);
    return block;
}

static size_t block_size_for(size_t request)
{
    size_t size = (request + WORD + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return size < MIN_BLOCK ? MIN_BLOCK : size;
}

int mm_init(void)
{
    ring = (block_t){0, &ring, &ring};
    rover = finger = &ring;
    if (mem_sbrk(FIRST_BLOCK + WORD) == (void *)-1) {
        return -1;
    }
    epilogue()->header = PREV_ALLOCATED | ALLOCATED;
    return 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST) {
        return NULL;
    }
    size_t needed = block_size_for(size);
    block_t *block = find_fit(needed);
    if (block == NULL && (block = extend_heap(needed)) == NULL) {
        return NULL;
    }
    remove_free(block);
    return place(block, size_of(block), needed);
}

void mm_free(void *payload)
{
    if (payload != NULL) {
        block_t *end = take_after(block_of(payload)), *start = take_before(block_of(payload));
        add_free(start, distance(start, end));
    }
}

/* With the free space that touches the block, or at the heap's end with more. mm.c says why. */
static void *resize(block_t *block, size_t size)
{
    size_t old_size = size_of(block), before = free_before(block),
           room = old_size + free_after(block);
    bool is_worth_sliding = before + room >= size && before >= old_size;
    if (room < size && at(block, room) == epilogue() && !is_worth_sliding) {
        extend_heap(size - old_size);
        room = old_size + free_after(block);
    }
    if (before + room < size) {
        return NULL;
    }
    block_t *end = take_after(block), *start = room < size ? take_before(block) : block;
    if (start != block) {
        memmove(&start->next, &block->next, old_size - WORD);
    }
    return place(start, distance(start, end), size);
}

void *mm_realloc(void *payload, size_t size)
{
    bool can_resize = payload != NULL && size > 0 && size <= MAX_REQUEST;
    void *result = can_resize ? resize(block_of(payload), block_size_for(size)) : NULL;
    if (result != NULL) {
        return result;
    }
    result = mm_malloc(size);
    if (result != NULL && payload != NULL) {
        memcpy(result, payload, size_of(block_of(payload)) - WORD);
    }
    if (result != NULL || size == 0) {
        mm_free(payload);
    }
    return result;
}

void *mm_calloc(size_t count, size_t size)
{
    size_t total = 0;
    void *payload = __builtin_mul_overflow(count, size, &total) ? NULL : mm_malloc(total);
    return payload != NULL ? memset(payload, 0, total) : NULL;
}

/* ---- The checker ---- */

static bool broken(int line, const block_t *where, const char *invariant)
{
    size_t offset = where == &ring ? 0 : distance(mem_heap_lo(), where);
    fprintf(stderr, "mm_checkheap(%d): at heap+0x%zx, %s\n", line, offset, invariant);
    return false;
}

/* Each free block adds its address to the sum here, and takes it away on the list. */
static bool check_blocks(int line, uintptr_t *sum)
{
    size_t gap = 0; /* the size of the block before, if it is free */
    block_t *block = at(mem_heap_lo(), FIRST_BLOCK);
    for (; free_before(block) == gap && block != epilogue(); block = after(block)) {
        size_t size = size_of(block);
        bool is_free = (block->header & ALLOCATED) == 0;
        if (size < MIN_BLOCK || size % ALIGNMENT != 0 || size > distance(block, epilogue())) {
            return broken(line, block, "a block's size is impossible");
        }
        if (is_free && gap > 0) {
            return broken(line, block, "two free blocks are neighbours: not coalesced");
        }
        gap = is_free ? size : 0;
        *sum += is_free ? (uintptr_t)block : 0;
    }
    if (free_before(block) != gap) {
        return broken(line, block,
                      "the footer or the prev-alloc bit disagrees with the block before");
    }
    return (block->header & ~(size_t)PREV_ALLOCATED) == ALLOCATED ||
           broken(line, block, "the epilogue is damaged");
}

static bool can_follow(const block_t *link)
{
    uintptr_t offset = (uintptr_t)link - (uintptr_t)mem_heap_lo();
    return link == &ring ||
           (offset < mem_heapsize() - MIN_BLOCK && (offset + WORD) % ALIGNMENT == 0);
}

bool mm_checkheap(int line)
{
    uintptr_t sum = 0;
    if (!check_blocks(line, &sum)) {
        return false;
    }
    int marks_met = 0;
    const block_t *block = &ring;
    do {
        if (!can_follow(block->next) || block->next->prev != block) {
            return broken(line, block, "a link leads outside the heap, or does not lead back");
        }
        if (order == BY_ADDRESS && block != &ring && block->next != &ring && block->next < block) {
            return broken(line, block, "the list is out of order");
        }
        marks_met += (block == rover) + (block == finger);
        sum -= block != &ring ? (uintptr_t)block : 0;
        block = block->next;
    } while (block != &ring);
    return (sum == 0 && marks_met == 2) ||
           broken(line, &ring,
                  "the list does not hold exactly the free blocks, the rover and the finger");
}
