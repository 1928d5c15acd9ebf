/* replay.c - libc as an allocator, and the wrapping of an allocator's calls. */
#include "child/replay.h"

#include <stdlib.h>

static int nothing_to_initialize(void)
{
    return 0;
}

const struct mm_allocator libc_allocator = {
    .init = nothing_to_initialize,
    .allocate = malloc,
    .release = free,
    .resize = realloc,
    .allocate_zeroed = calloc,
};

/* This is not given the sizes, since it can find them in the op that is in progress. */
static void *(*diverted_to)(void *block);

static void *divert_allocate(size_t size)
{
    (void)size;
    return diverted_to(NULL);
}

static void divert_release(void *block)
{
    diverted_to(block);
}

static void *divert_resize(void *block, size_t size)
{
    (void)size;
    return diverted_to(block);
}

static void *divert_allocate_zeroed(size_t count, size_t size)
{
    (void)count, (void)size;
    return diverted_to(NULL);
}

struct mm_allocator *replay_through(const struct mm_allocator *allocator,
                                    void *(*call)(void *block))
{
    static struct mm_allocator table;
    diverted_to = call;
    table = *allocator;
    table.allocate = divert_allocate;
    table.release = divert_release;
    table.allocate_zeroed = divert_allocate_zeroed;
    if (table.resize != NULL) {
        table.resize = divert_resize;
    }
    return &table;
}
