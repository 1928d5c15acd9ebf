/*
 * ways.c - a bump allocator whose work can be counted by hand, and ways to add to that
 * work or to hide it. A test defines EXTRA as a statement for mm_malloc to run first.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "memlib.h"
#include "mm.h"

#ifndef EXTRA
#define EXTRA
#endif
#ifndef GLOBALS
#define GLOBALS
#endif
#ifndef AT_INIT
#define AT_INIT
#endif

enum { LINE = 64, SCRATCH = 64 * LINE, PAGES = 40 };

#define PAGE ((size_t)getpagesize())

/* Runs a statement with `at` at the start of each page of the scratch. */
#define ON_EACH_PAGE(statement)                                                         \
    for (char *at = (char *)scratch; at < (char *)scratch + PAGES * PAGE; at += PAGE) { \
        statement;                                                                      \
    }

/* An optimizing compiler works the length out, and the counted build is not optimized. */
#define IS_PLAIN_BUILD __builtin_constant_p(strlen("x"))

static volatile char *scratch; /* the heap's first pages */
static volatile long sink;
static long calls;
GLOBALS

int mm_init(void)
{
    scratch = mem_sbrk((intptr_t)(PAGES * PAGE));
    sink = calls = 0;
    AT_INIT;
    return 0;
}

/* It touches one line: the header's. */
void *mm_malloc(size_t size)
{
    if (size == 0 || size > INT32_MAX / 2) {
        return NULL;
    }
    calls++;
    EXTRA;
    size_t *header = mem_sbrk((intptr_t)(LINE + (size + LINE - 1) / LINE * LINE));
    if (header == (void *)-1) {
        return NULL;
    }
    *header = size;
    return (char *)header + LINE;
}

void mm_free(void *payload)
{
    (void)payload;
}

void *mm_realloc(void *payload, size_t size)
{
    void *moved = mm_malloc(size);
    if (moved == NULL || payload == NULL) {
        return moved;
    }
    size_t had = *(size_t *)((char *)payload - LINE);
    return memcpy(moved, payload, had < size ? had : size);
}
