/*
 * validated_replay.c - the replay that looks for damage.
 *
 * The judge can tell from addresses alone whether blocks overlap or are misaligned, so this only
 * records them. What the judge cannot see is the bytes in the heap. So each payload is filled with
 * a pattern, which is verified when the block is freed or resized, and at the end.
 *
 * Each function that returns a bool returns false once it has set a reason to stop.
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
    uint32_t seed; /* of its pattern: the number of the op that made the block */
} contents_t;

static contents_t *contents; /* by slot */

static bool stop(const replay_t *replay, stop_reason_t stop_reason)
{
    replay->shared->evidence.stop_reason = stop_reason;
    return false;
}

static bool guard_saw_nothing(const replay_t *replay)
{
    guard_inspect();
    return replay->shared->evidence.stop_reason == STOP_NONE;
}

/* Whether a block's bytes from `from` up to `to` still hold their pattern. */
static bool is_intact(const replay_t *replay, uint32_t slot, size_t from, size_t to)
{
    const unsigned char *block = replay->blocks[slot];
    assert(to <= contents[slot].size && (block != NULL || to == 0));
    uint32_t seed = contents[slot].seed;
    size_t first = from < to ? payload_first_change(block, seed, from, to) : to;
    if (first == to) {
        return true;
    }
    evidence_t *evidence = &replay->shared->evidence;
    evidence->slot = slot;
    evidence->first_byte = first;
    evidence->found = block[first];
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

/* Whether the block can be filled without a crash. The judge finds all its other faults. */
static bool is_usable(const replay_t *replay, const void *block, uint64_t size)
{
    uint64_t offset = (uintptr_t)block - (uintptr_t)mem_heap_lo();
    bool is_in_heap = offset <= mem_heapsize() && size <= mem_heapsize() - offset;
    if (size > 0 && !is_in_heap) {
        return stop(replay, STOP_UNUSABLE_BLOCK);
    }
    return true;
}

static bool checker_agrees(const replay_t *replay, uint32_t op)
{
    if (replay->allocator->check == NULL) {
        return true;
    }
    replay->shared->stage = STAGE_CHECKER;
    bool is_sound = replay->allocator->check((int)(op + 1));
    if (!guard_saw_nothing(replay)) {
        return false;
    }
    return is_sound || stop(replay, STOP_CHECKER);
}

static bool watchpoint_is_intact(const replay_t *replay, uint32_t op)
{
    uint64_t watchpoint_op = replay->job.watchpoint_op;
    size_t byte = (size_t)replay->job.watchpoint_byte;
    if (watchpoint_op == NO_OP || op <= watchpoint_op) {
        return true;
    }
    uint32_t slot = replay->ops[watchpoint_op].slot;
    return byte >= contents[slot].size || is_intact(replay, slot, byte, byte + 1);
}

/* Every PERIOD ops; and after each power of two, so that short traces get some wipes too. */
static bool is_time_to_wipe_stack(uint32_t index)
{
    enum { PERIOD = 1024 };
    bool is_power_of_two = (index & (index - 1)) == 0;
    return is_power_of_two || index % PERIOD == 0;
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

/* The checks that the job may ask for after every op. */
static bool passes_optional_checks(const replay_t *replay, uint32_t index)
{
    /* A watched replay sees each bad store as it happens, and need not search for the damage. */
    bool searches = replay->job.extra_checks && replay->job.watch == WATCH_NOTHING;
    if (!watchpoint_is_intact(replay, index) || (searches && !all_intact(replay))) {
        return false;
    }
    return !replay->job.runs_checker || checker_agrees(replay, index);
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

    /* Verify the bytes that this op gives up before the call, and those that it keeps after it. */
    if (!is_intact(replay, op.slot, kept, known->size)) {
        return false;
    }
    void *block = call_and_record(replay, index);
    if (is_rightly_refused(&replay->job, op, (uintptr_t)block)) {
        return guard_saw_nothing(replay) && all_intact(replay);
    }
    replay->blocks[op.slot] = block;
    if (!guard_saw_nothing(replay) || !is_usable(replay, block, op.size)) {
        return false;
    }
    if (!was_copied(replay, op.slot, kept)) {
        return false;
    }
    if (op.kind == OP_CALLOC && !is_zero(replay, block, (size_t)op.size)) {
        return false;
    }
    *known = (contents_t){(size_t)op.size, kept > 0 ? known->seed : index};
    payload_fill(block, known->seed, kept, known->size);
    return passes_optional_checks(replay, index);
}

static bool initialize(const replay_t *replay)
{
    shared_t *shared = replay->shared;
    guard_arm();
    shared->stage = STAGE_INIT;
    int status = replay->allocator->init();
    shared->initial_heap_size = mem_heapsize();
    if (!guard_saw_nothing(replay)) {
        return false;
    }
    if (status < 0) {
        return stop(replay, STOP_INIT_FAILED);
    }
    bool runs_checker = replay->job.runs_checker || shared->command == COMMAND_PLANT;
    return !runs_checker || checker_agrees(replay, NO_OP);
}

/* Corrupts the heap as the job says, to see whether the allocator's checker notices. */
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
    free(contents); /* the last replay's, which may have crashed before it could free them */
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
