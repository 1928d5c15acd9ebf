/*
 * blockmap.h - the live blocks of a heap, in address order.
 *
 * A new block can overlap another only if it overlaps one of its two neighbours, so the judge
 * needs to find those quickly. Each call takes O(log heap size).
 */
#ifndef JUDGE_BLOCKMAP_H
#define JUDGE_BLOCKMAP_H

#include "base/base.h"

#define BLOCKMAP_GRAIN 8 /* every offset added is a multiple of this */
#define NO_SLOT UINT32_MAX

typedef struct {
    uint64_t *levels[8];
    int level_count;
    uint32_t *slots; /* for each place where a block starts, that block's slot */
    void *memory;
    size_t memory_size;
} blockmap_t;

/* Prepares for offsets up to `limit`, included. Memory is used only where blocks are. */
bool blockmap_open(blockmap_t *map, uint64_t limit);
void blockmap_close(blockmap_t *map);

void blockmap_add(blockmap_t *map, uint64_t offset, uint32_t slot);
void blockmap_remove(blockmap_t *map, uint64_t offset);

/* The slot of the block that starts nearest to `offset` on that side, or NO_SLOT. */
uint32_t blockmap_before(const blockmap_t *map, uint64_t offset);
uint32_t blockmap_at_or_after(const blockmap_t *map, uint64_t offset);

#endif
