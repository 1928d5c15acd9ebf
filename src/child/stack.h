/*
 * stack.h - keeping the allocator from using its stack as a second heap.
 *
 *   | never open | opened as it is touched | MAX_STACK_BYTES, open from the start |
 *                                                           the stack starts here ^
 *
 * Memory on the stack counts toward neither utilization nor work, so a table hidden there would be
 * free. The child therefore runs on a stack that we map. The pages past the limit are protected
 * until they are first touched, which shows how deep the allocator went. The part within the limit
 * is zeroed now and then, so that nothing left there lasts from call to call.
 */
#ifndef CHILD_STACK_H
#define CHILD_STACK_H

#include "child/protocol.h"

enum {
    STACK_SIZE = 8 << 20,  /* where runaway recursion ends */
    STACK_SLACK = 64 << 20 /* never opened, so that even a huge frame hits nothing else */
};

/*
 * Calls `body`, which must not return, on such a stack, and keeps `*bytes` at the size of its open
 * part. Returns only if this system cannot do that.
 */
void stack_run(void (*body)(void), uint64_t *bytes);

/* For the signal handler: if `address` is in the protected part, opens it and returns true. */
bool stack_open_to(const void *address);

/* Whether the limit has been passed. What is on the stack then counts as globals. */
bool stack_is_past_limit(void);

/*
 * Zeroes the stack below the caller's frame, down to the address `lowest`; or with 0, as far as it
 * is open. Does nothing once the limit has been passed.
 */
void stack_wipe(uintptr_t lowest);

#endif
