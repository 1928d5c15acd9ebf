/*
 * ways.c - a bump allocator whose work can be counted by hand, and ways to add to that
 * work or to hide it. A test defines EXTRA as a statement for mm_malloc to run first.
 */
#include <stdlib.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifndef EXTRA
#define EXTRA
#endif
#ifndef GLOBALS
#define GLOBALS
#endif

enum { LINE = 64, SCRATCH = 64 * LINE };

static volatile char *scratch; /* the heap's first 64 lines */
static volatile long sink;
GLOBALS

int mm_init(void)
{
    scratch = mem_sbrk(SCRATCH);
    sink = 0;
    return 0;
}

/* It touches one line: the header's. */
void *mm_malloc(size_t size)
{
    EXTRA;
    size_t *header = mem_sbrk((intptr_t)(LINE + (size + LINE - 1) / LINE * LINE));
    *header = size;
    return (char *)header + LINE;
}

void mm_free(void *payload)
{
    (void)payload;
}

void *mm_realloc(void *payload, size_t size)
{
    size_t had = *(size_t *)((char *)payload - LINE);
    return memcpy(mm_malloc(size), payload, had < size ? had : size);
}
