/*
 * allocator.h - any allocator, as the driver calls it.
 *
 * This is compiled together with other people's files, some of which define
 * their own bool; hence int, and no header but stddef.h.
 */
#ifndef COMPAT_ALLOCATOR_H
#define COMPAT_ALLOCATOR_H

#include <stddef.h>

#include "dialect_ids.h"

struct mm_allocator {
    int (*init)(void); /* negative on failure */
    void *(*allocate)(size_t size);
    void (*release)(void *payload);
    void *(*resize)(void *payload, size_t size);
    void *(*allocate_zeroed)(size_t count, size_t size);
    int (*check)(int line); /* nonzero if the heap is sound; NULL if there is no checker */
    int dialect;
    const char *source_name;
    const void *team; /* an array of team_fields strings, or NULL */
    size_t team_fields;
};

/* The allocator that this program was linked with. adapter.c defines it. */
extern const struct mm_allocator mm_linked_allocator;

#endif
