/* Penn State's names for memlib. */
#include "memlib.h"
#include "mm.h"

#define SBRK mm_sbrk
#include "bump.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

bool mm_init(void)
{
    char *word = mm_memset(mm_sbrk(16), 1, 16);
    mm_memcpy(word, word + 8, 8);
    return word == mm_heap_lo() && word + 15 == mm_heap_hi() && mm_heapsize() < mm_pagesize();
}

DEFINE_ALLOCATOR(malloc, free, realloc)
