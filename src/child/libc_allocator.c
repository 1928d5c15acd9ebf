/* libc_allocator.c - libc's malloc, as an allocator like any other. */
#include <stdlib.h>

#include "child/replay.h"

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
