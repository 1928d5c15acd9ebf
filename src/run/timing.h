/*
 * timing.h - timing several allocators on one trace.
 *
 * A round is one replay at full speed. The contenders take turns to run a few rounds each. If
 * something slows the machine for a while, it then slows them all alike, and the ratio of their
 * times stays right.
 *
 * A round is "cold" if it had a page fault, and otherwise "warm". A cold round mostly times the
 * kernel, which on some machines takes ten times as long as the allocator. So cold rounds count
 * only if no round is ever warm.
 */
#ifndef RUN_TIMING_H
#define RUN_TIMING_H

#include "judge/result.h"
#include "run/launch.h"

typedef struct {
    const launch_t *launch; /* set by the caller */

    /* For run_untimed, the caller may plan samples here. It gets back what the child wrote. */
    page_sample_t samples[MAX_SAMPLES];

    double seconds;       /* the K-best time of one round; above 0 unless there is a failure */
    uint64_t page_faults; /* in that round; 0 unless every round was cold */
    uint64_t heap_bytes;  /* the largest heap of any round */
    failure_t failure;
} contender_t;

typedef struct {
    unsigned pass;   /* each pass over a suite uses another processor */
    bool exhaustive; /* take many turns, as production allocators need in order to warm up */
} effort_t;

/*
 * Gives each contender a process of its own, all on one processor, and has them
 * take turns. Unless it is a baseline, each of its rounds is judged.
 */
void time_trace(contender_t *contenders, size_t count, const trace_t *trace,
                const run_params_t *params, effort_t effort);

/* Runs and judges exactly this many rounds, to reproduce a failure. --break stops in the last. */
void run_rounds(contender_t *contender, const trace_t *trace, const run_params_t *params,
                uint64_t rounds);

/*
 * Finds the faults that timing would find, in much less time. It runs one whole round, and then
 * only the start of several more, which is enough to show state that mm_init fails to reset.
 */
void run_untimed(contender_t *contender, const trace_t *trace, const run_params_t *params);

#endif
