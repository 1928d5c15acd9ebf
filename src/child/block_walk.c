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

/* The size in the header of the block at this offset; 0 if it is not a possible size. */
static uint32_t size_of_block(const block_walks_t *plan, uint64_t block)
{
    uint32_t header = word_before(block, plan->header_back);
    uint32_t size = ((header & plan->size_mask) >> plan->shift) * plan->unit;
    if (size == 0 || (size + plan->bias) % 8 != 0) {
        return 0;
    }
    return size + plan->bias;
}

/* Returns the walk, or NULL if none was due. */
static walk_t *walk_if_due(block_walks_t *plan, uint32_t ops_done)
{
    if (walker.walks_made == plan->walk_count ||
        plan->walks[walker.walks_made].ops_done != ops_done) {
        return NULL;
    }
    uint64_t room = walker.replay->job.blocks_in_a_walk;
    uint32_t *blocks = plan->blocks + walker.walks_made * room;
    walk_t *walk = &plan->walks[walker.walks_made++];
    uint64_t block = plan->first;
    uint32_t size = size_of_block(plan, block);
    while (size > 0 && walk->count < room) {
        bool is_free = (word_before(block, plan->flag_back) & plan->flag) != plan->if_allocated;
        blocks[walk->count++] = is_free ? size | BLOCK_IS_FREE : size;
        block += size;
        size = size_of_block(plan, block);
    }
    return walk;
}

static void *walk_and_call(void *block)
{
    const replay_t *replay = walker.replay;
    block_walks_t *plan = shared_walks(replay->shared, (size_t)replay->job.op_count);
    uint32_t index = replay->shared->op;
    walk_t *walk = walk_if_due(plan, index);
    block = replay_call(walker.allocator, replay->ops[index], block);
    if (walk != NULL) {
        walk->next_size = size_of_block(plan, (uintptr_t)block - (uintptr_t)mem_heap_lo());
    }
    if (index + 1 == replay->shared->ops_to_run) {
        walk_if_due(plan, index + 1);
    }
    return block;
}

const struct mm_allocator *block_walk_open(const replay_t *replay)
{
    walker.replay = replay;
    walker.allocator = replay->allocator;
    return replay_through(replay->allocator, walk_and_call);
}
