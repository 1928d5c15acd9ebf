/*
 * validated_replay.c - the replay that looks for damage.
 *
 * It records every address for the judge, and checks only what the judge cannot
 * see from outside: the bytes in the heap. Each step returns false once there
 * is an event to report.
 */
#include <signal.h>
#include <stdlib.h>

#include "child/guard.h"
#include "child/payload.h"
#include "child/replay.h"
#include "child/stack.h"
#include "compat/memlib_2016.h"
#include "memlib.h"

typedef struct {
    size_t size;
    uint32_t seed; /* the op that made the block, so no two share one */
} contents_t;

static contents_t *contents; /* by slot */

static bool stop(const replay_t *replay, stop_reason_t stop_reason)
{
    replay->shared->evidence.stop_reason = stop_reason;
    return false;
}

static bool is_quiet(const replay_t *replay)
{
    guard_inspect();
    return replay->shared->evidence.stop_reason == STOP_NONE;
}

static bool is_intact(const replay_t *replay, uint32_t slot, size_t from, size_t to)
{
    const unsigned char *block = replay->blocks[slot];
    uint32_t seed = contents[slot].seed;
    size_t first = from < to ? payload_first_change(block, seed, from, to) : to;
    if (first == to) {
        return true;
    }
    size_t last = to - 1;
    while (last > first && block[last] == payload_byte(seed, last)) {
        last--;
    }
    evidence_t *evidence = &replay->shared->evidence;
    evidence->slot = slot;
    evidence->first_byte = first;
    evidence->last_byte = last;
    evidence->found = block[first];
    evidence->expected = payload_byte(seed, first);
    return stop(replay, STOP_DAMAGE);
}

static bool all_intact(const replay_t *replay)
{
    for (uint32_t slot = 0; slot < replay->job.slot_count; slot++) {
        if (!is_intact(replay, slot, 0, contents[slot].size)) {
            return false;
        }
    }
    return true;
}

static bool was_copied(const replay_t *replay, uint32_t slot, size_t kept)
{
    if (is_intact(replay, slot, 0, kept)) {
        return true;
    }
    replay->shared->evidence.shift = payload_shift(replay->blocks[slot], contents[slot].seed, kept);
    return stop(replay, STOP_NOT_COPIED);
}

static bool is_zero(const replay_t *replay, const unsigned char *block, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (block[i] != 0) {
            replay->shared->evidence.first_byte = i;
            replay->shared->evidence.found = block[i];
            return stop(replay, STOP_NOT_ZERO);
        }
    }
    return true;
}

static bool is_usable(const replay_t *replay, const void *block, uint64_t size)
{
    uint64_t offset = (uintptr_t)block - (uintptr_t)mem_heap_lo();
    return size == 0 || (offset <= mem_heapsize() && size <= mem_heapsize() - offset) ||
           stop(replay, STOP_UNUSABLE_BLOCK);
}

static bool checker_agrees(const replay_t *replay, uint32_t op)
{
    if (replay->allocator->check == NULL) {
        return true;
    }
    replay->shared->stage = STAGE_CHECKER;
    bool sound = replay->allocator->check((int)(op + 1));
    return is_quiet(replay) && (sound || stop(replay, STOP_CHECKER));
}

static bool sentinel_is_intact(const replay_t *replay, uint32_t op)
{
    uint64_t watchpoint_op = replay->job.watchpoint_op;
    size_t byte = (size_t)replay->job.watchpoint_byte;
    if (watchpoint_op == NO_OP || op <= watchpoint_op) {
        return true;
    }
    uint32_t slot = replay->ops[watchpoint_op].slot;
    return byte >= contents[slot].size || is_intact(replay, slot, byte, byte + 1);
}

/* Often at first, for the sake of short traces. */
static bool is_time_to_wipe_stack(uint32_t index)
{
    enum { PERIOD = 1024 };
    return (index & (index - 1)) == 0 || index % PERIOD == 0;
}

