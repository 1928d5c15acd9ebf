/*
 * watched_replay.h - one replay of a watched build, and what it found.
 *
 * The caller gives a plan: what to watch for, and how far to go. The child is killed at the end,
 * but its shared memory stays mapped until watched_free, and the findings are read straight from
 * there. They may be garbage, so whoever uses a site or an op from them must check that it is in
 * range.
 */
#ifndef RUN_WATCHED_REPLAY_H
#define RUN_WATCHED_REPLAY_H

#include "base/sourcemap.h"
#include "run/subject.h"
#include "run/supervisor.h"

typedef struct {
    watch_t watch;
    uint32_t ops;      /* the last replay stops after this many ops */
    uint32_t rounds;   /* how many replays to run in the one process; 0 means 1 */
    bool unfilled;     /* run them as timed replays: no payloads are filled, and none is judged */
    bool then_checker; /* end the last one with a call of the allocator's checker */
    bool may_hang;     /* the last op is expected to hang, so stop it early */
    bool goes_past_bad_store;
    uint32_t access_budget;       /* as in job_t */
    const page_sample_t *samples; /* NULL, or MAX_SAMPLES runs of calls to add up the work of */
} watch_plan_t;

typedef struct {
    const trace_t *trace;
    child_t child;
    result_t result; /* TRACE_VALID if the plan was carried out; else the failure that stopped it */
    const findings_t *findings;
    const logged_t *log, *log_end; /* the entries of the log that there was room for */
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
