/*
 * mm.h - what an allocator offers.
 *
 * All of an allocator's memory comes from mem_sbrk (memlib.h). A call that
 * fails returns NULL and leaves the heap and every block as they were.
 */
#ifndef MM_H
#define MM_H

#ifdef MM_DIALECT
/*
 * Courses disagree about these prototypes. While make or mlab compiles an
 * allocator, it sees the ones that match its own definitions.
 */
#include "src/compat/dialect.h"
#else

#include <stdbool.h>
#include <stddef.h>

#include "src/compat/team.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Starts an empty heap, forgetting any earlier one. Returns 0, or -1 if there is no memory. */
int mm_init(void);

/* Returns `size` bytes at a multiple of ALIGNMENT; NULL if size is 0 or does not fit. */
void *mm_malloc(size_t size);

/* Frees a block that one of these functions returned. NULL is ignored. */
void mm_free(void *payload);

/*
 * Resizes a block, keeping as much of its contents as the new size holds, and
 * returns its address, which may be new. With a NULL payload it is mm_malloc.
 * With a size of 0 it frees the block and returns NULL.
 */
void *mm_realloc(void *payload, size_t size);

/* Returns count * size zero bytes; NULL if the product is 0, overflows or does not fit. */
void *mm_calloc(size_t count, size_t size);

/*
 * Returns whether every invariant of the heap holds. If one does not, it is
 * named on stderr, with `line` (pass __LINE__) to tell the calls apart.
 */
bool mm_checkheap(int line);

/*
 * The payload capacity of the blocks in use, headers excluded, over the heap's
 * size. In libmem.so it is 0 for an allocator that does not define it.
 */
double get_utilization(void);

/* The two terms of that ratio, in bytes. Only mm.c keeps them as variables. */
extern size_t user_malloc_size;
extern size_t heap_size;

#ifdef __cplusplus
}
#endif

#endif
#endif
