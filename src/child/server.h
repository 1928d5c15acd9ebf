/*
 * server.h - the child's main loop.
 *
 * The child sets up the arena and the signal handlers once. Then it sleeps until the parent wakes
 * it, carries out the command that it finds in the shared memory, and wakes the parent in turn.
 * run/supervisor.h is the other end.
 */
#ifndef CHILD_SERVER_H
#define CHILD_SERVER_H

#include "child/replay.h"

/* Carries out commands until the parent closes its end of FD_CHILD_WAKEUP, or kills the child. */
_Noreturn void serve(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator);

/* Carries out the current command in the caller's own process, so that a debugger can follow. */
void serve_here(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator);

/* Releases what serve_here set up. */
void serve_here_end(void);

#endif
