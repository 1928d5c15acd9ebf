/*
 * implicit.c - the textbook implicit list: the heap itself is the only index.
 *
 * A search steps over every block, allocated or not, so mm_malloc is O(blocks);
 * mm_free is O(1). The heap grows 4 KB at a time and realloc always copies, as
 * in the design whose results are published. block.h has the layout.
 *
 * Best fit by default; FIRST_FIT=1 and NEXT_FIT=1 choose the others.
 */
#include "block.h"

#ifndef NEXT_FIT
#define NEXT_FIT 0
#endif

enum { MIN_BLOCK = 16, GROWTH = 4096 };

static block_t rover; /* where next fit's last search ended: a block, or the epilogue */

static inline bool fits(block_t block, uint32_t size)
{
    return !is_allocated(block) && block_size(block) >= size;
}

/*
 * Returns the lowest free block whose block_size is at least `size`, or NO_BLOCK. The
 * blocks run from first_block up to the epilogue, which is not one. It changes nothing.
 */
static block_t find_fit_first(uint32_t size)
{
    for (block_t block = first_block; block != epilogue; block = next_block(block)) {
        if (fits(block, size)) {
            return block;
        }
    }
    return NO_BLOCK;
}

/*
 * Like first fit, but starts at `rover`, which may be the epilogue, and goes on from
 * first_block after that. It leaves `rover` on what it finds; if nothing, where it was.
 */
static block_t find_fit_next(uint32_t size)
{
    block_t start = rover;
    while (!fits(rover, size)) {
        rover = rover == epilogue ? first_block : next_block(rover);
        if (rover == start) {
            return NO_BLOCK;
        }
    }
    return rover;
}

/* Like first fit, but returns the smallest such block, the lowest of equals. */
static block_t find_fit_best(uint32_t size)
{
    block_t best = NO_BLOCK;
    for (block_t block = first_block; block != epilogue; block = next_block(block)) {
        if (fits(block, size) && (best == NO_BLOCK || block_size(block) < block_size(best))) {
            best = block;
            if (block_size(best) == size) {
                break;
            }
        }
    }
    return best;
}

/*
 * Merges a block that is already tagged free with whichever of its two neighbours are
 * free. Returns the result, which starts where the lowest did and has both its tags set.
 * If `rover` was on a block that is swallowed, it moves to the result.
 */
static block_t coalesce(block_t block)
{
    block_t start = block - free_before(block);
    block_t end = next_block(block) + free_after(block);
    set_tags(start, end - start, 0);
    if (rover > start && rover < end) {
        rover = start;
    }
    return start;
}

/*
 * Tags the first `size` bytes of a free block, which has at least so many, as allocated.
 * If at least MIN_BLOCK bytes are left over, they are tagged as a free block; otherwise
 * the allocated block keeps them.
 */
static void place(block_t block, uint32_t size)
{
    uint32_t rest = block_size(block) - size;
    if (rest < MIN_BLOCK) {
        set_tags(block, size + rest, ALLOCATED);
    } else {
        set_tags(block, size, ALLOCATED);
        set_tags(block + size, rest, 0);
    }
}

static block_t extend_heap(uint32_t size)
{
    block_t block = grow_heap(size > GROWTH ? size : GROWTH);
    return block == NO_BLOCK ? NO_BLOCK : coalesce(block);
}

int mm_init(void)
{
    if (!start_heap(0)) {
        return -1;
    }
    rover = first_block;
    return extend_heap(GROWTH) == NO_BLOCK ? -1 : 0;
}

void *mm_malloc(size_t size)
{
    uint32_t needed = block_size_for(size, MIN_BLOCK);
    if (needed == 0) {
        return NULL;
    }
    block_t block = NEXT_FIT    ? find_fit_next(needed)
                    : FIRST_FIT ? find_fit_first(needed)
                                : find_fit_best(needed);
    if (block == NO_BLOCK) {
        block = extend_heap(needed);
    }
    if (block == NO_BLOCK) {
        return NULL;
    }
    place(block, needed);
    return payload_of(block);
}

void mm_free(void *payload)
{
    if (payload != NULL) {
        block_t block = block_of(payload);
        set_tags(block, block_size(block), 0);
        coalesce(block);
    }
}

void *mm_realloc(void *payload, size_t size)
{
    return realloc_by_copy(payload, size);
}

bool mm_checkheap(int line)
{
    census_t free_blocks = {0};
    if (!check_blocks(line, MIN_BLOCK, &free_blocks)) {
        return false;
    }
    block_t block = first_block;
    while (block < rover && block != epilogue) {
        block = next_block(block);
    }
    return block == rover || broken(line, rover, "the rover is not at the start of a block");
}
