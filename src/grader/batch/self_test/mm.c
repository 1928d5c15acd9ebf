/*
 * mm.c - the self-test's allocator, which is known to be right and is quick to compile. If the
 * grader cannot build and run this, the fault is the machine's.
 */
#include "mm.h"

#include <string.h>

#include "memlib.h"

enum { HEADER = 16 }; /* the payload's size, padded to any alignment */

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    char *block = mem_sbrk((intptr_t)(HEADER + (size + HEADER - 1) / HEADER * HEADER));
    if (block == (void *)-1) {
        return NULL;
    }
    memcpy(block, &size, sizeof size);
    return block + HEADER;
}

void mm_free(void *payload)
{
    (void)payload;
}
