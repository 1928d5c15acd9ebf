/* guard.c - catching writes outside the heap. */
#include "child/guard.h"

#include <string.h>
#include <sys/mman.h>

#include "base/os/os.h"
#include "memlib.h"

enum { CANARY = 0xd6, JUNK = 0x5b };

static struct {
    shared_t *shared;
    unsigned char *heap;
    size_t page, span; /* span: the whole pages that the heap may come to fill */
    void *mapping;
    size_t mapping_size;
    bool armed;
    bool allows_past_break;   /* all past the break is writable, and there is no canary */
    unsigned char fresh_byte; /* what new heap is filled with */
} guard;

static size_t page_end(size_t offset)
{
    return (size_t)round_up(offset, guard.page);
}

static void protect(size_t from, size_t to, int access)
{
    if (from < to) {
        mprotect(guard.heap + from, to - from, access);
    }
}

static void report(stop_reason_t stop_reason, size_t offset)
{
    evidence_t *evidence = &guard.shared->evidence;
    if (evidence->stop_reason == STOP_NONE) {
        evidence->stop_reason = stop_reason;
        evidence->address = (uintptr_t)guard.heap + offset;
        evidence->break_then = guard.shared->heap_size;
    }
}

/*
 * The bytes are all alike if they equal themselves shifted by one. This runs after every op, and
 * memcmp is faster when the shift is a whole cache line, so most of the bytes are compared so.
 */
static bool is_all_alike(const unsigned char *bytes, size_t length)
{
    enum { LINE = 64 };
    return memcmp(bytes, bytes + 1, (size_t)min_u64(length - 1, LINE)) == 0 &&
           (length <= LINE || memcmp(bytes, bytes + LINE, length - LINE) == 0);
}

static void inspect_from(size_t from)
{
    const unsigned char *canary = guard.heap + from;
    size_t length = page_end(from) - from;
    if (length == 0 || guard.allows_past_break) {
        return;
    }
    if (canary[0] == CANARY && is_all_alike(canary, length)) {
        return;
    }
    while (guard.heap[from] == CANARY) {
        from++;
    }
    report(STOP_STRAY_WRITE, from);
}

static void follow_break(size_t old_size, size_t new_size)
{
    if (!guard.armed) {
        return;
    }
    inspect_from(old_size);
    guard.shared->heap_size = new_size;
    if (new_size < old_size &&
        guard.shared->stage != STAGE_INIT) { /* only mm_init may start over */
        report(STOP_BREAK_BACK, old_size);
        return;
    }
    if (guard.allows_past_break) {
        return;
    }
    if (new_size < old_size) {
        protect(page_end(new_size), page_end(old_size), PROT_READ);
        return;
    }
    protect(page_end(old_size), page_end(new_size), PROT_READ | PROT_WRITE);
    memset(guard.heap + old_size, guard.fresh_byte, new_size - old_size);
    if (page_end(new_size) > page_end(old_size)) {
        memset(guard.heap + new_size, CANARY, page_end(new_size) - new_size);
    }
}

static void note_refusal(intptr_t increment)
{
    guard.shared->evidence.refused = true;
    guard.shared->evidence.refused_increment = increment;
    guard.shared->evidence.refusals += increment > 0;
}

/* If the address is taken, this tries a few higher ones. For the low arena, all are below 2 GB. */
static void *map_near(uint64_t address, size_t size)
{
    enum { TRIES = 6, STEP = 0x8000000 };
    for (uint64_t hint = address; hint < address + (uint64_t)TRIES * STEP; hint += STEP) {
        void *mapping = os_map(hint, size);
        if (mapping == NULL || (uintptr_t)mapping == hint) {
            return mapping;
        }
        munmap(mapping, size);
    }
    return NULL;
}

bool guard_open(shared_t *shared)
{
    const job_t *job = &shared->job;
    mem_setup_t setup = {(size_t)job->heap_limit, NULL, follow_break, note_refusal};
    if (setup.limit != job->heap_limit || setup.limit > SIZE_MAX / 2) {
        return false;
    }
    guard.shared = shared;
    guard.page = mem_pagesize();
    guard.span = page_end(setup.limit);
    guard.allows_past_break = job->allows_past_break;
    guard.fresh_byte = job->extra_checks ? JUNK : 0;
    guard.mapping_size = mem_arena_size(setup.limit);
    if (job->arena_address != 0) { /* so that the heap, not the margin, starts there */
        setup.arena = guard.mapping = map_near(job->arena_address - MEM_MARGIN, guard.mapping_size);
    }
    mem_configure(&setup);
    mem_init();
    guard.heap = mem_heap_lo();
    if (guard.heap == NULL || (uintptr_t)guard.heap % guard.page != 0) {
        return false;
    }
    shared->heap_start = (uintptr_t)guard.heap;
    os_zero_pages(guard.heap - MEM_MARGIN, guard.span + 2 * MEM_MARGIN);
    return true;
}

static void protect_all(int access)
{
    mprotect(guard.heap - MEM_MARGIN, guard.span + 2 * MEM_MARGIN, access);
}

void guard_close(void)
{
    if (guard.armed) {
        protect_all(PROT_READ | PROT_WRITE);
    }
    guard.armed = false;
    mem_configure(NULL);
    if (guard.mapping != NULL) {
        munmap(guard.mapping, guard.mapping_size);
        guard.mapping = NULL;
    }
}

/*
 * The last replay's bytes stay in place until mem_sbrk hands them out again. If mm_init forgets to
 * reset a pointer, the allocator then follows it into the old heap, and the bug shows itself.
 */
void guard_arm(void)
{
    guard.armed = false;
    mem_reset_brk();
    guard.shared->heap_size = 0;
    protect_all(PROT_READ);
    if (guard.allows_past_break) {
        os_zero_pages(guard.heap, guard.span + MEM_MARGIN); /* this makes them writable too */
    }
    guard.armed = true;
}

void guard_inspect(void)
{
    inspect_from(mem_heapsize());
}
