/* A team of three, the driver's `verbose`, its own ALIGNMENT, and a memlib that it restarts. */
#include "memlib.h"
#include "mm.h"

#include "bump.h"

#define ALIGNMENT 8

#if defined(DEBUG) || defined(NEXT_FIT) || defined(FIRST_FIT)
#error these macros are the file's own
#endif

team_t team = {"Heapsters", "First", "one", "Second", "two", "Third", "three"};
extern int verbose;

int mm_init(void)
{
    mem_sbrk(4096);
    mem_reset_brk();
    mem_init();
    printf("verbose is %d\n", verbose);
    return mem_heapsize() == 0 ? 0 : -1;
}

DEFINE_ALLOCATOR(mm_malloc, mm_free, mm_realloc)
