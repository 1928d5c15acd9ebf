/* bump.h - the allocator inside most of these files. Each adds only its own quirk. */
#include <string.h>

#ifndef SBRK
#define SBRK mem_sbrk
#endif

static void *bump(size_t size)
{
    char *block = size == 0 ? (void *)-1 : SBRK((size + 31) / 16 * 16);
    if (block == (void *)-1) {
        return NULL;
    }
    *(size_t *)block = size;
    return block + 16;
}

static void *rebump(void *old, size_t size)
{
    void *moved = bump(size);
    if (old != NULL && moved != NULL) {
        size_t had = *(size_t *)((char *)old - 16);
        memcpy(moved, old, size < had ? size : had);
    }
    return moved;
}

#define DEFINE_ALLOCATOR(allocate, release, resize) \
    void *allocate(size_t size)                     \
    {                                               \
        return bump(size);                          \
    }                                               \
    void release(void *payload)                     \
    {                                               \
        (void)payload;                              \
    }                                               \
    void *resize(void *payload, size_t size)        \
    {                                               \
        return rebump(payload, size);               \
    }
