/*
 * dialect.h - what an allocator sees of mm.h.
 *
 * compile.sh reads the allocator and sets the MM_ macros. Nothing is declared
 * that a file might define in its own way: the classic checker has any
 * signature, and a name like heap_size is anyone's.
 */
#ifndef COMPAT_DIALECT_H
#define COMPAT_DIALECT_H

/* Old files count on their course's headers to bring these in. */
#include <stddef.h>
#include <stdio.h>
#include <unistd.h>

#include "dialect_ids.h"

#if MM_DIALECT == DIALECT_CLASSIC || MM_DIALECT == DIALECT_KIT || defined(MM_HAS_TEAM)
#include "team.h"
#endif

#if MM_DIALECT == DIALECT_2016 || MM_DIALECT == DIALECT_KIT
#include <stdbool.h>
#endif

#if MM_DIALECT == DIALECT_2016
#include "memlib_2016.h"
bool mm_init(void);
#elif MM_DIALECT != DIALECT_UNKNOWN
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
