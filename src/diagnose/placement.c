/* placement.c - where an allocator has placed its payloads so far, from the addresses alone. */
#include "diagnose/placement.h"

#include <stdlib.h>
#include <string.h>

#include "diagnose/heap_map.h"

enum { CELL_COUNT = 1 << 14 };

typedef enum { CELL_NEVER_USED, CELL_USED, CELL_LEFT_BY_MOVE } cell_state_t;

/* A history has only offsets, but the judge wants addresses, so we pretend the heap is here. */
enum { PRETENDED_HEAP_START = 4096 };

bool placement_open(placement_t *placement, const trace_t *trace, const history_t *history)
{
    uint64_t heap_size = final_break(history);
    *placement = (placement_t){
        .history = history,
        .job = {.alignment = BLOCKMAP_GRAIN, .heap_limit = heap_size},
        .cell_size = heap_size / CELL_COUNT + 1,
        .cells = new_array(CELL_COUNT + 1, 1),
    };
    bool is_open = judge_open(&placement->judge, trace, &placement->job, NULL);
    placement->judge.heap_size = min_u64(history->initial_break, heap_size);
    return is_open;
}

void placement_close(placement_t *placement)
{
    judge_close(&placement->judge);
    idmap_free(&placement->freed_by);
    free(placement->cells);
    *placement = (placement_t){0};
}

static void mark_cells(placement_t *placement, block_t block, cell_state_t state)
{
    uint64_t first = block.offset / placement->cell_size;
    uint64_t last = (block.offset + block.size - 1) / placement->cell_size;
    memset(placement->cells + first, (int)state, (size_t)(last - first + 1));
}

static void count_move(moves_t *moves, uint32_t op, uint64_t size)
{
    moves->count++;
    if (size > moves->largest_size) {
        moves->largest_op = op;
        moves->largest_size = size;
    }
}

/* Where the first live payload at or after an offset starts, or UINT64_MAX if there is none. */
static uint64_t next_payload(const judge_t *judge, uint64_t offset)
{
    const block_t *payload = payload_from(judge, offset);
    return payload != NULL ? payload->offset : UINT64_MAX;
}

/* Looks at the hole that a new payload is about to go into. */
static void note_placement(placement_t *placement, block_t block)
{
    const judge_t *judge = &placement->judge;
    uint32_t before = blockmap_before(&judge->map, block.offset);
    uint64_t from = min_u64(judge->lowest_block, block.offset);
    if (before != NO_SLOT) {
        from = judge->blocks[before].offset + judge->blocks[before].size;
    }
    uint64_t to = min_u64(next_payload(judge, block.offset), placement->history->breaks[block.op]);
    placement->placed++;
    placement->placed_bytes += block.size;
    if (block.offset <= from + SMALL_GAP || to <= block.offset + block.size + SMALL_GAP) {
        placement->adjacent_bytes += block.size;
    }
    uint64_t tightest = judge_tightest_hole(judge, block.size);
    uint64_t much_larger = tightest + tightest / 4 + SMALL_GAP;
    if (tightest > 0 && to > from + much_larger) {
        placement->loose_fits++;
    }
}

bool is_about_to_move(const placement_t *placement)
{
    const judge_t *judge = &placement->judge;
    op_t op = judge->trace->ops[judge->next_op];
    block_t old = judge->blocks[op.slot];
    bool stays = judge->next_op < placement->history->count &&
                 placement->history->offsets[judge->next_op] == old.offset;
    bool grows = op.kind == OP_REALLOC && old.size > 0 && op.size > old.size;
    return grows && !stays;
}

static void note_move(placement_t *placement, block_t old, block_t block)
{
    uint64_t next = next_payload(&placement->judge, old.offset + BLOCKMAP_GRAIN);
    count_move(&placement->moves, block.op, old.size);
    if (next - old.offset >= block.size + SMALL_GAP) {
        count_move(&placement->needless_moves, block.op, old.size);
    }
    mark_cells(placement, old, CELL_LEFT_BY_MOVE);
}

static bool follow_op(placement_t *placement)
{
    judge_t *judge = &placement->judge;
    uint32_t index = judge->next_op;
    op_t op = judge->trace->ops[index];
    block_t old = judge->blocks[op.slot];
    block_t block = {placement->history->offsets[index], op.kind == OP_FREE ? 0 : op.size, index};
    if (is_about_to_move(placement)) {
        note_move(placement, old, block);
    } else if (old.size > 0 && block.size > old.size) {
        placement->grown_in_place++;
    }
    bool stays = old.size > 0 && block.size > 0 && block.offset == old.offset;
    if (old.size > 0 && !stays) {
        idmap_set(&placement->freed_by, old.offset, index);
    }
    if (block.size > 0 && !stays) {
        placement->has_gone_back |= index > 0 && block.offset <= placement->highest_offset;
        placement->highest_offset = max_u64(placement->highest_offset, block.offset);
    }
    if (block.size > 0 && old.size == 0) {
        note_placement(placement, block);
    }
    observation_t seen = {block.size > 0 ? PRETENDED_HEAP_START + block.offset : 0,
                          PRETENDED_HEAP_START, placement->history->breaks[index]};
    bool is_valid = judge_op(judge, seen);
    if (is_valid && block.size > 0) {
        mark_cells(placement, block, CELL_USED);
    }
    return is_valid;
}

bool placement_seek(placement_t *placement, uint32_t ops_done)
{
    assert(ops_done <= placement->history->count);
    while (placement->judge.next_op < ops_done && follow_op(placement)) {
    }
    return placement->judge.next_op == ops_done;
}

uint64_t bytes_left_by_moves(const placement_t *placement, uint64_t offset, uint64_t size)
{
    uint64_t first = min_u64(offset / placement->cell_size, CELL_COUNT), cells_left = 0;
    uint64_t last = min_u64((offset + size) / placement->cell_size, CELL_COUNT);
    for (uint64_t cell = first; cell <= last; cell++) {
        cells_left += placement->cells[cell] == CELL_LEFT_BY_MOVE;
    }
    return size * cells_left / (last - first + 1);
}

uint64_t longest_unused(const placement_t *placement, uint64_t offset)
{
    uint64_t run = 0, longest = 0, end = placement->judge.heap_size / placement->cell_size;
    for (uint64_t cell = round_up(offset, placement->cell_size) / placement->cell_size; cell < end;
         cell++) {
        run = placement->cells[cell] == CELL_NEVER_USED ? run + 1 : 0;
        longest = max_u64(longest, run);
    }
    return longest * placement->cell_size;
}
