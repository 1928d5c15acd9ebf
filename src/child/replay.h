/* replay.h - the only code that calls an allocator. */
#ifndef CHILD_REPLAY_H
#define CHILD_REPLAY_H

#include "child/protocol.h"
#include "compat/allocator.h"

typedef struct {
    shared_t *shared;
    job_t job;
    const op_t *ops;
    const struct mm_allocator *allocator;
    void **blocks; /* by slot */
} replay_t;

/* libc's malloc, as an allocator like any other. */
extern const struct mm_allocator libc_allocator;

/* Makes one op's call. Every replay, checked or timed, of every allocator, goes through here. */
static inline void *replay_call(const struct mm_allocator *allocator, op_t op, void *block)
{
    if (op.kind == OP_MALLOC) {
        return allocator->allocate((size_t)op.size);
    }
    if (op.kind == OP_FREE) {
        allocator->release(block);
        return NULL;
    }
    if (op.kind == OP_REALLOC) {
        return allocator->resize(block, (size_t)op.size);
    }
    return allocator->allocate_zeroed(op.count, op.count > 0 ? (size_t)(op.size / op.count) : 0);
}

/* A copy of a table, in which every op goes to `call` instead. There is one such copy at a time. */
struct mm_allocator *replay_through(const struct mm_allocator *allocator,
                                    void *(*call)(void *block));

/* Carries out COMMAND_VALIDATE and COMMAND_PLANT. */
void replay_validated(const replay_t *replay);

/* Carries out COMMAND_TIME. */
void replay_timed(const replay_t *replay);

/* Carries out COMMAND_WARM. */
void replay_warm(const replay_t *replay);

/* Forgets the trace, in a process that will go on to time another. */
void replay_timed_end(void);

/* Carries out the two wipes. */
void replay_wipe(const replay_t *replay, bool same_places);

#endif
