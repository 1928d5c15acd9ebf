/*
 * result.h - what came of running an allocator on one trace.
 *
 * A result has the figures that the score is made from, or else a failure. It is plain data with
 * no pointers, so that it can be passed between processes and kept in the grader's cache.
 */
#ifndef JUDGE_RESULT_H
#define JUDGE_RESULT_H

#include "base/message.h"
#include "child/protocol.h"

typedef enum {
    FAULT_NONE,
    FAULT_NULL,
    FAULT_MISALIGNED,
    FAULT_OUTSIDE_HEAP,
    FAULT_OVERLAP,
    FAULT_PAYLOAD,
    FAULT_REALLOC_DATA,
    FAULT_REALLOC_ZERO,
    FAULT_CALLOC,
    FAULT_WRITE_BELOW_HEAP,
    FAULT_WRITE_PAST_BREAK,
    FAULT_BREAK_MOVED_BACK,
    FAULT_OUT_OF_MEMORY,
    FAULT_INIT,
    FAULT_STALE_STATE,
    FAULT_TIMED_RUN,
    FAULT_CHECKER,
    FAULT_CRASH,
    FAULT_SANITIZER,
    FAULT_HANG,
    FAULT_EXIT,
    FAULT_NO_REALLOC,
    FAULT_STRAY_ACCESS,
    FAULT_DEADLINE,
    FAULT_DRIVER, /* the host's fault, not the allocator's; there is then no grade */
} fault_t;

/* The word for a fault in reports: "overlap", "out_of_memory". */
const char *fault_name(fault_t fault);

/* A payload's place in the heap, and the op that gave it that place. */
typedef struct {
    uint64_t offset, size;
    uint32_t op;
} block_t;

/* The kinds of replay. A failure can be reproduced only in the kind that found it. */
typedef enum {
    PHASE_VALIDATED,
    PHASE_TIMED,
    PHASE_WATCHED, /* under -D */
} phase_t;

/* What the driver saw when a replay stopped. */
typedef struct {
    evidence_t evidence;
    stage_t stage;
    uint64_t address; /* the one that was returned, or used */
    uint64_t heap_start, heap_size, heap_limit, alignment;
    uint64_t live_bytes; /* after a NULL */
    double time_limit;   /* after a hang */
    int exit_status;
    char last_printed[200]; /* the last line that the allocator printed */
} observed_t;

/* Why, as src/diagnose works it out afterwards. No verdict depends on it. */
typedef struct {
    message_t message;
    char cause[64];     /* the line of C that the message quotes, as "mm.c:220"; or empty */
    char invariant[24]; /* the one that broke first; empty if that is not known. Otherwise: */
    uint32_t op;        /* after this op, or NO_OP for mm_init, */
    region_t region;    /* in the heap or a variable, */
    uint64_t word;      /* at this offset, */
    uint32_t blamed;    /* by this one of the op's accesses, counted from 1; 0 if none is quoted */
} diagnosis_t;

static inline bool knows_first_damage(const diagnosis_t *diagnosis)
{
    return diagnosis->invariant[0] != '\0';
}

/* The op that a message is about: the one that did the first damage, if that is known. */
static inline uint32_t op_in_question(const diagnosis_t *diagnosis, uint32_t failing_op)
{
    return knows_first_damage(diagnosis) ? diagnosis->op : failing_op;
}

typedef struct {
    phase_t phase;
    uint32_t round; /* which replay in its process, from 1 */
    fault_t fault;
    fault_t symptom;     /* what was seen; it differs only for STALE_STATE and TIMED_RUN */
    uint32_t op;         /* NO_OP: in mm_init */
    uint32_t line;       /* 0: in mm_init */
    uint32_t damage_op;  /* the earlier op that did the damage, if that is known; else NO_OP */
    block_t involved[2]; /* those with a size of 0 are unused */
    bool in_checker;
    bool was_only_slow; /* it ran out of time, but was not stuck in one call */
    observed_t seen;
    diagnosis_t diagnosis;
} failure_t;

/* Whether the machine or the deadline stopped a replay. That says nothing about the allocator. */
static inline bool is_inconclusive(const failure_t *failure)
{
    return failure->fault == FAULT_DRIVER || failure->fault == FAULT_DEADLINE;
}

static inline bool is_the_allocators_fault(const failure_t *failure)
{
    return failure->fault != FAULT_NONE && !is_inconclusive(failure);
}

/* A gap of up to this many bytes between payloads is taken for headers and padding. */
#define SMALL_GAP 48

/* The bytes that were not payload at the trace's peak. With the payload, they make the heap. */
typedef struct {
    uint64_t gaps, holes; /* between payloads: up to SMALL_GAP bytes at a time, and more */
    uint64_t top;         /* above the last payload */
    uint64_t later;       /* added to the heap after the peak */

    /* The ops that grew the heap although one hole, or its top, had room. */
    uint64_t needless_growths;
} waste_t;

typedef enum { TRACE_NOT_RUN, TRACE_VALID, TRACE_FAILED, TRACE_SKIPPED } trace_status_t;

typedef struct {
    trace_status_t status;
    bool cut_short; /* valid, but the deadline came before its speed was known */
    uint64_t heap_bytes;
    uint64_t validated_heap_bytes; /* less than heap_bytes if a timed round used more */
    uint64_t stack_bytes;          /* as in shared_t */
    waste_t waste;
    double seconds, libc_seconds;           /* 0: not timed */
    double native_libc_seconds;             /* differs from libc_seconds under emulation */
    uint64_t page_faults, libc_page_faults; /* in the rounds that gave those times */
    uint64_t work;                          /* in WORK_UNITs; 0: not counted */
    costly_op_t costliest[COSTLIEST_OPS];
    char notes[1000];    /* what a watched replay noticed, one remark to a line */
    diagnosis_t warning; /* under -D: damage that this trace survived */
    failure_t failure;
} result_t;

/* The failure's, or else the warning. It is empty if there is neither. */
static inline const diagnosis_t *diagnosis_of(const result_t *result)
{
    return result->status == TRACE_FAILED ? &result->failure.diagnosis : &result->warning;
}

/* Whether its time, or libc's, includes page faults. */
bool was_timed_cold(const result_t *result);

/*
 * Utilization goes by the largest heap of any replay. Otherwise an allocator could save space when
 * it is validated, and time when it is timed, and get both scores.
 */
void result_count_heap(result_t *result, uint64_t heap_bytes);

/* Appends a line to the notes, if there is room for all of it. */
void result_add_note(result_t *result, const char *note);

/* Every op's outcome, for the heap picture. */
typedef struct {
    uint64_t *offsets, *breaks;
    bool *needless_growth;
    uint64_t initial_break;
    size_t count;
} history_t;

static inline uint64_t final_break(const history_t *history)
{
    return history->count > 0 ? history->breaks[history->count - 1] : history->initial_break;
}

void history_free(history_t *history);

/* What a child reveals about the allocator itself. */
typedef struct {
    char team[TEAM_FIELDS][TEAM_FIELD_SIZE];
    bool has_checker;
    bool checker_has_verdict; /* otherwise it can only print or abort */
} identity_t;

#endif
