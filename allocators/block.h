/*
 * block.h - the boundary-tag vocabulary of implicit.c, seglist.c and tree.c.
 *
 *   | the allocator's table | padding | prologue | block | ... | block | epilogue |
 *
 *   block:  | header | payload, or the links of a free block | footer |
 *                    ^ aligned
 *
 * Header and footer are the same 4-byte tag: the block's whole size, with
 * ALLOCATED in the low bit. The prologue is a lone footer and the epilogue a lone
 * header, both of size 0 and allocated, so every block has two neighbours. Links
 * are 4-byte offsets, which limits the heap to 4 GB.
 * A file that includes this also gets mm_calloc and get_utilization.
 */
#ifndef ALLOCATORS_BLOCK_H
#define ALLOCATORS_BLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"
#include "mm.h"

/* A block is named by its header's offset in the heap. No block is at offset 0. */
typedef uint32_t block_t;

#define NO_BLOCK ((block_t)0)
#define TAG ((uint32_t)sizeof(uint32_t))
#define ALLOCATED 1U
#define MAX_REQUEST ((size_t)INT32_MAX - 64)

static char *heap;
static block_t first_block, epilogue;

/* ---- Reading and writing blocks ---- */

static inline uint32_t *word_at(uint32_t offset)
{
    return (uint32_t *)(heap + offset);
}

static inline uint32_t block_size(block_t block)
{
    return *word_at(block) & ~ALLOCATED;
}

static inline bool is_allocated(block_t block)
{
    return (*word_at(block) & ALLOCATED) != 0;
}

static inline block_t next_block(block_t block)
{
    return block + block_size(block);
}

/* The size of the neighbour on that side if it is free, and otherwise 0. */
static inline uint32_t free_before(block_t block)
{
    return is_allocated(block - TAG) ? 0 : block_size(block - TAG);
}

static inline uint32_t free_after(block_t block)
{
    return is_allocated(next_block(block)) ? 0 : block_size(next_block(block));
}

static inline void *payload_of(block_t block)
{
    return heap + block + TAG;
}

static inline block_t block_of(const void *payload)
{
    return (block_t)((const char *)payload - heap) - TAG;
}

static inline void set_tags(block_t block, uint32_t size, uint32_t allocated)
{
    *word_at(block) = *word_at(block + size - TAG) = size | allocated;
}

static inline uint32_t aligned(uint32_t size)
{
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* The block size for a request, and at least `smallest`; or 0 if none can serve it. */
static inline uint32_t block_size_for(size_t request, uint32_t smallest)
{
    if (request == 0 || request > MAX_REQUEST) {
        return 0;
    }
    uint32_t size = aligned((uint32_t)request + 2 * TAG);
    return size < smallest ? smallest : size;
}

/* ---- The heap ---- */

/* Starts a heap with `table_size` zero bytes at its very start, for the allocator's own use. */
static inline bool start_heap(uint32_t table_size)
{
    uint32_t size = aligned(table_size + 2 * TAG);
    heap = mem_sbrk((intptr_t)size);
    if (heap == (void *)-1) {
        return false;
    }
    memset(heap, 0, size);
    first_block = epilogue = size - TAG;
    *word_at(first_block - TAG) = *word_at(epilogue) = ALLOCATED;
    return true;
}

/* Adds a free block at the end, which the caller must coalesce; or returns NO_BLOCK. */
static inline block_t grow_heap(uint32_t size)
{
    if (size > UINT32_MAX - TAG - epilogue || mem_sbrk((intptr_t)size) == (void *)-1) {
        return NO_BLOCK;
    }
    block_t block = epilogue;
    epilogue += size;
    set_tags(block, size, 0);
    *word_at(epilogue) = ALLOCATED;
    return block;
}

/* The whole of realloc, by way of a new block. */
static inline void *realloc_by_copy(void *payload, size_t size)
{
    void *moved = mm_malloc(size);
    if (payload != NULL && moved != NULL) {
        size_t capacity = block_size(block_of(payload)) - 2 * TAG;
        memcpy(moved, payload, size < capacity ? size : capacity);
    }
    if (moved != NULL || size == 0) {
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
    return payload == NULL ? NULL : memset(payload, 0, count * size);
}

/* Walks the heap, so it costs O(blocks). */
double get_utilization(void)
{
    size_t capacity = 0;
    for (block_t block = first_block; block != epilogue; block = next_block(block)) {
        capacity += is_allocated(block) ? block_size(block) - 2 * TAG : 0;
    }
    return capacity == 0 ? 0 : (double)capacity / (double)mem_heapsize();
}

/* ---- Checking ---- */

/* A count and a checksum, to compare the free blocks in the heap with those in an index. */
typedef struct {
    uint32_t count;
    uint64_t sum;
} census_t;

static inline void census_add(census_t *census, block_t block)
{
    census->count++;
    census->sum += (uint64_t)block * block;
}

static inline bool broken(int line, uint32_t offset, const char *invariant)
{
    fprintf(stderr, "mm_checkheap(%d): at heap+0x%x, %s\n", line, (unsigned)offset, invariant);
    return false;
}

/* Whether a link can be followed, and leads to something that looks like a free block. */
static inline bool is_free_block(block_t block, uint32_t smallest)
{
    return block >= first_block && block < epilogue && epilogue - block >= smallest &&
           (block + TAG) % ALIGNMENT == 0 && !is_allocated(block);
}

static inline bool check_blocks(int line, uint32_t smallest, census_t *free_blocks)
{
    if ((size_t)epilogue + TAG != mem_heapsize() || *word_at(epilogue) != ALLOCATED ||
        *word_at(first_block - TAG) != ALLOCATED) {
        return broken(line, 0, "the prologue or the epilogue is damaged");
    }
    for (block_t block = first_block; block != epilogue; block = next_block(block)) {
        uint32_t size = block_size(block);
        if (size < smallest || size % ALIGNMENT != 0 || size > epilogue - block) {
            return broken(line, block, "a block's size is impossible");
        }
        if (*word_at(block) != *word_at(block + size - TAG)) {
            return broken(line, block, "a block's footer differs from its header");
        }
        if (!is_allocated(block)) {
            if (free_before(block) > 0) {
                return broken(line, block, "two free blocks are neighbours: not coalesced");
            }
            census_add(free_blocks, block);
        }
    }
    return true;
}

static inline bool check_census(int line, census_t in_heap, census_t in_index)
{
    return (in_heap.count == in_index.count && in_heap.sum == in_index.sum) ||
           broken(line, 0, "the index does not hold exactly the heap's free blocks");
}

#endif
