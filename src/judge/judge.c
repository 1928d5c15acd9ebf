/* judge.c - validity and utilization, worked out from addresses alone. */
#include "judge/judge.h"

#include <stdlib.h>

bool judge_open(judge_t *judge, const trace_t *trace, const job_t *job, history_t *history)
{
    *judge = (judge_t){.trace = trace, .alignment = job->alignment, .heap_limit = job->heap_limit};
    judge->blocks = new_array(trace->slot_count, sizeof(block_t));
    judge->job = job;
    judge->lowest_block = UINT64_MAX;
    judge->history = history;
    if (history != NULL) {
        history_free(history);
        history->offsets = new_array(trace->op_count, sizeof(uint64_t));
        history->breaks = new_array(trace->op_count, sizeof(uint64_t));
        history->needless_growth = new_array(trace->op_count, sizeof(bool));
    }
    return blockmap_open(&judge->map, job->heap_limit);
}

void judge_close(judge_t *judge)
{
    blockmap_close(&judge->map);
    free(judge->blocks);
    judge->blocks = NULL;
}

static uint64_t end_of(block_t block)
{
    return block.offset + block.size;
}

static block_t block_in(const judge_t *judge, uint32_t slot)
{
    return slot == NO_SLOT ? (block_t){0} : judge->blocks[slot];
}

/* ---- The bytes between blocks ---- */

static uint64_t *tally_for(judge_t *judge, uint64_t gap)
{
    return gap <= SMALL_GAP ? &judge->gap_bytes : &judge->hole_bytes;
}

/* Classes are numbered in order of size, from the one that starts at HOLE_CLASSES bytes. */
static unsigned class_of_hole(uint64_t size)
{
    assert(size >= HOLE_CLASSES);
    unsigned doubling = (unsigned)(__builtin_clzll(HOLE_CLASSES) - __builtin_clzll(size));
    return doubling * HOLE_CLASSES + (unsigned)(size >> doubling) - HOLE_CLASSES;
}

static void count_hole(holes_t *holes, uint64_t size, bool add)
{
    unsigned row = class_of_hole(size) / HOLE_CLASSES, column = class_of_hole(size) % HOLE_CLASSES;
    assert(row < HOLE_DOUBLINGS);
    uint32_t *count = &holes->counts[row][column];
    if (add) {
        ++*count;
        holes->in_use[row] |= UINT32_C(1) << column;
    } else if (--*count == 0) {
        holes->in_use[row] &= ~(UINT32_C(1) << column);
    }
}

uint64_t judge_tightest_hole(const judge_t *judge, uint64_t request)
{
    if (request > judge->hole_bytes) {
        return 0;
    }
    unsigned first = class_of_hole(request + SMALL_GAP - 1) + 1;
    uint32_t wanted = UINT32_MAX << first % HOLE_CLASSES;
    for (unsigned row = first / HOLE_CLASSES; row < HOLE_DOUBLINGS; row++) {
        uint32_t found = judge->holes.in_use[row] & wanted;
        if (found != 0) {
            return (uint64_t)(HOLE_CLASSES + __builtin_ctz(found)) << row;
        }
        wanted = UINT32_MAX;
    }
    return 0;
}

/* The gap from the end of one block, or from the heap's start, to another block. */
static void count_gap(judge_t *judge, block_t from, block_t to, bool add)
{
    uint64_t gap = to.offset - end_of(from), *tally = tally_for(judge, gap);
    *tally = add ? *tally + gap : *tally - gap;
    if (gap > SMALL_GAP && from.size > 0) {
        count_hole(&judge->holes, gap, add);
    }
}

/* A block that appears splits the gap between its neighbours; one that goes joins two. */
static void recount(judge_t *judge, block_t before, block_t block, block_t after, bool appears)
{
    count_gap(judge, before, block, appears);
    if (after.size > 0) {
        count_gap(judge, block, after, appears);
        count_gap(judge, before, after, !appears);
    } else {
        judge->end_of_blocks = end_of(appears ? block : before);
    }
    judge->live_bytes = appears ? judge->live_bytes + block.size : judge->live_bytes - block.size;
}

/* Whether a hole, the top, or the bytes before the first payload would surely serve a request. */
static bool has_room_for(const judge_t *judge, uint64_t request)
{
    if (judge->lowest_block > judge->heap_size) {
        return false;
    }
    uint64_t top = judge->heap_size - max_u64(judge->end_of_blocks, judge->lowest_block);
    block_t first = block_in(judge, blockmap_at_or_after(&judge->map, 0));
    uint64_t bottom = first.size > 0 ? first.offset - judge->lowest_block : 0;
    uint64_t room = max_u64(top, bottom);
    return (room >= SMALL_GAP && room - SMALL_GAP >= request) ||
           judge_tightest_hole(judge, request) > 0;
}

