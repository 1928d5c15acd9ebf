/*
 * indexed.h - merging, splitting, freeing and resizing for an allocator that
 * keeps its free blocks in some index. The file that includes this defines
 * MIN_BLOCK beforehand, and the two functions below.
 */
#ifndef ALLOCATORS_INDEXED_H
#define ALLOCATORS_INDEXED_H

#include "block.h"

static void index_add(block_t block);
static void index_remove(block_t block);

/* Merges a block with its free neighbours. The result is free, and not in the index. */
static inline block_t coalesce(block_t block)
{
    block_t start = block - free_before(block);
    block_t end = next_block(block) + free_after(block);
    if (start != block) {
        index_remove(start);
    }
    if (end != next_block(block)) {
        index_remove(next_block(block));
    }
    set_tags(start, end - start, 0);
    return start;
}

/* Allocates `size` of the `room` bytes at `block`. The rest is indexed if it can be a block. */
static inline void place(block_t block, uint32_t room, uint32_t size)
{
    if (room - size < MIN_BLOCK) {
        set_tags(block, room, ALLOCATED);
    } else {
        set_tags(block, size, ALLOCATED);
        set_tags(block + size, room - size, 0);
        index_add(block + size);
    }
}

/*
 * Grows the heap, by at least `step` if it can, until it ends in a free block of
 * `size` bytes or more. Returns that block, not in the index; or NO_BLOCK.
 */
static inline block_t extend_heap(uint32_t size, uint32_t step)
{
    uint32_t have = free_before(epilogue);
    uint32_t missing = size > have + MIN_BLOCK ? size - have : MIN_BLOCK;
    block_t block = step > missing ? grow_heap(step) : NO_BLOCK;
    if (block == NO_BLOCK) {
        block = grow_heap(missing);
    }
    return block == NO_BLOCK ? NO_BLOCK : coalesce(block);
}

/* Resizes a block where it is, using the free block after it and the end of the heap. */
static inline bool resize_in_place(block_t block, uint32_t size)
{
    uint32_t room = block_size(block) + free_after(block);
    if (room >= size) {
        if (free_after(block) > 0) {
            index_remove(next_block(block));
        }
    } else if (block + room == epilogue && extend_heap(size - block_size(block), 0) != NO_BLOCK) {
        room = epilogue - block;
    } else {
        return false;
    }
    place(block, room, size);
    return true;
}

void mm_free(void *payload)
{
    if (payload != NULL) {
        index_add(coalesce(block_of(payload)));
    }
}

void *mm_realloc(void *payload, size_t size)
{
    uint32_t needed = block_size_for(size, MIN_BLOCK);
    if (payload != NULL && needed != 0 && resize_in_place(block_of(payload), needed)) {
        return payload;
    }
    return realloc_by_copy(payload, size);
}

#endif
