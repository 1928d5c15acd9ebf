/*
 * replay.h - running a trace through an allocator.
 *
 * An allocator is a table of functions (compat/allocator.h), and every op of every replay reaches
 * it through replay_call. There are two replay loops. The validated one looks for damage, and the
 * timed one does as little as it can. Whatever else needs to see each call, such as the count of
 * work, has no loop of its own: it wraps the table, with replay_through.
 */
#ifndef CHILD_REPLAY_H
#define CHILD_REPLAY_H

#include "child/protocol.h"
#include "compat/allocator.h"

typedef struct {
    shared_t *shared;
    job_t job;
    const op_t *ops;
    const struct mm_allocator *allocator;
    void **blocks; /* for each of the trace's slots, its live block or NULL */
} replay_t;

/* libc's malloc, as an allocator like any other. */
extern const struct mm_allocator libc_allocator;

/* Makes one op's call. `block` is the one to free or resize. */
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

/*
 * Returns a copy of the table in which every op goes to `call` instead, which finds the op in the
 * shared memory. There is only one such copy, so a second call replaces the first.
 */
struct mm_allocator *replay_through(const struct mm_allocator *allocator,
                                    void *(*call)(void *block));

/* Carries out COMMAND_VALIDATE and COMMAND_PLANT. */
void replay_validated(const replay_t *replay);

/* Carries out COMMAND_TIME. */
void replay_timed(const replay_t *replay);

/* Carries out COMMAND_WARM. */
void replay_warm(const replay_t *replay);

/* Forgets the trace, so that the same process can go on to time another. */
void replay_timed_end(void);

/* Carries out COMMAND_WIPE, or with `same_places` COMMAND_WIPE_SAME. */
void replay_wipe(const replay_t *replay, bool same_places);

#endif
