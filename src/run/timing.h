/* timing.h - several allocators on one trace, in interleaved rounds and on equal terms. */
#ifndef RUN_TIMING_H
#define RUN_TIMING_H

#include "run/launch.h"
#include "judge/result.h"

typedef struct {
    const launch_t *launch; /* the only field to set beforehand */
    double seconds;         /* the K-best time of one replay; above 0 unless there is a failure */
    uint64_t heap_bytes;    /* the largest heap of any round */
    failure_t failure;
} contender_t;

typedef struct {
    unsigned pass;   /* each pass over a suite uses another processor */
    bool exhaustive; /* many turns: production allocators take a dozen rounds to warm up */
} effort_t;

/*
 * Gives each contender a process of its own, all on one processor, and has them
 * take turns. Unless it is a baseline, each of its rounds is judged.
 */
void time_trace(contender_t *contenders, size_t count, const trace_t *trace, const terms_t *terms,
                effort_t effort);

#endif
