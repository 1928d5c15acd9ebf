/* heap_map.c - what each part of the heap holds, at a few moments of a trace. */
#include "diagnose/heap_map.h"

#include <stdlib.h>

void read_headers(child_t *child, const subject_t *subject, const trace_t *trace,
                  const run_params_t *params, const heap_layout_t *layout, const uint32_t *moments,
                  size_t count)
{
    assert(count > 0 && count <= MAX_WALKS);
    *child = (child_t){0};
    if (!layout->is_known) {
        return;
    }
    launch_t launch = plain_launch(subject);
    run_params_t quiet = *params;
    quiet.output = NULL;
    quiet.break_line = 0;
    quiet.extra_checks = false;

    /* An op adds at most two blocks. The spare room is for allocators that make some in advance. */
    enum { SPARE_BLOCKS = 4096 };
    *child = child_new(&launch, trace, &quiet);
    job_t *job = &child->job;
    job->blocks_in_a_walk =
        min_u64(2 * job->op_count + SPARE_BLOCKS, job->heap_limit / BLOCKMAP_GRAIN);
    if (!child_start(child, COMMAND_VALIDATE)) {
        return;
    }
    block_walks_t *walks = shared_walks(child->shared, trace->op_count);
    *walks = (block_walks_t){
        .first = layout->first,
        .header_back = layout->header_back,
        .size_mask = SIZE_BITS,
        .shift = layout->shift,
        .unit = layout->unit,
        .bias = layout->bias,
        .flag_back = layout->allocated.back,
        .flag = layout->allocated.mask,
        .if_allocated = layout->allocated.if_allocated,
        .walk_count = (uint32_t)count,
    };
    for (size_t i = 0; i < count; i++) {
        walks->walks[i].ops_done = moments[i];
    }
    child->ops_to_run = (uint32_t)min_u64(moments[count - 1] + 1, trace->op_count);
    child_carry_out(child, COMMAND_VALIDATE);
    child_kill(child);
}

static void add_extent(heap_map_t *map, extent_t extent)
{
    if (map->count == map->capacity) {
        map->extents = grow_array(map->extents, &map->capacity, map->count + 1, sizeof extent);
    }
    map->extents[map->count++] = extent;
}

const block_t *payload_from(const judge_t *judge, uint64_t offset)
{
    uint32_t slot = blockmap_at_or_after(&judge->map, offset);
    return slot != NO_SLOT ? &judge->blocks[slot] : NULL;
}

/* Returns whether the headers can be believed. Like all that a child writes, they may be junk. */
static bool map_by_headers(heap_map_t *map, const child_t *child, size_t index,
                           const judge_t *judge)
{
    const block_walks_t *walks = shared_walks(child->shared, child->trace->op_count);
    uint64_t room = child->job.blocks_in_a_walk, at = walks->first;
    const uint32_t *blocks = walks->blocks + index * room;
    if (at > judge->heap_size) {
        return false;
    }
    map->next_size = walks->walks[index].next_size;
    map->smallest_block = LARGEST_MINIMUM_BLOCK;
    const block_t *live = payload_from(judge, 0);
    for (size_t i = 0; i < min_u64(walks->walks[index].count, room); i++) {
        bool is_free = (blocks[i] & BLOCK_IS_FREE) != 0;
        uint64_t size = blocks[i] & ~BLOCK_IS_FREE;
        if (live == NULL || live->offset >= at + size) {
            add_extent(map, (extent_t){is_free ? EXTENT_FREE : EXTENT_NO_PAYLOAD, at, size, {0}});
        } else {
            bool holds_the_payload = !is_free && live->offset == at && live->size <= size;
            if (!holds_the_payload) {
                return false;
            }
            add_extent(map, (extent_t){EXTENT_LIVE, at, size, *live});
            map->smallest_block = min_u64(map->smallest_block, size);
            live = payload_from(judge, at + BLOCKMAP_GRAIN);
        }
        at += size;
    }

    /* The blocks may stop short: some allocators give the end of the heap no header until used. */
    bool met_every_payload = live == NULL, stayed_in_heap = at <= judge->heap_size + SMALL_GAP;
    return map->count > 0 && met_every_payload && stayed_in_heap;
}

/* A small gap is taken to be the tags and padding of the payload before it. */
static void add_gap(heap_map_t *map, uint64_t from, uint64_t to)
{
    if (to > from + SMALL_GAP) {
        add_extent(map, (extent_t){EXTENT_FREE, from, to - from, {0}});
    } else if (map->count > 0 && to > from) {
        map->extents[map->count - 1].size += to - from;
    }
}

static void map_by_addresses(heap_map_t *map, const judge_t *judge)
{
    uint64_t end = min_u64(judge->lowest_block, judge->heap_size);
    for (const block_t *live = payload_from(judge, 0); live != NULL;
         live = payload_from(judge, live->offset + BLOCKMAP_GRAIN)) {
        add_gap(map, end, live->offset);
        add_extent(map, (extent_t){EXTENT_LIVE, live->offset, live->size, *live});
        end = live->offset + live->size;
    }
    add_gap(map, end, judge->heap_size);
}

void heap_map_fill(heap_map_t *map, const child_t *child, size_t index, const judge_t *judge)
{
    assert(index < MAX_WALKS);
    map->count = 0;
    map->has_headers = child->shared != NULL && map_by_headers(map, child, index, judge);
    if (!map->has_headers) {
        map->count = 0;
        map_by_addresses(map, judge);
    }
}

void heap_map_free(heap_map_t *map)
{
    free(map->extents);
    *map = (heap_map_t){0};
}
