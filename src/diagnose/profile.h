/*
 * profile.h - where in the source an allocator's work is done.
 *
 * Work is counted in cache lines of the heap. Each is charged to the first access that touches it
 * in a call. That access is often inside a one-line accessor, such as block_size, and naming the
 * accessor would tell a student nothing. So its work is charged to the line that called it.
 */
#ifndef DIAGNOSE_PROFILE_H
#define DIAGNOSE_PROFILE_H

#include "run/subject.h"

/* One line of C. */
typedef struct {
    char function[48], file[48];
    uint32_t line;
    uint64_t work[CALL_KINDS]; /* in WORK_UNITs, by the kind of op */
} profile_row_t;

typedef struct {
    const profile_row_t *rows; /* the costliest first */
    size_t count;
    uint64_t work[CALL_KINDS];
} profiled_function_t;

typedef struct {
    profile_row_t *rows;
    size_t count, capacity;
    uint64_t calls[CALL_KINDS];
    uint32_t costliest_op; /* in the profile of one trace */

    /* profile_rank fills these in. */
    profiled_function_t *functions; /* the costliest first */
    size_t function_count;
    uint64_t ops, work; /* each op costs 1 just for the call, which is in `work` but in no row */
} profile_t;

uint64_t total_work(const uint64_t by_kind[CALL_KINDS]);

/*
 * The profile is empty if the watched build cannot replay the trace. If `access_budget` is not 0,
 * the replay stops after that many accesses that cost work, even in the middle of an op.
 */
profile_t profile_trace(const subject_t *subject, const trace_t *trace, const run_params_t *params,
                        uint32_t access_budget);

/* `total` starts as {0}. */
void profile_add(profile_t *total, const profile_t *part);

/* Groups the rows by function, and sorts them. Call it once, after the last profile_add. */
void profile_rank(profile_t *profile);

void profile_free(profile_t *profile);

#endif
