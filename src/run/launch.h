/*
 * launch.h - how to start a child for an allocator, and on what terms it runs.
 *
 * A launch says what runs: a table of calls to fork with, or a program. The terms
 * are the user's and the course's limits, the same for every launch of a run.
 */
#ifndef RUN_LAUNCH_H
#define RUN_LAUNCH_H

#include "base/process.h"
#include "child/protocol.h"
#include "clock.h"
#include "compat/allocator.h"
#include "trace/trace.h"

#define GIGABYTE (UINT64_C(1) << 30)
#define MAX_HEAP_OPTION (16 * GIGABYTE)

typedef struct launch {
    /* One or the other: fork and call `allocator`, or run `argv`. */
    const struct mm_allocator *allocator;
    char *const *argv;

    uint64_t arena_address;
    bool allows_past_break;
    bool counts_variables, has_foreign_memory, measures_stack; /* as in job_t */
    bool is_baseline;
    bool emulated;
    const struct launch *baseline; /* libc on the same terms; NULL for this program's own */

    confinement_t confinement;
    bool confines_itself;

    /* For finding a place in the source. A watched build has its object, followed by a NUL. */
    const char *program;
    const char *source_name;
    const char *source; /* its text, or NULL */
    confinement_t tool_confinement;
    const char *object;
    size_t object_size;
} launch_t;

/* This program's libc. */
extern const launch_t libc_launch;

typedef struct {
    uint64_t heap_limit; /* 0: each trace's own */
    uint64_t alignment;
    bool extra_checks;
    bool scores_work; /* the counted replay decides, and the clock decides nothing */
    int verbosity;
    double time_limit;     /* seconds for one replay; 0: none */
    double call_limit;     /* seconds for one call; 0: none */
    double deadline;       /* by clock_now, for everything; 0: none */
    double timing_budget;  /* seconds, within which the suite is timed again and again */
    bool in_process;       /* no child, for debuggers */
    uint64_t break_line;   /* 0: none */
    uint64_t timed_rounds; /* if above 0, so many timed replays take the place of the checks */
    FILE *output;          /* where the allocator's printing goes; NULL: nowhere */
    size_t output_limit;   /* for each trace */
    bool show_progress;

} run_params_t;

static inline uint64_t heap_limit_for(const trace_t *trace, const run_params_t *params)
{
    return params->heap_limit != 0 ? params->heap_limit : trace_heap_limit(trace);
}

static inline bool is_past_deadline(const run_params_t *params)
{
    return params->deadline > 0 && clock_now() > params->deadline;
}

#endif
