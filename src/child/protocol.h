/*
 * protocol.h - the memory that the parent and the replaying child share.
 *
 *   | shared_t | addresses[op_count] | breaks[op_count] | ops[op_count] | findings_t |
 *
 * The child writes down what happened; the parent decides what it means, and
 * treats every field as possibly garbage. Each has the same width and offset in
 * 32-bit and 64-bit programs. A forked child already has the ops, so they are
 * copied only if the job says so. Only a watched replay has findings, and one
 * that walks the blocks has a block_walks_t in their place.
 */
#ifndef CHILD_PROTOCOL_H
#define CHILD_PROTOCOL_H

#include <stdatomic.h>

#include "child/findings.h"
#include "trace/trace.h"

/* The child's descriptors. A byte on a bell means only "look at the shared memory". */
enum { FD_SHARED = 3, FD_CHILD_WAKEUP = 4, FD_PARENT_WAKEUP = 5, FD_COUNT = 6 };

#define NO_OP UINT32_MAX

/* Whether the allocator's loads and stores are seen, and what for. */
typedef enum {
    WATCH_NOTHING,
    WATCH_WORK,    /* the counted build: count, and stop at memory that is not the allocator's */
    WATCH_PROFILE, /* the logged build: count by site */
    WATCH_WORDS,   /* the logged build: follow every word, and stop at a bad store */
    WATCH_JOURNAL, /* the same, with a journal of the accesses */
} watch_t;

/* A stack that goes deeper than this counts as globals. */
enum { MAX_STACK_BYTES = 64 << 10 };

/* The calls from op `first` to just before op `end`. page_count.h says what samples are for. */
typedef struct {
    uint32_t first, end;
    uint64_t cost; /* of all of them: in pages as witnessed, or in WORK_UNITs as counted */
} page_sample_t;

enum { MAX_SAMPLES = 8 };

/* One store into the heap, for COMMAND_PLANT. A width of 0 makes none. */
typedef struct {
    uint64_t offset, value;
    uint32_t width;
    uint32_t is_address; /* the heap's start is added to the value */
} edit_t;

enum { MAX_EDITS = 16 };

/* What holds for a child's whole life. */
typedef struct {
    uint64_t op_count, slot_count;
    uint64_t shares_ops; /* it reads them from here, and has no copy from a fork */
    uint64_t heap_limit;
    uint64_t alignment;
    uint64_t arena_address;     /* where to try to put the arena; 0 to malloc it */
    uint64_t allows_past_break; /* stores past the break are let through */
    uint64_t extra_checks; /* fill fresh heap with junk, and look at every payload after every op */
    uint64_t runs_checker; /* after every op */
    uint64_t verbosity;
    uint64_t is_baseline;   /* the allocator is libc or a peer, with a heap of its own */
    uint64_t confine;       /* the child must install the system call filter itself */
    uint64_t watchpoint_op; /* after every later op, look at one byte of this op's block */
    uint64_t watchpoint_byte;
    uint64_t measures_stack; /* in checked replays */
    page_sample_t
        samples[MAX_SAMPLES]; /* in order; to witness, or in the counted build to add up */
    uint64_t tries_contract;  /* see is_rightly_refused; and realloc to 0 may return anything */

    uint64_t blocks_in_a_walk; /* the most that block_walks_t has room for; 0: there are no walks */

    uint64_t watch;
    uint64_t counts_variables;   /* the allocator has so many that they count as heap */
    uint64_t has_foreign_memory; /* it calls malloc or mmap, so no address is surely wrong */
    uint64_t stops_at_bad_store;
    uint32_t access_limit;  /* the last op is taken to hang after this many; 0: never */
    uint32_t access_budget; /* the whole replay is given up after this many; 0: never */

    edit_t edits[MAX_EDITS];
} job_t;

