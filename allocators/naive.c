/*
 * naive.c - the simplest allocator that works: move the break, and never reuse.
 *
 *   | padding | size | payload | size | payload | ...
 *                    ^ aligned        ^ aligned
 *
 * Each block starts with its own size, which is how mm_realloc knows how much to
 * copy. mm_free does nothing, so the heap grows by every byte ever requested:
 * each call is O(1) and very fast, and a long trace runs out of memory.
 *
 * Invariant: the blocks fill the heap exactly, and each size is a multiple of
 * ALIGNMENT.
 */
#include "mm.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "config.h"
#include "memlib.h"

#define HEADER sizeof(size_t)
#define PADDING (ALIGNMENT - HEADER)
#define MAX_REQUEST ((size_t)INTPTR_MAX - HEADER - ALIGNMENT)

static size_t *header_of(void *payload)
{
    return (size_t *)payload - 1;
}

int mm_init(void)
{
    return mem_sbrk((intptr_t)PADDING) == (void *)-1 ? -1 : 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > MAX_REQUEST) {
        return NULL;
    }
    size_t block_size = (HEADER + size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    size_t *header = mem_sbrk((intptr_t)block_size);
    if (header == (void *)-1) {
        return NULL;
    }
    *header = block_size;
    return header + 1;
}

void mm_free(void *payload)
{
    (void)payload;
}

void *mm_realloc(void *payload, size_t size)
{
    if (payload == NULL) {
        return mm_malloc(size);
    }
    if (size == 0) {
        mm_free(payload);
        return NULL;
    }
    void *moved = mm_malloc(size);
    if (moved != NULL) {
        size_t capacity = *header_of(payload) - HEADER;
        memcpy(moved, payload, size < capacity ? size : capacity);
        mm_free(payload);
    }
    return moved;
}

void *mm_calloc(size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size) {
        return NULL;
    }
    void *payload = mm_malloc(count * size);
    return payload == NULL ? NULL : memset(payload, 0, count * size);
}

/* `./mdriver -D` calls this after every op. */
bool mm_checkheap(int line)
{
    char *heap = mem_heap_lo();
    for (size_t offset = PADDING; offset != mem_heapsize();) {
        size_t size = *header_of(heap + offset + HEADER);
        if (size == 0 || size % ALIGNMENT != 0 || size > mem_heapsize() - offset) {
            fprintf(stderr, "mm_checkheap(%d): at heap+0x%zx, a block's size is impossible\n", line,
                    offset);
            return false;
        }
        offset += size;
    }
    return true;
}
