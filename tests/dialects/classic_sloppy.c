/* A plain inline function, an implicit declaration, ints and pointers mixed, and its own bool. */
#include "memlib.h"
#include "mm.h"

#include "bump.h"

typedef enum { false, true } bool;

inline __attribute__((noinline)) int twice(int n)
{
    return 2 * n;
}

void mm_checkheap(int verbose, int depth)
{
    printf("checked %d\n", verbose + depth);
}

int mm_init()
{
    long address = mem_heap_lo();
    int *typed = (char *)address;
    return later(typed) + twice(getpid() < 0) + *(int *)mem_sbrk(16); /* never written */
}

later(int *unused)
{
    return 0;
}

DEFINE_ALLOCATOR(mm_malloc, mm_free, mm_realloc)
