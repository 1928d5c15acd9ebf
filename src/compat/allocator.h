/*
 * allocator.h - any allocator, as the driver calls it.
 *
 * Courses differ in their functions' names and types. adapter.c hides that: it wraps any of them in
 * the one table below, and the rest of the driver sees only the table.
 *
 * This header is compiled together with students' files, some of which define their own bool. So
 * its flags are ints, and it includes no system header but stddef.h.
 */
#ifndef COMPAT_ALLOCATOR_H
#define COMPAT_ALLOCATOR_H

#include <stddef.h>

#include "dialect_ids.h"

struct mm_allocator {
    int (*init)(void); /* negative on failure */
    void *(*allocate)(size_t size);
    void (*release)(void *payload);
    void *(*resize)(void *payload, size_t size); /* NULL if the file has no mm_realloc */
    void *(*allocate_zeroed)(size_t count, size_t size);
    int (*check)(int line); /* nonzero if the heap is sound; NULL if there is no checker */
    int check_has_verdict;  /* 0 if the checker returns nothing, and can only print or abort */
    int dialect;
    int may_be_32_bit; /* it may have been written for -m32 */
    const char *source_name;
    const char *const *team; /* the strings of its team struct, and then NULL */
};

/* The allocator that this program was linked with. adapter.c defines it. */
extern const struct mm_allocator mm_linked_allocator;

struct mm_extent {
    char *start, *end;
};

/* The same allocator, as watch.sh builds it, and the memory that is its own. */
struct mm_watched {
    const struct mm_allocator *allocator; /* NULL if there is no such build */
    struct mm_extent code;
    struct mm_extent variables[2]; /* those with an initial value, and those without */
    struct mm_extent constants;
};

/* The two watched builds. The first counts work quickly; the second can explain each access. */
extern struct mm_watched mm_counted, mm_logged;

#endif
