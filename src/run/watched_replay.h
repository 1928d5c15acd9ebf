/*
 * watched_replay.h - one replay of a watched build, and what it found.
 *
 * The findings stay in the dead child's memory. Like all that a child writes they
 * may be garbage, so every site and op in them is checked as it is used.
 */
#ifndef RUN_WATCHED_REPLAY_H
#define RUN_WATCHED_REPLAY_H

#include "base/sourcemap.h"
#include "run/subject.h"
#include "run/supervisor.h"

typedef struct {
    watch_t watch;
    uint32_t ops;      /* the last replay stops after so many */
    uint32_t rounds;   /* replays in the one process; 0 is as 1 */
    bool unfilled;     /* they are timed replays, and are not judged */
    bool then_checker; /* the last one ends in a call of the allocator's checker */
    bool may_hang;     /* in the last op, which is then stopped early */
    bool goes_past_bad_store;
    uint32_t access_budget;       /* as in job_t */
    const page_sample_t *samples; /* NULL, or MAX_SAMPLES runs of calls to add up the work of */
} watch_plan_t;

typedef struct {
    const trace_t *trace;
    child_t child;
    result_t result; /* TRACE_VALID if the plan was carried out; else the failure that stopped it */
    const findings_t *findings;
    sourcemap_t map;
    uint64_t heap_start;
} watched_t;

/* Returns false if there is no such build or no child. Call watched_free either way. */
bool watch_trace(watched_t *watched, const subject_t *subject, const trace_t *trace,
                 const run_params_t *params, watch_plan_t plan);

/* The plan that gets as far as a failure, in the same kind of replay. */
watch_plan_t plan_to_reach(const failure_t *failure, const trace_t *trace, watch_t watch);

void watched_free(watched_t *watched);

#endif
