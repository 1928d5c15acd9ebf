/*
 * timing.h - several allocators on one trace, in interleaved rounds and on equal terms.
 *
 * A round is one replay at full speed. Whatever slows the machine for a while
 * then slows every contender alike, so their ratio holds when their times do not.
 */
#ifndef RUN_TIMING_H
#define RUN_TIMING_H

#include "judge/result.h"
#include "run/launch.h"

typedef struct {
    const launch_t *launch; /* the only field to set beforehand */
    double seconds;         /* the K-best time of one replay; above 0 unless there is a failure */
    uint64_t page_faults;   /* in that replay: 0, unless no round was without them */
    uint64_t heap_bytes;    /* the largest heap of any round */
    page_sample_t samples[MAX_SAMPLES]; /* as witnessed by run_for_verdict, if the terms have any */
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
void time_trace(contender_t *contenders, size_t count, const trace_t *trace,
                const run_params_t *params, effort_t effort);

/* Runs and judges just so many rounds, for their verdict. --break stops in the last. */
void run_rounds(contender_t *contender, const trace_t *trace, const run_params_t *params,
                uint64_t rounds);

/*
 * Where nothing is timed, this finds the faults that timing would: one round, and then the start of
 * a few more, for what mm_init fails to reset.
 */
void run_for_verdict(contender_t *contender, const trace_t *trace, const run_params_t *params);

#endif