waste_t judge_waste(const judge_t *judge)
{
    waste_t waste = judge->waste;
    waste.later = judge->heap_size - judge->heap_size_at_peak;
    return waste;
}

/* ---- Blocks ---- */

static void remove_block(judge_t *judge, uint32_t slot)
{
    block_t block = judge->blocks[slot];
    if (block.size > 0) {
        blockmap_remove(&judge->map, block.offset);
        recount(judge, block_in(judge, blockmap_before(&judge->map, block.offset)), block,
                block_in(judge, blockmap_at_or_after(&judge->map, block.offset)), false);
    }
    judge->blocks[slot] = (block_t){0};
}

static fault_t add_block(judge_t *judge, uint32_t slot, block_t block)
{
    block_t before = block_in(judge, blockmap_before(&judge->map, block.offset));
    block_t after = block_in(judge, blockmap_at_or_after(&judge->map, block.offset));
    if (end_of(before) > block.offset || (after.size > 0 && after.offset < end_of(block))) {
        judge->other = end_of(before) > block.offset ? before : after;
        return FAULT_OVERLAP;
    }
    blockmap_add(&judge->map, block.offset, slot);
    judge->blocks[slot] = block;
    judge->lowest_block = min_u64(judge->lowest_block, block.offset);
    recount(judge, before, block, after, true);
    return FAULT_NONE;
}

/* NULL, or mem_sbrk's (void *)-1 in either word size, perhaps with a header's size added. */
static bool is_no_block(uint64_t address)
{
    enum { NEAR = 64 };
    return address < NEAR || address == UINT64_MAX || address == UINT32_MAX;
}

static fault_t judge_result(judge_t *judge, op_t op, observation_t seen)
{
    uint64_t offset = seen.address - seen.heap_start;
    if (op.kind == OP_FREE || (op.size == 0 && seen.address == 0)) {
        return FAULT_NONE;
    }
    if (op.size == 0 && judge->previous.size > 0) { /* but realloc(NULL, 0) is malloc(0) */
        return judge->job->tries_contract ? FAULT_NONE : FAULT_REALLOC_ZERO;
    }
    if (is_no_block(seen.address)) {
        return FAULT_NULL;
    }
    bool aligned = seen.address % judge->alignment == 0 && offset % BLOCKMAP_GRAIN == 0;
    if (offset <= seen.heap_size && !aligned) {
        return FAULT_MISALIGNED;
    }
    if (offset > seen.heap_size || op.size > seen.heap_size - offset) {
        return FAULT_OUTSIDE_HEAP;
    }
    block_t block = {offset, op.size, judge->next_op};
    return op.size == 0 ? FAULT_NONE : add_block(judge, op.slot, block);
}

static void record(judge_t *judge, op_t op, observation_t seen, bool needless)
{
    uint32_t index = judge->next_op;
    judge->waste.needless_growths += needless;
    if (index == judge->trace->peak_op) {
        judge->heap_size_at_peak = seen.heap_size;
        judge->waste.gaps = judge->gap_bytes;
        judge->waste.holes = judge->hole_bytes;
        judge->waste.top = seen.heap_size - judge->end_of_blocks;
    }
    if (judge->history != NULL) {
        judge->history->offsets[index] = judge->blocks[op.slot].offset;
        judge->history->breaks[index] = seen.heap_size;
        judge->history->needless_growth[index] = needless;
        judge->history->count = index + 1;
    }
}

bool judge_op(judge_t *judge, observation_t seen)
{
    assert(judge->next_op < judge->trace->op_count);
    op_t op = judge->trace->ops[judge->next_op];
    bool grew_for_a_block = seen.heap_size > judge->heap_size && op.size > 0;
    bool needless = grew_for_a_block && has_room_for(judge, op.size);
    judge->seen = seen;
    judge->previous = judge->blocks[op.slot];
    if (seen.heap_size < judge->heap_size) {
        judge->fault = FAULT_BREAK_MOVED_BACK;
    } else if (seen.heap_size > judge->heap_limit) { /* memlib would have refused */
        judge->fault = FAULT_OUTSIDE_HEAP;
    } else if (!is_rightly_refused(judge->job, op, seen.address)) {
        remove_block(judge, op.slot);
        judge->fault = judge_result(judge, op, seen);
    }
    if (judge->fault != FAULT_NONE) {
        return false;
    }
    record(judge, op, seen, needless);
    judge->heap_size = seen.heap_size;
    judge->next_op++;
    return true;
}