/* The contract's traces ask for more than any heap has. NULL is the answer, and nothing changes. */
static inline bool is_rightly_refused(const job_t *job, op_t op, uint64_t address)
{
    return job->tries_contract && op.size > job->heap_limit && address == 0;
}

typedef enum {
    COMMAND_VALIDATE,  /* replay with payload checks and heap guards */
    COMMAND_PLANT,     /* the same, then make the job's edits, and call the checker */
    COMMAND_TIME,      /* replay at full speed */
    COMMAND_WARM,      /* replay, touching every page of every block */
    COMMAND_WIPE,      /* restore the fresh heap after those two */
    COMMAND_WIPE_SAME, /* likewise, if the last two replays put every block in the same place */
} command_t;

/* Only these commands' output is passed on. */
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
    STOP_UNUSABLE_BLOCK, /* the last address recorded cannot be filled; the judge knows why */
    STOP_DAMAGE,         /* slot, first_byte, last_byte, found, expected */
    STOP_NOT_COPIED,     /* the same, and shift */
    STOP_NOT_ZERO,       /* first_byte, found */
    STOP_NO_REALLOC,
    STOP_STRAY_WRITE,  /* address, break_then */
    STOP_STRAY_ACCESS, /* address: watched, and not the allocator's to touch */
    STOP_BAD_STORE,    /* the findings have it */
    STOP_ENDLESS,      /* access_limit or access_budget was reached */
    STOP_BREAK_BACK,   /* address: the break before */
    STOP_CHECKER,
    STOP_SIGNAL, /* signal, address, has_address, near_stack */
    STOP_SANITIZER,
} stop_reason_t;

enum { MAX_FRAMES = 16, TEAM_FIELDS = 7, TEAM_FIELD_SIZE = 96 };

typedef struct {
    uint64_t stop_reason;
    uint64_t slot, first_byte, last_byte, found, expected;
    int64_t shift; /* how far the contents moved within the block; 0 if they did not */
    uint64_t signal, address, has_address, near_stack;
    uint64_t break_then;       /* the heap's size at that moment */
    uint64_t refusals;         /* how often mem_sbrk has found no room in this replay */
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
    _Atomic uint32_t ops_recorded; /* COMMAND_VALIDATE only */
    uint32_t ops_to_run;           /* this command's: the first so many */
    uint32_t break_op;             /* stop in the debugger before this op, unless it is NO_OP */
    uint64_t started;              /* the child's own code has begun to run */
    uint64_t heap_start;
    uint64_t heap_size, initial_heap_size;
    uint64_t picoseconds, page_faults; /* of a COMMAND_TIME */
    uint64_t has_checker, checker_has_verdict;
    uint64_t stack_bytes;               /* at least MAX_STACK_BYTES; or 0, if it was not measured */
    page_sample_t samples[MAX_SAMPLES]; /* the job's, as far as each went, with their costs */
    uint64_t replaced[MAX_EDITS];       /* what was there before each edit */
    evidence_t evidence;
    char team[TEAM_FIELDS + 1][TEAM_FIELD_SIZE];
    uint64_t records[];
} shared_t;

static_assert(offsetof(shared_t, records) == 2064, "the layout must not depend on the word size");

/* A walk over the heap's blocks, after so many ops. */
typedef struct {
    uint32_t ops_done;
    uint32_t count;     /* of the blocks that it met */
    uint32_t next_size; /* of the block that the next op returned */
    uint32_t unused;
} walk_t;

enum { MAX_WALKS = 12 };

#define BLOCK_IS_FREE UINT32_C(1)

/* The parent fills in how to read a header, as in diagnose/layout.h, and when to walk. */
typedef struct {
    uint64_t first;
    uint32_t header_back, size_mask, shift, unit, bias;
    uint32_t flag_back, flag, if_allocated;
    uint32_t walk_count, unused;
    walk_t walks[MAX_WALKS];
    uint32_t blocks[]; /* for each walk: the sizes, with BLOCK_IS_FREE */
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
