/*
 * protocol.h - the memory that the parent and the replaying child share.
 *
 *   | shared_t | addresses[op_count] | breaks[op_count] | ops[op_count] | findings_t |
 *
 * The parent puts a job and a command here, and wakes the child. The child replays the trace and
 * writes down what happened, and the parent decides what that means. A buggy allocator can write
 * anywhere in its process, so the parent treats every field as if it might be garbage.
 *
 * Each field has the same width and offset in 32-bit and 64-bit programs, which is why even the
 * flags are uint64_t. The ops are filled in only if the job says so, since a forked child has its
 * own copy. The findings are there only for a watched replay, and a replay that walks the blocks
 * has a block_walks_t in their place.
 */
#ifndef CHILD_PROTOCOL_H
#define CHILD_PROTOCOL_H

#include <stdatomic.h>

#include "child/findings.h"
#include "trace/trace.h"

/* The child's descriptors. Each side wakes the other by sending it one byte, of any value. */
enum { FD_SHARED = 3, FD_CHILD_WAKEUP = 4, FD_PARENT_WAKEUP = 5, FD_COUNT = 6 };

#define NO_OP UINT32_MAX

/* Whether the allocator's loads and stores are watched, and for what purpose. */
typedef enum {
    WATCH_NOTHING,
    WATCH_WORK,    /* the counted build: count the work, and stop at a forbidden access */
    WATCH_PROFILE, /* the logged build: count the work of each call site */
    WATCH_WORDS,   /* the logged build: keep each word's history, and look for bad stores */
    WATCH_AND_LOG, /* the same, and also write each access in the log */
} watch_t;

/* A stack that goes deeper than this counts as globals. */
enum { MAX_STACK_BYTES = 64 << 10 };

/* A run of calls in which the count of work is checked against the pages touched (page_count.h). */
typedef struct {
    uint32_t first, end; /* the ops from `first` up to, but not including, `end` */
    uint64_t cost;       /* pages touched in the plain build; WORK_UNITs in the counted build */
} page_sample_t;

enum { MAX_SAMPLES = 8 };

/* A store that COMMAND_PLANT makes, to corrupt the heap. One with a width of 0 is skipped. */
typedef struct {
    uint64_t offset, value;
    uint32_t width;
    uint32_t is_address; /* the heap's start is added to the value */
} edit_t;

enum { MAX_EDITS = 16 };

/* The settings of one child, which stay the same for as long as it lives. */
typedef struct {
    uint64_t op_count, slot_count;
    uint64_t shares_ops; /* the child reads the ops from the shared memory */
    uint64_t heap_limit;
    uint64_t alignment;
    uint64_t arena_address;     /* where to try to put the arena; 0 to malloc it */
    uint64_t allows_past_break; /* a store past the break is not a failure */
    uint64_t extra_checks; /* fill new heap with junk, and verify every payload after every op */
    uint64_t runs_checker; /* call the allocator's checker after every op */
    uint64_t verbosity;
    uint64_t is_baseline; /* the allocator is libc or the like, and does not use our arena */
    uint64_t confine;     /* the child must install the system call filter itself */

    /* After each op that follows this one, verify this byte of its block. NO_OP turns that off. */
    uint64_t watchpoint_op, watchpoint_byte;

    uint64_t measures_stack;            /* in validated replays; see stack.h */
    page_sample_t samples[MAX_SAMPLES]; /* in the trace's order; unused ones are all zeros */
    uint64_t tries_contract;   /* see is_rightly_refused. Also, realloc to 0 may return anything. */
    uint64_t blocks_in_a_walk; /* the room in block_walks_t for each walk; 0 if there are none */

    /* For watched replays. */
    uint64_t watch;              /* a watch_t */
    uint64_t counts_variables;   /* its globals are so large that using them costs work */
    uint64_t has_foreign_memory; /* it calls malloc or mmap, so any address may be its own */
    uint64_t stops_at_bad_store;
    uint32_t access_limit;  /* the last op is taken to hang after this many accesses; 0: never */
    uint32_t access_budget; /* the whole replay is given up after this many accesses; 0: never */

    edit_t edits[MAX_EDITS];
} job_t;

/*
 * The contract's traces ask for more memory than the heap can have. The right answer is NULL, and
 * any block that was to be resized stays as it was.
 */
static inline bool is_rightly_refused(const job_t *job, op_t op, uint64_t address)
{
    return job->tries_contract && op.size > job->heap_limit && address == 0;
}

typedef enum {
    COMMAND_VALIDATE,  /* replay with the payloads filled and verified, and the heap guarded */
    COMMAND_PLANT,     /* the same, and then make the job's edits and call the checker */
    COMMAND_TIME,      /* replay at full speed */
    COMMAND_WARM,      /* replay, touching every page of every block */
    COMMAND_WIPE,      /* empty the heap and zero it, after COMMAND_TIME or COMMAND_WARM */
    COMMAND_WIPE_SAME, /* a quicker wipe, for when the last two replays had the same addresses */
} command_t;

/* What the allocator prints is passed on only during these commands. */
static inline bool is_validating(command_t command)
{
    return command == COMMAND_VALIDATE || command == COMMAND_PLANT;
}

typedef enum { STAGE_SETUP, STAGE_INIT, STAGE_OP, STAGE_CHECKER, STAGE_END } stage_t;

