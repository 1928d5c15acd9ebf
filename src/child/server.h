/* server.h - the child's life: set up, then carry out the parent's commands. */
#ifndef CHILD_SERVER_H
#define CHILD_SERVER_H

#include "child/replay.h"

/* Serves over the descriptors in protocol.h until the parent hangs up. */
_Noreturn void serve(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator);

/* For debuggers: carries out the current command in this very process. */
void serve_here(shared_t *shared, const op_t *ops, const struct mm_allocator *allocator);

/* Releases what serve_here set up. */
void serve_here_end(void);

#endif
