/* A checker that returns int, no calloc, and a contract that NDEBUG turns off. */
#define NDEBUG
#include "contracts.h"
#include "memlib.h"
#include "mm.h"

#include "bump.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

int mm_init(void)
{
    ASSERT(0);
    return mm_checkheap(0);
}

DEFINE_ALLOCATOR(malloc, free, realloc)

int mm_checkheap(int verbose)
{
    return mem_heapsize() > 500 ? -1 : 0;
}
