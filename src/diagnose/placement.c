/* placement.c - how an allocator has used its heap so far, by the addresses alone. */
#include "diagnose/placement.h"

#include <stdlib.h>
#include <string.h>

enum { CELL_UNTOUCHED, CELL_USED, CELL_OUTGROWN };

enum { USAGE_CELLS = 1 << 14 };

/* A history has only offsets, and the judge wants addresses. */
enum { PRETENDED_HEAP_START = 4096 };

bool usage_open(usage_t *usage, const trace_t *trace, const history_t *history)
{
    uint64_t heap_size = history->initial_break;
    if (history->count > 0) {
        heap_size = history->breaks[history->count - 1];
    }
    *usage = (usage_t){
        .history = history,
        .job = {.alignment = BLOCKMAP_GRAIN, .heap_limit = heap_size},
        .cell_size = heap_size / USAGE_CELLS + 1,
        .cells = new_array(USAGE_CELLS + 1, 1),
    };
    bool is_open = judge_open(&usage->judge, trace, &usage->job, NULL);
    usage->judge.heap_size = min_u64(history->initial_break, heap_size);
    return is_open;
}

void usage_close(usage_t *usage)
{
    judge_close(&usage->judge);
    idmap_free(&usage->freed_by);
    free(usage->cells);
    *usage = (usage_t){0};
}

static void paint_cells(usage_t *usage, block_t block, int state)
{
    uint64_t first = block.offset / usage->cell_size;
    uint64_t last = (block.offset + block.size - 1) / usage->cell_size;
    memset(usage->cells + first, state, (size_t)(last - first + 1));
}

/* Keeps the op whose `size` is the largest. */
static void add_to_tally(tally_t *tally, uint32_t op, uint64_t size, uint64_t other_size)
{
    if (size > tally->size) {
        *tally = (tally_t){tally->count, op, size, other_size};
    }
    tally->count++;
}

/* Where the first live payload at or after an offset starts; or UINT64_MAX. */
static uint64_t next_payload(const judge_t *judge, uint64_t offset)
{
    uint32_t slot = blockmap_at_or_after(&judge->map, offset);
    return slot != NO_SLOT ? judge->blocks[slot].offset : UINT64_MAX;
}

/* Looks at the hole that a new payload is about to go into. */
static void note_placement(usage_t *usage, block_t block)
{
    const judge_t *judge = &usage->judge;
    uint32_t before = blockmap_before(&judge->map, block.offset);
    uint64_t from = min_u64(judge->lowest_block, block.offset);
    if (before != NO_SLOT) {
        from = judge->blocks[before].offset + judge->blocks[before].size;
    }
    uint64_t to = min_u64(next_payload(judge, block.offset), usage->history->breaks[block.op]);
    usage->placed++;
    usage->placed_bytes += block.size;
    if (block.offset <= from + SMALL_GAP || to <= block.offset + block.size + SMALL_GAP) {
        usage->snug_bytes += block.size;
    }
    uint64_t tightest = judge_tightest_hole(judge, block.size);
    if (tightest > 0 && to > from + tightest + tightest / 4 + SMALL_GAP) {
        add_to_tally(&usage->loose_fits, block.op, to - from, tightest);
    }
}

bool is_about_to_move(const usage_t *usage)
{
    const judge_t *judge = &usage->judge;
    op_t op = judge->trace->ops[judge->next_op];
    block_t old = judge->blocks[op.slot];
    bool stays = judge->next_op < usage->history->count &&
                 usage->history->offsets[judge->next_op] == old.offset;
    return op.kind == OP_REALLOC && old.size > 0 && op.size > old.size && !stays;
}

static void note_move(usage_t *usage, block_t old, block_t block)
{
    uint64_t next = next_payload(&usage->judge, old.offset + BLOCKMAP_GRAIN);
    add_to_tally(&usage->moves, block.op, old.size, block.size);
    if (next - old.offset >= block.size + SMALL_GAP) {
        add_to_tally(&usage->needless_moves, block.op, old.size, block.size);
    }
    paint_cells(usage, old, CELL_OUTGROWN);
}

static bool play_op(usage_t *usage)
{
    judge_t *judge = &usage->judge;
    uint32_t index = judge->next_op;
    op_t op = judge->trace->ops[index];
    block_t old = judge->blocks[op.slot];
    block_t block = {usage->history->offsets[index], op.kind == OP_FREE ? 0 : op.size, index};
    if (is_about_to_move(usage)) {
        note_move(usage, old, block);
    } else if (old.size > 0 && block.size > old.size) {
        usage->stays++;
    }
    if (old.size > 0 && (block.size == 0 || block.offset != old.offset)) {
        idmap_set(&usage->freed_by, old.offset, index);
    }
    if (block.size > 0 && (old.size == 0 || block.offset != old.offset)) {
        usage->has_turned_back |= index > 0 && block.offset <= usage->farthest;
        usage->farthest = max_u64(usage->farthest, block.offset);
    }
    if (block.size > 0 && old.size == 0) {
        note_placement(usage, block);
    }
    observation_t seen = {block.size > 0 ? PRETENDED_HEAP_START + block.offset : 0,
                          PRETENDED_HEAP_START, usage->history->breaks[index]};
    bool is_sound = judge_op(judge, seen);
    if (is_sound && block.size > 0) {
        paint_cells(usage, block, CELL_USED);
    }
    return is_sound;
}

bool usage_seek(usage_t *usage, uint32_t ops_done)
{
    assert(ops_done <= usage->history->count);
    while (usage->judge.next_op < ops_done && play_op(usage)) {
    }
    return usage->judge.next_op == ops_done;
}

uint64_t outgrown_bytes(const usage_t *usage, uint64_t offset, uint64_t size)
{
    uint64_t first = min_u64(offset / usage->cell_size, USAGE_CELLS), outgrown = 0;
    uint64_t last = min_u64((offset + size) / usage->cell_size, USAGE_CELLS);
    for (uint64_t cell = first; cell <= last; cell++) {
        outgrown += usage->cells[cell] == CELL_OUTGROWN;
    }
    return size * outgrown / (last - first + 1);
}

uint64_t untouched_bytes(const usage_t *usage, uint64_t offset)
{
    uint64_t run = 0, longest = 0, end = usage->judge.heap_size / usage->cell_size;
    for (uint64_t cell = round_up(offset, usage->cell_size) / usage->cell_size; cell < end;
         cell++) {
        run = usage->cells[cell] == CELL_UNTOUCHED ? run + 1 : 0;
        longest = max_u64(longest, run);
    }
    return longest * usage->cell_size;
}
