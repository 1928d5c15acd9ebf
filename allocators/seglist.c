/*
 * seglist.c - segregated fits: a free list for each range of sizes.
 *
 *   heap:        | heads[CLASSES] | prologue | blocks ... | epilogue |
 *   free block:  | header | next | prev | ........ | footer |
 *
 * There are four classes to each power of two, and a bitmap says which lists
 * have blocks. A search looks at a few blocks of the request's own class, then
 * goes straight to the next class that has any, where every block fits. That is
 * close to best fit, and mm_malloc and mm_free are both O(1).
 *
 * Requests smaller than the recent average are cut from the low end of a free
 * block, and larger ones from the high end. Blocks of a kind tend to die
 * together, and this way they leave one large hole instead of many small ones.
 */
#include "block.h"

#define MIN_BLOCK 16U

#include "indexed.h"

enum { CLASSES = 64, CANDIDATES = 6, LARGEST_STEP = 4096 };

typedef struct {
    block_t next, prev;
} links_t;

static uint64_t occupied;     /* bit c: the list of class c is not empty */
static uint32_t average_size; /* of recent requests, each counted as at most LARGEST_STEP */

static links_t *links_of(block_t block)
{
    return payload_of(block);
}

static block_t *head_of(unsigned size_class)
{
    return word_at(size_class * TAG);
}

/* The position of the size's top bit, and the two bits after it. */
static unsigned class_of(uint32_t size)
{
    unsigned top_bit = 31 - (unsigned)__builtin_clz(size);
    unsigned size_class = (top_bit - 4) * 4 + ((size >> (top_bit - 2)) & 3);
    return size_class < CLASSES ? size_class : CLASSES - 1;
}

static inline void index_add(block_t block)
{
    unsigned size_class = class_of(block_size(block));
    block_t first = *head_of(size_class);
    *links_of(block) = (links_t){first, NO_BLOCK};
    if (first != NO_BLOCK) {
        links_of(first)->prev = block;
    }
    *head_of(size_class) = block;
    occupied |= UINT64_C(1) << size_class;
}

static inline void index_remove(block_t block)
{
    links_t links = *links_of(block);
    if (links.next != NO_BLOCK) {
        links_of(links.next)->prev = links.prev;
    }
    if (links.prev != NO_BLOCK) {
        links_of(links.prev)->next = links.next;
        return;
    }
    unsigned size_class = class_of(block_size(block));
    *head_of(size_class) = links.next;
    if (links.next == NO_BLOCK) {
        occupied &= ~(UINT64_C(1) << size_class);
    }
}

/* The tightest fit among the first few blocks of a list, or NO_BLOCK. */
static block_t best_in_class(unsigned size_class, uint32_t size)
{
    block_t best = NO_BLOCK, block = *head_of(size_class);
    uint32_t best_size = UINT32_MAX;
    for (int seen = 0; seen < CANDIDATES && block != NO_BLOCK && best_size != size; seen++) {
        if (block_size(block) >= size && block_size(block) < best_size) {
            best = block;
            best_size = block_size(block);
        }
        block = links_of(block)->next;
    }
    return best;
}

static block_t find_fit(uint32_t size)
{
    unsigned size_class = class_of(size);
    block_t block = best_in_class(size_class, size);
    uint64_t larger = occupied & (~UINT64_C(1) << size_class);
    if (block == NO_BLOCK && larger != 0) {
        block = best_in_class((unsigned)__builtin_ctzll(larger), size);
    }
    return block;
}

/*
 * Room to sort blocks in is worth a sixteenth of the heap, up to a page; but not
 * for a block so large that a few of its kind would leave much of that unusable.
 */
static uint32_t growth_step(uint32_t size)
{
    uint32_t step = epilogue / 16 < LARGEST_STEP ? aligned(epilogue / 16) : LARGEST_STEP;
    return size <= step / 6 ? step : 0;
}

int mm_init(void)
{
    occupied = 0;
    average_size = 0;
    return start_heap(CLASSES * TAG) ? 0 : -1;
}

void *mm_malloc(size_t size)
{
    uint32_t needed = block_size_for(size, MIN_BLOCK);
    if (needed == 0) {
        return NULL;
    }
    block_t block = find_fit(needed);
    if (block != NO_BLOCK) {
        index_remove(block);
    } else if ((block = extend_heap(needed, growth_step(needed))) == NO_BLOCK) {
        return NULL;
    }

    uint32_t room = block_size(block), rest = room - needed;
    average_size = (7 * average_size + (needed < LARGEST_STEP ? needed : LARGEST_STEP)) / 8;
    if (needed > average_size && rest >= MIN_BLOCK) {
        set_tags(block, rest, 0);
        index_add(block);
        block += rest;
        room = needed;
    }
    place(block, room, needed);
    return payload_of(block);
}

static bool check_list(int line, unsigned size_class, census_t *listed)
{
    if ((*head_of(size_class) != NO_BLOCK) != ((occupied >> size_class) & 1)) {
        return broken(line, size_class * TAG, "the bitmap disagrees with a list");
    }
    block_t prev = NO_BLOCK;
    for (block_t block = *head_of(size_class); block != NO_BLOCK; block = links_of(block)->next) {
        if (!is_free_block(block, MIN_BLOCK)) {
            return broken(line, prev, "a link leads to something that is not a free block");
        }
        if (links_of(block)->prev != prev) {
            return broken(line, block, "a prev link does not point back, or the list has a cycle");
        }
        if (block_size(block) < MIN_BLOCK || class_of(block_size(block)) != size_class) {
            return broken(line, block, "a block is on the list of another size class");
        }
        census_add(listed, block);
        prev = block;
    }
    return true;
}

bool mm_checkheap(int line)
{
    census_t in_heap = {0}, listed = {0};
    bool sound = check_blocks(line, MIN_BLOCK, &in_heap);
    for (unsigned size_class = 0; sound && size_class < CLASSES; size_class++) {
        sound = check_list(line, size_class, &listed);
    }
    return sound && check_census(line, in_heap, listed);
}
