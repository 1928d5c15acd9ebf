/* two_levels.c - libmem.so's heap passes 20 MB and stays whole beside libc's. Also valid C++. */
#include <string.h>

#include "memlib.h"
#include "mm.h"
#include "tests/expect.h"

int main(void)
{
    enum { BLOCKS = 60, SIZE = 1 << 20 };
    void *theirs[BLOCKS];
    EXPECT(mm_init() == 0);
    char *last = NULL;
    for (int i = 0; i < BLOCKS; i++) {
        theirs[i] = malloc(100000);
        char *block = (char *)mm_malloc(SIZE);
        EXPECT(block != NULL && (last == NULL || (block > last && block - last < SIZE + 4096)));
        last = (char *)memset(block, i, SIZE);
    }
    EXPECT(mem_heapsize() > (size_t)BLOCKS * SIZE && get_utilization() > 0.99);
    EXPECT(mm_checkheap(__LINE__) && mem_sbrk(-1) == (void *)-1);
    for (int i = 0; i < BLOCKS; i++) {
        free(theirs[i]);
    }
    return EXIT_SUCCESS;
}
