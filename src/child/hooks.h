/*
 * hooks.h - seeing each load and store of a watched build.
 *
 * compat/watch.sh compiles the allocator so that each load and store first calls a function, its
 * "hook". hooks.c defines those functions. For the counted build and for a profile they count the
 * work. Otherwise they hand each access on to access_log.h. The replay loops know nothing of this:
 * they get a table of calls like any other, which also notes where each call begins and ends.
 */
#ifndef CHILD_HOOKS_H
#define CHILD_HOOKS_H

#include "child/replay.h"

/*
 * Returns the table of calls of the build that the job asks for. Call it after guard_open. Returns
 * NULL if that build was not linked, or if there is no memory.
 */
const struct mm_allocator *hooks_open(const replay_t *replay);

/*
 * For string_hooks.c: the call at `code` is about to write `length` bytes at `to`, and to read as
 * many at `from` and at `also_from`. Any of the three may be NULL.
 */
void hook_bulk(const void *to, const void *from, const void *also_from, size_t length,
               const void *code);

/* Likewise, for a whole struct that the code is about to read, or to write. */
void hook_struct(const void *address, size_t length, bool writes, const void *code);

#endif
