/*
 * config.h - the course's settings.
 *
 * mdriver, mlab and the handout are all built from this one file, so a student
 * and the grader compute the same score. Edit it, then run make.
 */
#ifndef CONFIG_H
#define CONFIG_H

/* ---- The heap ---- */

/* Every payload address must be a multiple of this: 8 or 16. `make ALIGNMENT=16` overrides it. */
#define DEFAULT_ALIGNMENT 8

/* The heap's limit in bytes. */
#define MAX_HEAP (20 * (1 << 20))

/* The limit for traces in the 2012 and 2016 layouts, whose courses had a larger heap. */
#define MAX_HEAP_LATER_LAYOUTS (100 * (1 << 20))

/* 1: a store past the break fails the trace. 0: it is only flagged; the 2002 driver passed it. */
#define PAST_BREAK_FAILS 1

/* ---- The traces ---- */

/* The folder of traces, unless -t names one. "" is the traces folder beside the program. */
#define TRACEDIR ""

/* The ones in it to use, in order, such as "a.rep", "b.rep". "" is all of them. */
#define DEFAULT_TRACEFILES ""

/* ---- Compiling ---- */

/* More flags for every allocator, in make and mlab alike, such as "-DNDEBUG". Keep it one line. */
#define ALLOCATOR_CFLAGS ""

/* ---- The score (docs/scoring.md has the formulas) ---- */

/* "classic", "relative", "ramp", "ramp-relative" or "work". */
#define SCALE "classic"

/* Utilization's share of the index. Throughput has the rest. */
#define UTIL_WEIGHT 0.60

/* 0: throughput is all the ops over all the seconds. 1: the harmonic mean of the traces'. */
#define HARMONIC_MEAN 0

/* classic: the throughput, in Kops, that earns the whole throughput share. */
#define CLASSIC_FULL_KOPS 600.0

/* relative: the speeds, as ratios to libc, that earn none and all of the throughput share. */
#define RELATIVE_BOUNDS 0.0004, 4.0

/* ramp: the utilizations that earn none and all of the utilization share. */
#define RAMP_UTIL_BOUNDS 0.70, 0.90

/* ramp: the throughputs, in Kops, that earn none and all of the throughput share. */
#define RAMP_KOPS_BOUNDS 4000.0, 14000.0

/* ramp-relative: the utilizations that earn none and all of the utilization share. */
#define RAMP_RELATIVE_UTIL_BOUNDS 0.55, 0.74

/* ramp-relative: the speeds, as ratios to the reference, that earn none and all of the rest. */
#define RAMP_RELATIVE_SPEED_BOUNDS 0.5, 0.9

/* ramp-relative: the reference throughput in Kops, or 0 for libc's in the same run. */
#define RAMP_REFERENCE_KOPS 0.0

/* work: the counted work for an op that earns all and none of the throughput share. */
#define WORK_BOUNDS 3.0, 1000.0

/* 0: a failed trace makes the index 0. 1: it has no utilization, and forfeits the speed share. */
#define PARTIAL_CREDIT 0

/*
 * The course's own formula for the mark, as a C expression. Without one, the mark is the index.
 * It may use perf_index, util, kops, work, valid, traces, checker, penalty, util_of("name.rep")
 * and ramp(x, low, high). docs/scoring.md says what they mean. For example:
 */
/* #define MARK (20 * valid / traces + 0.35 * perf_index) */

/* ---- The rules. A breach is always flagged, and costs this many points of the 100. ---- */

/* Calling libc's allocator, sbrk or mmap. */
#define PENALTY_FOREIGN_MEMORY 0

/* More writable globals than MAX_GLOBAL_BYTES, or more than 64 KB of stack. */
#define PENALTY_GLOBALS 0

/* A constructor, or other code that runs outside the allocator's calls. */
#define PENALTY_CONSTRUCTOR 0

/* Defining a function that belongs to the driver or to libc. */
#define PENALTY_REDEFINITION 0

/* A store past the break, where PAST_BREAK_FAILS is 0. */
#define PENALTY_PAST_BREAK 0

/* Where work is graded: work that escapes the count, such as a search in inline assembly. */
#define PENALTY_UNWATCHED 0

/* Mishandling a call that the assignment specifies, such as mm_free(NULL) or mm_realloc(p, 0). */
#define PENALTY_CONTRACT 0

/* The bytes of writable globals that an allocator may have, the team struct aside. */
#define MAX_GLOBAL_BYTES 128

/* `mlab grade --seed` flags a utilization that falls by more points than this on siblings. */
#define MAX_SIBLING_GAP 4.0

/* ---- Time ---- */

/* A single call that takes longer than this many seconds is a hang. -s replaces both limits. */
#define CALL_TIME_LIMIT 4.0

/* The seconds that one replay of one trace may take. */
#define TRACE_TIME_LIMIT 120.0

/* On the relative and ramp scales, the suite is timed up to six times while these seconds last. */
#define TIMING_BUDGET 1.7

/* 1: time with the cycle counter where it is sound. 0: always use the POSIX clock. */
#define USE_CYCLE_COUNTER 1

/* ---- Set by make; not for editing ---- */

/* A bare number, so that an allocator's own `#define ALIGNMENT 8` repeats it without a warning. */
#ifndef ALIGNMENT
#if defined(MAKE_ALIGNMENT) ? MAKE_ALIGNMENT == 16 : DEFAULT_ALIGNMENT == 16
#define ALIGNMENT 16
#elif defined(MAKE_ALIGNMENT) || DEFAULT_ALIGNMENT == 8
#define ALIGNMENT 8
#else
#error DEFAULT_ALIGNMENT must be 8 or 16
#endif
#endif

#ifndef FIRST_FIT
#define FIRST_FIT 0
#endif

#endif
