/*
 * memlib.c - sbrk, simulated over one block from libc's malloc.
 *
 *   arena    heap               heap + size        heap + limit
 *   | margin | the heap so far  | room to grow     | margin |
 *                               ^ the break
 */
#include "memlib.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config.h"

static mem_setup_t setup = {.limit = (size_t)MAX_HEAP};
static bool configured; /* whether the driver owns the arena */
static char *arena;     /* NULL until mem_init */
static char *heap;
static size_t size;

/* Makes `memory`, mem_arena_size(setup.limit) bytes of it, the arena. */
static inline void adopt_arena(char *memory)
{
    size_t page = mem_pagesize();
    size_t to_page_boundary = (page - (uintptr_t)memory % page) % page;
    arena = memory;
    heap = memory + to_page_boundary + MEM_MARGIN;
}

/* Moves the break, in the driver's sight. */
static void set_heap_size(size_t new_size)
{
    size_t old_size = size;
    size = new_size;
    if (setup.on_resize != NULL) {
        setup.on_resize(old_size, new_size);
    }
}

/* Returns what a failed mem_sbrk returns. */
static inline void *refuse(intptr_t increment)
{
    if (setup.on_refusal != NULL) {
        setup.on_refusal(increment);
    }
    errno = ENOMEM;
    return (void *)-1;
}

/*
 * Unless there is an arena already, adopts setup.arena, or if that is NULL,
 * mem_arena_size(setup.limit) bytes from malloc. Then empties the heap.
 */
void mem_init(void)
{
    if (arena == NULL) {
        char *memory = setup.arena != NULL ? setup.arena : malloc(mem_arena_size(setup.limit));
        if (memory == NULL) {
            fprintf(stderr, "mem_init: no memory for a heap of %zu bytes\n", setup.limit);
            exit(EXIT_FAILURE);
        }
        adopt_arena(memory);
    }
    mem_reset_brk();
}

/*
 * Refuses an increment that is negative or would pass setup.limit. Otherwise
 * sets the new heap size and returns the old break.
 */
void *mem_sbrk(intptr_t increment)
{
    if (heap == NULL || increment < 0 || (size_t)increment > setup.limit - size) {
        return refuse(increment);
    }
    char *old_break = heap + size;
    set_heap_size(size + (size_t)increment);
    return old_break;
}

void mem_deinit(void)
{
    mem_reset_brk();
    if (!configured) {
        if (arena != setup.arena) {
            free(arena);
        }
        arena = heap = NULL;
    }
}

void mem_reset_brk(void)
{
    set_heap_size(0);
}

void *mem_heap_lo(void)
{
    return heap;
}

void *mem_heap_hi(void)
{
    return heap == NULL ? NULL : heap + size - 1;
}

size_t mem_heapsize(void)
{
    return size;
}

size_t mem_pagesize(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

size_t mem_arena_size(size_t limit)
{
    return limit + 2 * (MEM_MARGIN + mem_pagesize());
}

void mem_configure(const mem_setup_t *new_setup)
{
    setup.on_resize = NULL;
    configured = false;
    mem_deinit();
    configured = new_setup != NULL;
    setup = configured ? *new_setup : (mem_setup_t){.limit = (size_t)MAX_HEAP};
}