static void *call_and_record(const replay_t *replay, uint32_t index)
{
    shared_t *shared = replay->shared;
    op_t op = replay->ops[index];
    if (is_time_to_wipe_stack(index)) {
        stack_wipe(0);
    }
    void *block = replay_call(replay->allocator, op, replay->blocks[op.slot]);
    shared_addresses(shared)[index] = (uintptr_t)block;
    shared_breaks(shared, (size_t)replay->job.op_count)[index] = mem_heapsize();
    atomic_store_explicit(&shared->ops_recorded, index + 1, memory_order_release);
    return block;
}

static bool run_op(const replay_t *replay, uint32_t index)
{
    op_t op = replay->ops[index];
    contents_t *known = &contents[op.slot];
    size_t kept = (size_t)min_u64(known->size, op.size);
    atomic_store_explicit(&replay->shared->op, index, memory_order_relaxed);
    atomic_store_explicit(&replay->shared->stage, STAGE_OP, memory_order_relaxed);
    replay->shared->evidence.refused = false;
    if (index == replay->shared->break_op) {
        raise(SIGTRAP); /* The next call is the op that you asked to stop at. */
    }

    if (op.kind == OP_REALLOC && replay->allocator->resize == NULL) {
        return stop(replay, STOP_NO_REALLOC);
    }

    /* The bytes that this op gives up are checked before it; the ones it keeps, after. */
    if (!is_intact(replay, op.slot, kept, known->size)) {
        return false;
    }
    void *block = call_and_record(replay, index);
    if (is_rightly_refused(&replay->job, op, (uintptr_t)block)) {
        return is_quiet(replay) && all_intact(replay);
    }
    replay->blocks[op.slot] = block;
    if (!is_quiet(replay) || !is_usable(replay, block, op.size) ||
        !was_copied(replay, op.slot, kept) ||
        (op.kind == OP_CALLOC && !is_zero(replay, block, (size_t)op.size))) {
        return false;
    }
    *known = (contents_t){(size_t)op.size, kept > 0 ? known->seed : index};
    payload_fill(block, known->seed, kept, known->size);

    /* A watched replay sees each store as it happens, and need not search for what it did. */
    bool searches = replay->job.extra_checks && replay->job.watch == WATCH_NOTHING;
    return sentinel_is_intact(replay, index) && (!searches || all_intact(replay)) &&
           (!replay->job.runs_checker || checker_agrees(replay, index));
}

static bool initialize(const replay_t *replay)
{
    shared_t *shared = replay->shared;
    guard_arm();
    shared->stage = STAGE_INIT;
    int status = replay->allocator->init();
    shared->initial_heap_size = mem_heapsize();
    bool runs_checker = replay->job.runs_checker || shared->command == COMMAND_PLANT;
    return is_quiet(replay) && (status >= 0 || stop(replay, STOP_INIT_FAILED)) &&
           (!runs_checker || checker_agrees(replay, NO_OP));
}

static void plant(const replay_t *replay)
{
    unsigned char *heap = mem_heap_lo();
    for (size_t i = 0; i < MAX_EDITS; i++) {
        edit_t edit = replay->job.edits[i];
        if (edit.width > 0 && edit.offset + edit.width <= mem_heapsize()) {
            uint64_t value = edit.value + (edit.is_address ? (uintptr_t)heap : 0);
            replay->shared->replaced[i] = mem_read(heap + edit.offset, edit.width);
            mem_write(heap + edit.offset, value, edit.width);
        }
    }
    checker_agrees(replay, replay->shared->ops_to_run - 1);
}

void replay_validated(const replay_t *replay)
{
    free(contents); /* here and not at the end, which a crash never reaches */
    contents = new_array((size_t)replay->job.slot_count, sizeof *contents);
    for (size_t slot = 0; slot < replay->job.slot_count; slot++) {
        replay->blocks[slot] = NULL;
    }
    bool going = initialize(replay);
    for (uint32_t op = 0; going && op < replay->shared->ops_to_run; op++) {
        going = run_op(replay, op);
    }
    if (going && replay->shared->command == COMMAND_PLANT) {
        plant(replay);
    } else if (going) {
        replay->shared->stage = STAGE_END;
        all_intact(replay);
    }
}
