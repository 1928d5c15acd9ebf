/*
 * memlib.h - a simulated sbrk.
 *
 * The heap is one contiguous run of bytes that starts empty, on a page
 * boundary. Its end is "the break", and mem_sbrk moves the break up.
 */
#ifndef MEMLIB_H
#define MEMLIB_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Sets up an empty heap. A second call only empties it. */
void mem_init(void);

/* Gives the heap's memory back. */
void mem_deinit(void);

/*
 * Grows the heap by `increment` bytes and returns the first of them. If the
 * increment is negative or too large, returns (void *)-1 with errno ENOMEM.
 */
void *mem_sbrk(intptr_t increment);

/* Empties the heap. */
void mem_reset_brk(void);

/* The heap's first byte, its last byte, and its size. */
void *mem_heap_lo(void);
void *mem_heap_hi(void);
size_t mem_heapsize(void);

/* The system's page size. */
size_t mem_pagesize(void);

#ifndef MM_DIALECT /* The rest is the driver's, and hidden from allocators. */

/* The arena has at least this many spare bytes on each side, to catch stray writes. */
#define MEM_MARGIN ((size_t)1 << 20)

typedef struct {
    size_t limit; /* the largest heap */
    void *arena;  /* mem_arena_size(limit) bytes to use, or NULL to malloc them */
    void (*on_resize)(size_t old_size, size_t new_size); /* may be NULL */
    void (*on_refusal)(intptr_t increment);              /* may be NULL */
} mem_setup_t;

/* The bytes of arena behind a heap of at most `limit`. */
size_t mem_arena_size(size_t limit);

/*
 * Replaces the defaults for the next mem_init; NULL restores them. Until then
 * the arena belongs to the caller, and mem_deinit only empties the heap.
 */
void mem_configure(const mem_setup_t *setup);

#endif

#ifdef __cplusplus
}
#endif

#endif
