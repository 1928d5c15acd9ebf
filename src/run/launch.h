/*
 * launch.h - what a child runs, and under which limits.
 *
 * A launch_t says how to start one build of one allocator: either fork and call a table of
 * functions, as mdriver does, or run a program, as mlab does. The run_params_t holds the user's
 * options and the course's limits, which are the same for every child of a run.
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

    /* These go into the child's job; see job_t. */
    uint64_t arena_address;
    bool allows_past_break, counts_variables, has_foreign_memory, measures_stack, is_baseline;

    bool emulated;                 /* it runs under qemu */
    const struct launch *baseline; /* libc, run the same way; NULL for this program's own libc */

    confinement_t confinement; /* the sandbox, which is entered before `argv` is run */
    bool confines_itself;      /* the program then installs the system call filter itself */

    /* For turning an address in the code into a line of the source. */
    const char *program;
    const char *source_name;
    const char *source;             /* its text, or NULL */
    confinement_t tool_confinement; /* the sandbox for the tools that read `program` */
    const char *object;             /* the bytes of the object file, followed by a NUL */
    size_t object_size;
} launch_t;

/* Forks, and replays this program's own libc. */
extern const launch_t libc_launch;

typedef struct {
    uint64_t heap_limit; /* 0: each trace has its own */
    uint64_t alignment;
    bool extra_checks; /* -D */
    bool scores_work;  /* the work is scored, and the timing can change no verdict */
    int verbosity;
    double time_limit;     /* seconds for one replay; 0: no limit */
    double call_limit;     /* seconds for one call; 0: no limit */
    double deadline;       /* the value of clock_now at which the whole run ends; 0: none */
    double timing_budget;  /* the suite is timed again and again for this many seconds */
    bool in_process;       /* start no child, so that a debugger can follow */
    uint64_t break_line;   /* stop in the debugger at this line of the trace; 0: do not */
    uint64_t timed_rounds; /* if above 0, run this many timed replays instead of validating */
    FILE *output;          /* where the allocator's printing goes; NULL: nowhere */
    size_t output_limit;   /* in bytes, for each trace */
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
