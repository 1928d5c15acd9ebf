/* heap_map.c - what every part of the heap holds, at a few moments of a trace. */
#include "diagnose/heap_map.h"

#include <stdlib.h>

void read_headers(child_t *child, const subject_t *subject, const trace_t *trace,
                  const run_params_t *params, const heap_layout_t *layout, const uint32_t *moments,
                  size_t count)
{
    assert(count > 0 && count <= MAX_WALKS);
    *child = (child_t){0};
    launch_t launch;
    if (!layout->is_known || !subject_launch(subject, BUILD_PLAIN, &launch)) {
        return;
    }
    run_params_t quiet = *params;
    quiet.output = NULL;
    quiet.break_line = 0;
    quiet.extra_checks = false;

    /* An op makes a block and a remainder at most, unless the allocator carves blocks ahead. */
    enum { SPARE_BLOCKS = 4096 };
    *child = child_new(&launch, trace, &quiet);
    job_t *job = &child->job;
    job->blocks_in_a_walk =
        min_u64(2 * job->op_count + SPARE_BLOCKS, job->heap_limit / BLOCKMAP_GRAIN);
    if (!child_start(child, COMMAND_VALIDATE)) {
        return;
    }
    block_walks_t *tags = shared_walks(child->shared, trace->op_count);
    *tags = (block_walks_t){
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
        tags->walks[i].ops_done = moments[i];
    }
    child->ops_to_run = (uint32_t)min_u64(moments[count - 1] + 1, trace->op_count);
    child_carry_out(child, COMMAND_VALIDATE);
    child_kill(child);
}

static void add_piece(census_t *census, piece_t piece)
{
    if (census->count == census->capacity) {
        census->pieces =
            grow_array(census->pieces, &census->capacity, census->count + 1, sizeof piece);
    }
    census->pieces[census->count++] = piece;
}

static const block_t *payload_from(const judge_t *judge, uint64_t offset)
{
    uint32_t slot = blockmap_at_or_after(&judge->map, offset);
    return slot != NO_SLOT ? &judge->blocks[slot] : NULL;
}

/* Returns whether the headers can be believed. */
static bool add_blocks(census_t *census, const child_t *child, size_t moment, const judge_t *judge)
{
    const block_walks_t *tags = shared_walks(child->shared, child->trace->op_count);
    uint64_t room = child->job.blocks_in_a_walk, at = tags->first;
    const uint32_t *blocks = tags->blocks + moment * room;
    if (at > judge->heap_size) { /* like all that a child can write, it may be garbage */
        return false;
    }
    const block_t *live = payload_from(judge, 0);
    for (size_t i = 0; i < min_u64(tags->walks[moment].count, room); i++) {
        piece_t piece = {PIECE_KEPT, at, blocks[i] & ~BLOCK_IS_FREE, {0}};
        if ((blocks[i] & BLOCK_IS_FREE) != 0) {
            piece.kind = PIECE_FREE;
        }
        if (live != NULL && live->offset < at + piece.size) {
            if (live->offset != at || live->size > piece.size || piece.kind == PIECE_FREE) {
                return false;
            }
            piece.kind = PIECE_LIVE;
            piece.payload = *live;
            live = payload_from(judge, at + BLOCKMAP_GRAIN);
        }
        add_piece(census, piece);
        at += piece.size;
    }
    census->next_size = tags->walks[moment].next_size;

    /* Some allocators keep the end of the heap without a header, until they need it. */
    return live == NULL && census->count > 0 && at <= judge->heap_size + SMALL_GAP;
}

/* A small gap is taken for the tags and padding of the payload before it. */
static void add_gap(census_t *census, uint64_t from, uint64_t to)
{
    if (to > from + SMALL_GAP) {
        add_piece(census, (piece_t){PIECE_GAP, from, to - from, {0}});
    } else if (census->count > 0 && to > from) {
        census->pieces[census->count - 1].size += to - from;
    }
}

static void add_payloads(census_t *census, const judge_t *judge)
{
    uint64_t end = min_u64(judge->lowest_block, judge->heap_size);
    for (const block_t *live = payload_from(judge, 0); live != NULL;
         live = payload_from(judge, live->offset + BLOCKMAP_GRAIN)) {
        add_gap(census, end, live->offset);
        add_piece(census, (piece_t){PIECE_LIVE, live->offset, live->size, *live});
        end = live->offset + live->size;
    }
    add_gap(census, end, judge->heap_size);
}

void take_census(census_t *census, const child_t *child, size_t moment, const judge_t *judge)
{
    assert(moment < MAX_WALKS);
    census->count = 0;
    census->has_headers = child->shared != NULL && add_blocks(census, child, moment, judge);
    if (!census->has_headers) {
        census->count = 0;
        census->next_size = 0;
        add_payloads(census, judge);
    }
}

void census_free(census_t *census)
{
    free(census->pieces);
    *census = (census_t){0};
}
