/* page_count.c - the pages of the heap that the plain build touches. */
#include "child/page_count.h"

#include <sys/mman.h>

#include "child/crash.h"
#include "memlib.h"

enum {
    ENOUGH_FOR_A_BURST = 64,
    MOST_FOR_A_CALL = 1024 /* beyond this, the faults could take as long as a hang */
};

static struct {
    const replay_t *replay;
    const struct mm_allocator *allocator;
    char *arena;
    size_t size, page;
    size_t burst;            /* the one in progress, or the next */
    uint64_t burst_pages;    /* in its calls so far */
    volatile uint64_t pages; /* since the arena was last protected */
} witness;

static bool set_access(char *start, size_t size, int access)
{
    return mprotect(start, size, access) == 0;
}

static bool count_page(const void *address)
{
    uintptr_t offset = (uintptr_t)address - (uintptr_t)witness.arena;
    if (offset >= witness.size || witness.pages >= MOST_FOR_A_CALL) {
        return false;
    }
    if (++witness.pages == MOST_FOR_A_CALL) {
        return set_access(witness.arena, witness.size, PROT_READ | PROT_WRITE);
    }
    char *page = witness.arena + offset - offset % witness.page;
    return set_access(page, witness.page, PROT_READ | PROT_WRITE);
}

/* Where pages cannot be protected there is no burst to write down, and the parent says so. */
static void *witness_call(void *block)
{
    shared_t *shared = witness.replay->shared;
    uint32_t index = shared->op;
    op_t op = witness.replay->ops[index];
    const burst_t *planned = &witness.replay->job.bursts[witness.burst];
    if (witness.burst == MAX_BURSTS || index < planned->first || index >= planned->end) {
        return replay_call(witness.allocator, op, block);
    }

    crash_forgive(count_page);
    bool is_protected = set_access(witness.arena, witness.size, PROT_NONE);
    witness.pages = 0;
    block = replay_call(witness.allocator, op, block);
    witness.burst_pages += witness.pages;
    if (is_protected) {
        shared->bursts[witness.burst] = (burst_t){planned->first, index + 1, witness.burst_pages};
    }

    if (index + 1 == planned->end || witness.burst_pages >= ENOUGH_FOR_A_BURST) {
        set_access(witness.arena, witness.size, PROT_READ | PROT_WRITE);
        crash_forgive(NULL);
        witness.burst++;
        witness.burst_pages = 0;
    }
    return block;
}

const struct mm_allocator *page_count_open(const replay_t *replay)
{
    witness.replay = replay;
    witness.allocator = replay->allocator;
    witness.page = mem_pagesize();
    witness.arena = (char *)mem_heap_lo() - MEM_MARGIN;
    witness.size = (size_t)round_up(replay->job.heap_limit, witness.page) + 2 * MEM_MARGIN;
    return replay_through(replay->allocator, witness_call);
}
