/*
 * stack.h - the allocator's stack, which must not become a second heap.
 *
 *   | never open | opened as it is touched | MAX_STACK_BYTES, open from the start |
 *                                                              the stack starts here ^
 *
 * The child runs on a stack of its own, whose pages past the limit are protected until they are
 * first touched. That shows how deep the allocator went, and costs nothing if it stays within the
 * limit. A table that is kept within the limit, from one call to the next, is wiped now and then.
 */
#ifndef CHILD_STACK_H
#define CHILD_STACK_H

#include "child/protocol.h"

enum {
    STACK_SIZE = 8 << 20,  /* where runaway recursion ends */
    STACK_SLACK = 64 << 20 /* below that, so that even a huge frame lands on nothing else */
};

/*
 * Calls `body`, which must not return, on such a stack, and keeps `*bytes` at the size of its open
 * part. Returns only if this system cannot do that.
 */
void stack_run(void (*body)(void), uint64_t *bytes);

/* For a handler of faults: if `address` is in the protected part, opens it and returns true. */
bool stack_open_to(const void *address);

/* Whether the limit has been passed. What is on the stack then counts as globals. */
bool stack_is_past_limit(void);

/*
 * Zeroes what earlier calls left behind, unless the limit has been passed. Nothing below the
 * address `lowest` needs it.
 */
void stack_wipe(uintptr_t lowest);

#endif
