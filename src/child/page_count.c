/* page_count.c - the pages of the heap that the plain build touches. */
#include "child/page_count.h"

#include <sys/mman.h>

#include "child/crash.h"
#include "memlib.h"

enum {
    ENOUGH_FOR_A_SAMPLE = 64,
    MOST_FOR_A_CALL = 1024 /* beyond this, the faults could take as long as a hang */
};

static struct {
    const replay_t *replay;
    const struct mm_allocator *allocator;
    char *arena;
    size_t size, page;
    size_t sample;           /* the one in progress, or else the next one */
    uint64_t sample_pages;   /* the pages of that sample's calls so far */
    volatile uint64_t pages; /* since the arena was last protected */
} counter;

static bool set_access(char *start, size_t size, int access)
{
    return mprotect(start, size, access) == 0;
}

static bool count_page(const void *address)
{
    uintptr_t offset = (uintptr_t)address - (uintptr_t)counter.arena;
    if (offset >= counter.size || counter.pages >= MOST_FOR_A_CALL) {
        return false;
    }
    if (++counter.pages == MOST_FOR_A_CALL) {
        return set_access(counter.arena, counter.size, PROT_READ | PROT_WRITE);
    }
    char *page = counter.arena + offset - offset % counter.page;
    return set_access(page, counter.page, PROT_READ | PROT_WRITE);
}

static bool is_sampled(uint32_t index)
{
    if (counter.sample == MAX_SAMPLES) {
        return false;
    }
    const page_sample_t *planned = &counter.replay->job.samples[counter.sample];
    return index >= planned->first && index < planned->end;
}

/* If this system cannot protect pages, no sample is written down, and the parent says so. */
static void *call_and_count_pages(void *block)
{
    shared_t *shared = counter.replay->shared;
    uint32_t index = shared->op;
    op_t op = counter.replay->ops[index];
    if (!is_sampled(index)) {
        return replay_call(counter.allocator, op, block);
    }
    const page_sample_t *planned = &counter.replay->job.samples[counter.sample];

    crash_set_repair(count_page);
    bool is_protected = set_access(counter.arena, counter.size, PROT_NONE);
    counter.pages = 0;
    block = replay_call(counter.allocator, op, block);
    counter.sample_pages += counter.pages;
    if (is_protected) {
        shared->samples[counter.sample] =
            (page_sample_t){planned->first, index + 1, counter.sample_pages};
    }

    if (index + 1 == planned->end || counter.sample_pages >= ENOUGH_FOR_A_SAMPLE) {
        set_access(counter.arena, counter.size, PROT_READ | PROT_WRITE);
        crash_set_repair(NULL);
        counter.sample++;
        counter.sample_pages = 0;
    }
    return block;
}

const struct mm_allocator *page_count_open(const replay_t *replay)
{
    counter.replay = replay;
    counter.allocator = replay->allocator;
    counter.page = mem_pagesize();
    counter.arena = (char *)mem_heap_lo() - MEM_MARGIN;
    counter.size = (size_t)round_up(replay->job.heap_limit, counter.page) + 2 * MEM_MARGIN;
    return replay_through(replay->allocator, call_and_count_pages);
}
