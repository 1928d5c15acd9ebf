/* exports.c - libmem.so's functions, as mm.h declares them, for an allocator of any dialect. */
#include "allocators/lib/memlib_os.h"
#include "compat/allocator.h"
#include "memlib.h"
#include "mm.h"

__attribute__((constructor)) static void place_the_heap(void)
{
    mem_suit_dialect(mm_linked_allocator.dialect);
}

/* An allocator expects an empty heap; in the lab, the driver sees to that. */
int mm_init(void)
{
    mem_init();
    return mm_linked_allocator.init();
}

static bool is_ready(void)
{
    static bool tried; /* an allocator may start with an empty heap, so that alone is no sign */
    bool ready = mem_heapsize() > 0 || tried || mm_init() >= 0;
    tried = ready;
    return ready;
}

void *mm_malloc(size_t size)
{
    return is_ready() ? mm_linked_allocator.allocate(size) : NULL;
}

void mm_free(void *payload)
{
    if (payload != NULL) {
        mm_linked_allocator.release(payload);
    }
}

void *mm_realloc(void *payload, size_t size)
{
    if (payload == NULL) {
        return mm_malloc(size);
    }
    return mm_linked_allocator.resize != NULL ? mm_linked_allocator.resize(payload, size) : NULL;
}

void *mm_calloc(size_t count, size_t size)
{
    return is_ready() ? mm_linked_allocator.allocate_zeroed(count, size) : NULL;
}

bool mm_checkheap(int line)
{
    return mm_linked_allocator.check == NULL || mm_linked_allocator.check(line) != 0;
}

/* The allocator's own takes the place of this one, if it has one. */
__attribute__((weak)) double get_utilization(void)
{
    return 0;
}
