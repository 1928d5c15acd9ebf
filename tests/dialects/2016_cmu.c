/* A bool mm_init, and the 2016 memlib. */
#include <stdbool.h>

#include "memlib.h"
#include "mm.h"

#include "bump.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

bool mm_init(void)
{
    char *word = mem_sbrk((intptr_t)16);
    mem_memset(word, 0xff, 16);
    mem_write(word, 0x1234, 2);
    return mem_read(word, 4) == 0xffff1234 && mm_checkheap(__LINE__);
}

DEFINE_ALLOCATOR(malloc, free, realloc)

bool mm_checkheap(int line)
{
    return mem_heapsize() <= 500;
}
