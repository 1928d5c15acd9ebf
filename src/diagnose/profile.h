/*
 * profile.h - where in the source an allocator's work is done.
 *
 * A line of the heap is charged to the first access that touches it in a call. That
 * is often inside a one-line accessor, such as block_size, which would say nothing;
 * so an accessor's work is charged to the line that called it.
 */
#ifndef DIAGNOSE_PROFILE_H
#define DIAGNOSE_PROFILE_H

#include "run/subject.h"

typedef struct {
    char function[48], file[48];
    uint32_t line;
    uint64_t work[CALL_KINDS]; /* in WORK_UNITs, by the kind of op */
} profile_row_t;

/* Starts as {0}. The rows leave out the 1 that each op costs. */
typedef struct {
    profile_row_t *rows;
    size_t count, capacity;
    uint64_t calls[CALL_KINDS];
    uint32_t costliest_op; /* in the profile of one trace */
} profile_t;

uint64_t total_work(const uint64_t by_kind[CALL_KINDS]);

/* Leaves the profile empty if the trace cannot be replayed watched. */
void profile_trace(profile_t *profile, const subject_t *subject, const trace_t *trace,
                   const run_params_t *params);

/* The same, but it stops after so many accesses that cost work, in whichever op. */
void profile_start_of_trace(profile_t *profile, const subject_t *subject, const trace_t *trace,
                            const run_params_t *params, uint32_t access_budget);

void profile_add(profile_t *total, const profile_t *part);
void profile_free(profile_t *profile);

#endif
