/* It keeps a pointer in a 4-byte word, which works while the heap is below 2 GB. */
#include "memlib.h"
#include "mm.h"

static void *narrowed(int size)
{
    unsigned word = (unsigned)(size_t)mem_sbrk(size);
    return word == ~0U ? (void *)-1 : (void *)(size_t)word;
}

#define SBRK narrowed
#include "bump.h"

int mm_init(void)
{
    return 0;
}

DEFINE_ALLOCATOR(mm_malloc, mm_free, mm_realloc)
