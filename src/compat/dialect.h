/*
 * dialect.h - what an allocator sees of mm.h.
 *
 * dialect.awk reads the allocator, and sets the MM_ macros to say which course it was written for.
 * This header then declares what that course's mm.h did. It leaves out whatever a file might define
 * in its own way, such as the classic checker, which can have any signature.
 */
#ifndef COMPAT_DIALECT_H
#define COMPAT_DIALECT_H

/* Old files count on their course's headers to bring these in. */
#include <stddef.h>
#include <stdio.h>
#include <unistd.h>

#include "dialect_ids.h"

#ifndef MM_OWN_TEAM_TYPE
#if MM_DIALECT == DIALECT_CLASSIC || MM_DIALECT == DIALECT_KIT || defined(MM_TEAM_STRINGS)
#include "team.h"
#endif
#endif

#ifdef MM_DECLARE_RANGES
typedef struct range_t {
    char *lo, *hi;
    struct range_t *next;
} range_t;
#endif

#if MM_DIALECT == DIALECT_2016 || MM_DIALECT == DIALECT_KIT
#include <stdbool.h>
#endif

#if MM_DIALECT == DIALECT_2016
#include "memlib_2016.h"
bool mm_init(void);
#elif MM_DIALECT != DIALECT_UNKNOWN && !defined(MM_INIT_TAKES_RANGES)
int mm_init(void);
#endif

#if MM_DIALECT != DIALECT_UNKNOWN
void *mm_malloc(size_t size);
void mm_free(void *payload);
void *mm_realloc(void *payload, size_t size);
#if MM_DIALECT != DIALECT_CLASSIC
void *mm_calloc(size_t count, size_t size);
#endif
#endif

#ifdef MM_DECLARE_CHECKER
MM_DECLARE_CHECKER mm_checkheap(int line);
#endif

#endif
