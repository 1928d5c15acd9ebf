/* The 2012 renames, contracts, a void checker used before it is defined, and the fixed arena. */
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
    mm_checkheap(0);
    return sizeof(void *) == 4 || (unsigned long long)(size_t)mem_heap_lo() == 0x800000000 ? 0 : -1;
}

DEFINE_ALLOCATOR(malloc, free, realloc)

void *calloc(size_t count, size_t size)
{
    void *payload = malloc(count * size);
    ENSURES(payload != NULL);
    return memset(payload, 0, count * size);
}

void mm_checkheap(int verbose)
{
    ASSERT(verbose == 0);
}
