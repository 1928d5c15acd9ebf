/*
 * Globals with everyday names, some of them the driver's; and a static checker that counts 0 as
 * good.
 */
#include "memlib.h"
#include "mm.h"

#include "bump.h"

int verbose = 7;
static size_t heap_size;
char *serve, *explain;

int choose(void)
{
    return 1;
}
int trace_read(void)
{
    return 2;
}
int main(void)
{
    return 3;
}

static int mm_check(void)
{
    return mem_heapsize() > 500;
}

int mm_init(void)
{
    heap_size = 0;
    return verbose + choose() + trace_read() == 10 ? 0 : -1;
}

DEFINE_ALLOCATOR(mm_malloc, mm_free, mm_realloc)
