/*
 * hooks.h - the watched replay's view of the allocator.
 *
 * compat/watch.sh compiles the allocator so that each load and store first calls a
 * function here. The replays know nothing of that: they get a table of calls like
 * any other, whose entries note where each op begins and ends.
 */
#ifndef CHILD_HOOKS_H
#define CHILD_HOOKS_H

#include "child/replay.h"

/*
 * The table to replay through, once the arena is there; NULL if there is no memory or no such
 * build.
 */
const struct mm_allocator *hooks_open(const replay_t *replay);

/*
 * For string_hooks.c: a call at `code` is about to use `length` bytes at each address that is not
 * NULL.
 */
void hook_bulk(const void *to, const void *from, const void *also_from, size_t length,
               const void *code);

/* Likewise, for a whole struct that the code is about to read, or to write. */
void hook_struct(const void *address, size_t length, bool writes, const void *code);

#endif
