/* block_walk.c - the size and state of every block, at a few moments of a plain replay. */
#include "child/block_walk.h"

#include <string.h>

#include "memlib.h"

static struct {
    const replay_t *replay;
    const struct mm_allocator *allocator;
    uint32_t walks_made;
} walker;

/* The 4 bytes that lie `back` before a block; 0 if they are not in the heap. */
static uint32_t word_before(uint64_t block, uint32_t back)
{
    uint32_t word = 0;
    if (block >= back && block < mem_heapsize() && back >= sizeof word) {
        memcpy(&word, (const char *)mem_heap_lo() + (block - back), sizeof word);
    }
    return word;
}

/* 0 if there is no block there. */
static uint32_t size_of_block(const block_walks_t *tags, uint64_t block)
{
    uint32_t header = word_before(block, tags->header_back);
    uint32_t size = ((header & tags->size_mask) >> tags->shift) * tags->unit;
    return size > 0 && (size + tags->bias) % 8 == 0 ? size + tags->bias : 0;
}

/* Returns the walk, if one was due. */
static walk_t *walk_if_due(block_walks_t *tags, uint32_t ops_done)
{
    if (walker.walks_made == tags->walk_count ||
        tags->walks[walker.walks_made].ops_done != ops_done) {
        return NULL;
    }
    uint64_t room = walker.replay->job.blocks_in_a_walk;
    uint32_t *blocks = tags->blocks + walker.walks_made * room;
    walk_t *walk = &tags->walks[walker.walks_made++];
    uint64_t block = tags->first;
    for (uint32_t size; walk->count < room && (size = size_of_block(tags, block)) > 0;
         block += size) {
        bool is_free = (word_before(block, tags->flag_back) & tags->flag) != tags->if_allocated;
        blocks[walk->count++] = is_free ? size | BLOCK_IS_FREE : size;
    }
    return walk;
}

static void *walk_and_call(void *block)
{
    const replay_t *replay = walker.replay;
    block_walks_t *tags = shared_walks(replay->shared, (size_t)replay->job.op_count);
    uint32_t index = replay->shared->op;
    walk_t *walk = walk_if_due(tags, index);
    block = replay_call(walker.allocator, replay->ops[index], block);
    if (walk != NULL) {
        walk->next_size = size_of_block(tags, (uintptr_t)block - (uintptr_t)mem_heap_lo());
    }
    if (index + 1 == replay->shared->ops_to_run) {
        walk_if_due(tags, index + 1);
    }
    return block;
}

const struct mm_allocator *block_walk_open(const replay_t *replay)
{
    walker.replay = replay;
    walker.allocator = replay->allocator;
    return replay_through(replay->allocator, walk_and_call);
}
