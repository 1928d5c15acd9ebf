/*
 * timed_replay.c - the replay that runs at full speed, and the clean-up between rounds.
 *
 * It records addresses for the judge, but it does not fill the payloads, which would take longer
 * than the allocator's own work. It does mark the first and last byte that a realloc must keep.
 * Otherwise an allocator could gain speed by not copying.
 */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "child/replay.h"
#include "fsecs.h"
#include "memlib.h"

enum { LINE = 64 };

static uint64_t *kept_by_realloc; /* for each realloc in turn, the bytes that it must keep */

static struct {
    size_t *offsets;
    size_t count, capacity;
} dirty; /* the heap's lines that a round leaves nonzero */

static void plan_reallocs(const replay_t *replay)
{
    uint64_t *sizes = new_array((size_t)replay->job.slot_count, sizeof *sizes);
    size_t count = 0, capacity = 0;
    kept_by_realloc = grow_array(NULL, &capacity, 1, sizeof(uint64_t));
    for (const op_t *op = replay->ops; op < replay->ops + replay->job.op_count; op++) {
        if (op->kind == OP_REALLOC) {
            kept_by_realloc = grow_array(kept_by_realloc, &capacity, count + 1, sizeof(uint64_t));
            kept_by_realloc[count++] = min_u64(sizes[op->slot], op->size);
        }
        sizes[op->slot] = op->size;
    }
    free(sizes);
}

/*
 * Makes a realloc or a calloc, and verifies the two ends of the first `length` bytes. If this were
 * inlined, it would push the main loop's variables out of the registers.
 */
__attribute__((noinline)) static void *call_with_spot_check(const replay_t *replay, uint32_t index,
                                                            size_t length)
{
    op_t op = replay->ops[index];
    unsigned char *block = replay->blocks[op.slot];
    unsigned char mark = op.kind == OP_CALLOC ? 0 : (unsigned char)(index | 1);
    if (length > 0 && block != NULL) {
        block[0] = block[length - 1] = mark;
    }
    block = replay_call(replay->allocator, op, block);
    if (length == 0 || block == NULL) {
        return block;
    }
    if (block[0] != mark || block[length - 1] != mark) {
        evidence_t *evidence = &replay->shared->evidence;
        evidence->stop_reason = op.kind == OP_CALLOC ? STOP_NOT_ZERO : STOP_NOT_COPIED;
        evidence->slot = op.slot;
        evidence->first_byte = block[0] != mark ? 0 : length - 1;
        evidence->found = block[evidence->first_byte];
    }
    return block;
}

static void run_round(void *argument)
{
    const replay_t *replay = argument;
    const struct mm_allocator allocator = *replay->allocator;
    const op_t *ops = replay->ops;
    const uint64_t *kept = kept_by_realloc;
    shared_t *shared = replay->shared;
    void **blocks = replay->blocks;

    if (allocator.init() < 0) {
        shared->evidence.stop_reason = STOP_INIT_FAILED;
        return;
    }
    atomic_store_explicit(&shared->stage, STAGE_OP, memory_order_relaxed);
    for (uint32_t index = 0, end = shared->ops_to_run; index < end; index++) {
        op_t op = ops[index];
        atomic_store_explicit(&shared->op, index, memory_order_relaxed);
        void *block = NULL;
        if (op.kind == OP_MALLOC || op.kind == OP_FREE) {
            block = replay_call(&allocator, op, blocks[op.slot]);
        } else {
            uint64_t length = op.kind == OP_REALLOC ? *kept++ : op.size;
            block = call_with_spot_check(replay, index, (size_t)length);
            if (shared->evidence.stop_reason != STOP_NONE) {
                shared_addresses(shared)[index] = (uintptr_t)block;
                return;
            }
        }
        blocks[op.slot] = block;
        shared_addresses(shared)[index] = (uintptr_t)block;
    }
    atomic_store_explicit(&shared->stage, STAGE_END, memory_order_relaxed);
}

/* For --break. A test for it in run_round would slow every run, so it wraps the calls instead. */
static const replay_t *stopping;

static void *stop_and_call(void *block)
{
    uint32_t op = stopping->shared->op;
    if (op == stopping->shared->break_op) {
        raise(SIGTRAP); /* The next call is the op that you asked to stop at. */
    }
    return replay_call(stopping->allocator, stopping->ops[op], block);
}

void replay_timed(const replay_t *replay)
{
    if (kept_by_realloc == NULL) {
        plan_reallocs(replay);
        init_fsecs();
    }
    shared_t *shared = replay->shared;
    shared->stage = STAGE_INIT;
    replay_t argument = *replay;
    if (shared->break_op != NO_OP) {
        stopping = replay;
        argument.allocator = replay_through(replay->allocator, stop_and_call);
    }
    sample_t sample = fsecs_sample(run_round, &argument);
    shared->picoseconds = (uint64_t)(sample.seconds * 1e12);
    shared->page_faults = (uint64_t)sample.page_faults;
#ifdef SANITIZE /* its malloc holds freed memory back, so libc's page faults would never end */
    if (replay->job.is_baseline) {
        shared->page_faults = 0;
    }
#endif
    shared->heap_size = mem_heapsize();
}

/*
 * A timed round touches only the pages that hold the allocator's own words. If libc places its
 * blocks a little differently each time, every round has new page faults. This takes them all now.
 */
void replay_warm(const replay_t *replay)
{
    size_t page = mem_pagesize();
    for (uint32_t index = 0; index < replay->job.op_count; index++) {
        op_t op = replay->ops[index];
        atomic_store_explicit(&replay->shared->op, index, memory_order_relaxed);
        replay->blocks[op.slot] = replay_call(replay->allocator, op, replay->blocks[op.slot]);
        volatile char *block = replay->blocks[op.slot];
        for (size_t at = 0; block != NULL && at < op.size; at += page) {
            block[at] = 0;
        }
    }
}

void replay_timed_end(void)
{
    free(kept_by_realloc);
    kept_by_realloc = NULL;
    dirty.count = 0;
}

static void find_dirty_lines(const char *heap, size_t end)
{
    static const char zeros[LINE];
    dirty.count = 0;
    for (size_t offset = 0; offset < end; offset += LINE) {
        if (memcmp(heap + offset, zeros, LINE) != 0) {
            dirty.offsets =
                grow_array(dirty.offsets, &dirty.capacity, dirty.count + 1, sizeof(size_t));
            dirty.offsets[dirty.count++] = offset;
        }
    }
}

/*
 * Every round starts from a heap of zeros. Clearing the whole heap would also empty the caches,
 * which does not happen to libc. So we clear only the lines that were written.
 */
void replay_wipe(const replay_t *replay, bool same_places)
{
    for (size_t slot = 0; slot < replay->job.slot_count; slot++) {
        if (replay->job.is_baseline && replay->blocks[slot] != NULL) {
            replay->allocator->release(replay->blocks[slot]);
        }
        replay->blocks[slot] = NULL;
    }
    char *heap = mem_heap_lo();
    if (!same_places) {
        find_dirty_lines(heap, mem_heapsize() + (replay->job.allows_past_break ? MEM_MARGIN : 0));
    }
    for (size_t i = 0; i < dirty.count; i++) {
        memset(heap + dirty.offsets[i], 0, LINE);
    }
    mem_reset_brk();
}