/* Why a replay stopped early, with the fields of evidence_t that each reason sets. */
typedef enum {
    STOP_NONE,
    STOP_NO_ARENA,
    STOP_INIT_FAILED,
    STOP_UNUSABLE_BLOCK, /* the last block returned is not in the heap; the judge says more */
    STOP_DAMAGE,         /* slot, first_byte, found */
    STOP_NOT_COPIED,     /* the same, and shift */
    STOP_NOT_ZERO,       /* first_byte, found */
    STOP_NO_REALLOC,
    STOP_STRAY_WRITE,  /* address, break_then */
    STOP_STRAY_ACCESS, /* address: a watched build used memory that is forbidden to it */
    STOP_BAD_STORE,    /* FOUND_BAD_STORE in the findings describes it */
    STOP_ENDLESS,      /* access_limit or access_budget was reached */
    STOP_BREAK_BACK,   /* address: where the break was before it moved back */
    STOP_CHECKER,
    STOP_SIGNAL, /* signal, address, has_address, near_stack */
    STOP_SANITIZER,
} stop_reason_t;

enum { MAX_FRAMES = 16, TEAM_FIELDS = 7, TEAM_FIELD_SIZE = 96 };

/* What the child saw when it stopped. */
typedef struct {
    uint64_t stop_reason;
    uint64_t slot, first_byte, found;
    int64_t shift; /* how far the contents moved within the block; 0 if they did not */
    uint64_t signal, address, has_address, near_stack;
    uint64_t break_then;         /* the heap's size at the time of a stray write */
    uint64_t refusals;           /* how often mem_sbrk has found no room in this replay */
    uint64_t refused;            /* whether mem_sbrk failed during this op, */
    int64_t refused_increment;   /* and what it was asked for */
    uint64_t frames[MAX_FRAMES]; /* a backtrace */
} evidence_t;

typedef struct {
    job_t job;
    _Atomic uint32_t command;
    _Atomic uint32_t commands_given, commands_done;
    _Atomic uint32_t stage;
    _Atomic uint32_t op;           /* the op in progress */
    _Atomic uint32_t ops_recorded; /* how many have returned, in a validated replay */
    uint32_t ops_to_run;           /* the command replays only the first so many ops */
    uint32_t break_op;             /* stop in the debugger before this op, unless it is NO_OP */
    uint64_t started;              /* set as soon as the child's own code runs */
    uint64_t heap_start;
    uint64_t heap_size, initial_heap_size;
    uint64_t picoseconds, page_faults; /* of a COMMAND_TIME */
    uint64_t has_checker, checker_has_verdict;
    uint64_t stack_bytes;               /* at least MAX_STACK_BYTES; or 0, if it was not measured */
    page_sample_t samples[MAX_SAMPLES]; /* the job's, with where each ended and its cost */
    uint64_t replaced[MAX_EDITS];       /* what was there before each edit */
    evidence_t evidence;
    char team[TEAM_FIELDS + 1][TEAM_FIELD_SIZE];
    uint64_t records[]; /* the rest of the picture at the top of this file */
} shared_t;

static_assert(offsetof(shared_t, records) == 2048, "the layout must not depend on the word size");

/* One walk over all of the heap's blocks, made between two ops. */
typedef struct {
    uint32_t ops_done;  /* the parent's choice of when to walk */
    uint32_t count;     /* how many blocks the walk found */
    uint32_t next_size; /* the size of the block that the next op returned */
    uint32_t unused;
} walk_t;

enum { MAX_WALKS = 12 };

#define BLOCK_IS_FREE UINT32_C(1)

/* The parent says when to walk, and how to read a header. diagnose/layout.h explains the fields. */
typedef struct {
    uint64_t first;
    uint32_t header_back, size_mask, shift, unit, bias;
    uint32_t flag_back, flag, if_allocated;
    uint32_t walk_count, unused;
    walk_t walks[MAX_WALKS];
    uint32_t blocks[]; /* for each walk in turn, each block's size, or'ed with BLOCK_IS_FREE */
} block_walks_t;

static inline uint64_t shared_size(const job_t *job)
{
    uint64_t size = sizeof(shared_t) + job->op_count * (2 * sizeof(uint64_t) + sizeof(op_t));
    if (job->blocks_in_a_walk > 0) {
        return size + sizeof(block_walks_t) + MAX_WALKS * job->blocks_in_a_walk * sizeof(uint32_t);
    }
    return job->watch == WATCH_NOTHING ? size : size + sizeof(findings_t);
}

/* What each op returned. */
static inline uint64_t *shared_addresses(shared_t *shared)
{
    return shared->records;
}

/* The heap's size after each op of a COMMAND_VALIDATE. */
static inline uint64_t *shared_breaks(shared_t *shared, size_t op_count)
{
    return shared->records + op_count;
}

static inline op_t *shared_ops(shared_t *shared, size_t op_count)
{
    return (op_t *)(shared->records + 2 * op_count);
}

static inline findings_t *shared_findings(shared_t *shared, size_t op_count)
{
    return (findings_t *)(shared_ops(shared, op_count) + op_count);
}

static inline block_walks_t *shared_walks(shared_t *shared, size_t op_count)
{
    return (block_walks_t *)(shared_ops(shared, op_count) + op_count);
}

#endif
