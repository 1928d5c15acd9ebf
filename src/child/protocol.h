/*
 * protocol.h - the memory that the parent and the replaying child share.
 *
 *   | shared_t | addresses[op_count] | breaks[op_count] | ops[op_count] |
 *
 * The child writes down what happened; the parent decides what it means, and
 * treats every field as possibly garbage. Each has the same width and offset in
 * 32-bit and 64-bit programs. A forked child already has the ops, so only a
 * child that was started as a separate program gets the last part.
 */
#ifndef CHILD_PROTOCOL_H
#define CHILD_PROTOCOL_H

#include <stdatomic.h>

#include "trace/trace.h"

/* The child's descriptors. A byte on a bell means only "look at the shared memory". */
enum { FD_SHARED = 3, FD_CHILD_BELL = 4, FD_PARENT_BELL = 5, FD_COUNT = 6 };

#define NO_OP UINT32_MAX

typedef struct {
    uint64_t op_count, slot_count;
    uint64_t heap_limit;
    uint64_t alignment;
    uint64_t arena_address; /* where to try to put the arena; 0 to malloc it */
    uint64_t deep;          /* -D */
    uint64_t verbosity;
    uint64_t is_baseline; /* the allocator is libc or a peer, with a heap of its own */
    uint64_t confine;     /* the child must install the system call filter itself */
    uint64_t break_op;    /* stop in the debugger before this op, unless it is NO_OP */
    uint64_t sentinel_op; /* after every later op, look at one byte of this op's block */
    uint64_t sentinel_byte;
} job_t;

typedef enum {
    COMMAND_CHECK,     /* replay with payload checks and heap guards */
    COMMAND_TIME,      /* replay at full speed */
    COMMAND_WIPE,      /* restore the fresh heap after COMMAND_TIME */
    COMMAND_WIPE_SAME, /* likewise, if the last two replays put every block in the same place */
} command_t;

typedef enum { STAGE_SETUP, STAGE_INIT, STAGE_OP, STAGE_CHECKER, STAGE_END } stage_t;

/* Why a replay stopped early, with the fields of evidence_t that each reason sets. */
typedef enum {
    EVENT_NONE,
    EVENT_NO_ARENA,
    EVENT_INIT_FAILED,
    EVENT_UNUSABLE_BLOCK, /* the last address recorded cannot be filled; the judge knows why */
    EVENT_DAMAGE,         /* slot, first_byte, last_byte, found, expected */
    EVENT_NOT_COPIED,     /* the same, and shift */
    EVENT_NOT_ZERO,       /* first_byte, found */
    EVENT_STRAY_WRITE,    /* address */
    EVENT_BREAK_BACK,     /* address: the break before */
    EVENT_CHECKER,
    EVENT_SIGNAL, /* signal, address, has_address, near_stack */
    EVENT_SANITIZER,
} event_t;

enum { MAX_FRAMES = 16, TEAM_FIELDS = 7, TEAM_FIELD_SIZE = 96 };

typedef struct {
    uint64_t event;
    uint64_t slot, first_byte, last_byte, found, expected;
    int64_t shift; /* how far the contents moved within the block; 0 if they did not */
    uint64_t signal, address, has_address, near_stack;
    uint64_t refused;          /* whether mem_sbrk failed during this op, */
    int64_t refused_increment; /* and what it was asked for */
    uint64_t frames[MAX_FRAMES];
} evidence_t;

typedef struct {
    job_t job;
    _Atomic uint32_t command;
    _Atomic uint32_t commands_given, commands_done;
    _Atomic uint32_t stage;
    _Atomic uint32_t op;           /* the one in progress */
    _Atomic uint32_t ops_recorded; /* COMMAND_CHECK only */
    uint64_t heap_start;
    uint64_t heap_size, initial_heap_size;
    uint64_t picoseconds;
    uint64_t has_checker;
    evidence_t evidence;
    char team[TEAM_FIELDS + 1][TEAM_FIELD_SIZE];
    uint64_t records[];
} shared_t;

static_assert(offsetof(shared_t, records) == 1160, "the layout must not depend on the word size");

static inline uint64_t shared_size(uint64_t op_count, bool with_ops)
{
    return sizeof(shared_t) + op_count * (2 * sizeof(uint64_t) + (with_ops ? sizeof(op_t) : 0));
}

/* What each op returned. */
static inline uint64_t *shared_addresses(shared_t *shared)
{
    return shared->records;
}

/* The heap's size after each op of a COMMAND_CHECK. */
static inline uint64_t *shared_breaks(shared_t *shared, size_t op_count)
{
    return shared->records + op_count;
}

static inline op_t *shared_ops(shared_t *shared, size_t op_count)
{
    return (op_t *)(shared->records + 2 * op_count);
}

#endif
