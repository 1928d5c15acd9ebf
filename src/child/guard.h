/*
 * guard.h - catching writes outside the heap.
 *
 *   | margin    | heap     | rest of the break's page | the rest, and a margin |
 *   | read-only | writable | filled with a canary     | read-only              |
 *
 * The guard owns the arena, and moves these borders each time that mem_sbrk moves the break. A
 * write to a read-only page stops at the very instruction. A write just past the break is found
 * after the op, by the canary that it changed. Reads are allowed everywhere, because many a realloc
 * copies a few bytes too many and does no harm.
 */
#ifndef CHILD_GUARD_H
#define CHILD_GUARD_H

#include "child/protocol.h"

/* Sets up memlib with an arena of zeros. Returns false if that fails. */
bool guard_open(shared_t *shared);
void guard_close(void);

/* Empties the heap and starts to guard it. Whatever the guard catches goes into the evidence. */
void guard_arm(void);

/* Looks for a write just past the break, where page protection cannot reach. */
void guard_inspect(void);

#endif
