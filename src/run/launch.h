/* launch.h - how to start a child for an allocator, and on what terms it runs. */
#ifndef RUN_LAUNCH_H
#define RUN_LAUNCH_H

#include "compat/allocator.h"
#include "base/process.h"
#include "trace/trace.h"

#define LOW_ARENA UINT64_C(0x10000000) /* pointers into it fit in 4 bytes */
#define GIGABYTE (UINT64_C(1) << 30)
#define MAX_HEAP_OPTION (16 * GIGABYTE)

/* Where a dialect's course kept the heap, if files rely on that; otherwise 0. */
static inline uint64_t arena_of_dialect(int dialect)
{
    return sizeof(void *) > 4 && dialect == DIALECT_2012 ? UINT64_C(0x800000000) : 0;
}

typedef struct launch {
    /* One or the other: fork and call `allocator`, or run `argv`. */
    const struct mm_allocator *allocator;
    char *const *argv;

    const char *mode; /* for the report: "native", "low-arena", "32-bit" or "32-bit-emulated" */
    uint64_t arena_address;
    bool is_baseline;
    bool emulated;
    const struct launch *baseline; /* libc on the same terms; NULL for this program's own */

    confinement_t confinement;
    bool confines_itself;

    /* For finding a crash in the source. */
    const char *program;
    const char *source_name;
    confinement_t tool_confinement;
} launch_t;

/* This program's libc. */
extern const launch_t libc_launch;

typedef struct {
    uint64_t heap_limit; /* 0: each trace's own */
    uint64_t alignment;
    bool deep;
    int verbosity;
    double time_limit;    /* seconds for one replay; 0: none */
    double call_limit;    /* seconds for one call; 0: none */
    double timing_budget; /* seconds, within which the suite is timed again and again */
    bool in_process;      /* no child, for debuggers */
    uint64_t break_line;  /* 0: none */
    FILE *output;         /* where the allocator's printing goes; NULL: nowhere */
    size_t output_limit;  /* for each trace */
    bool show_progress;
} terms_t;

static inline uint64_t heap_limit_for(const trace_t *trace, const terms_t *terms)
{
    return terms->heap_limit != 0 ? terms->heap_limit : trace_heap_limit(trace);
}

#endif
