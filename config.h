/*
 * config.h - the course's settings.
 *
 * The students' mdriver and the grader are both built from this file, so they
 * compute the same score. Instructors: edit it, then run make. Students: the
 * grader takes its settings from its own copy, and not from yours.
 */
#ifndef CONFIG_H
#define CONFIG_H

/* ---- The heap ---- */

/* Every payload address must be a multiple of this: 8 or 16. `make ALIGNMENT=16` overrides it. */
#define DEFAULT_ALIGNMENT 8

/* The most bytes that the heap may grow to. */
#define MAX_HEAP (20 * (1 << 20))

/*
 * The same, for traces from the 2012 and 2016 revisions of the CS:APP lab, which had a larger heap.
 * The driver knows those traces by their headers (docs/traces.md).
 */
#define MAX_HEAP_LATER_LAYOUTS (100 * (1 << 20))

/*
 * What happens when an allocator stores past the break, which is the end of its heap.
 * 1: the trace fails. 0: it passes, as under the original CS:APP driver, but costs
 * PENALTY_PAST_BREAK.
 */
#define PAST_BREAK_FAILS 1

/* ---- The traces ---- */

/* The folder of traces, unless -t names one. "" means traces/, beside the program. */
#define TRACEDIR ""

/* Which of its traces to score, in order, such as "a.rep", "b.rep". "" means all of them. */
#define DEFAULT_TRACEFILES ""

/* ---- Compiling ---- */

/* Extra compiler flags for every allocator, such as "-DNDEBUG". Keep this on one line. */
#define ALLOCATOR_CFLAGS ""

/* ---- The score (docs/scoring.md has the formulas) ---- */

/*
 * The scale, which turns utilization and speed into an index out of 100. Speed is judged by:
 *   "classic"        Kops (thousands of calls a second), up to a cap that nearly everyone reaches
 *   "work"           how much memory each call touches; no clock is used
 *   "relative"       its ratio to the speed of libc's malloc
 *   "ramp"           Kops, between two bounds; utilization has two bounds as well
 *   "ramp-relative"  the same, but as a ratio to a reference speed
 * A setting below whose comment starts with a scale's name affects only that scale.
 */
#define SCALE "classic"

/* The share of the index that is for utilization. The rest is for speed. */
#define UTIL_WEIGHT 0.60

/*
 * How the traces' speeds are combined. 0: all the calls divided by all the seconds, so a long trace
 * counts for more. 1: the harmonic mean, so all count alike.
 */
#define HARMONIC_MEAN 0

/* classic: the Kops that earn all the speed points. */
#define CLASSIC_FULL_KOPS 600.0

/* relative: the ratio to libc that earns no speed points, and the ratio that earns them all. */
#define RELATIVE_BOUNDS 0.0004, 4.0

/* ramp: the utilization that earns no points, and the one that earns all its points. */
#define RAMP_UTIL_BOUNDS 0.70, 0.90

/* ramp: the Kops that earn no speed points, and the Kops that earn them all. */
#define RAMP_KOPS_BOUNDS 4000.0, 14000.0

/* ramp-relative: the utilization that earns no points, and the one that earns all its points. */
#define RAMP_RELATIVE_UTIL_BOUNDS 0.55, 0.74

/* ramp-relative: the ratios to the reference speed that earn no speed points, and all of them. */
#define RAMP_RELATIVE_SPEED_BOUNDS 0.5, 0.9

/* ramp-relative: the reference speed in Kops. 0 means that of libc's malloc, in the same run. */
#define RAMP_REFERENCE_KOPS 0.0

/* work: the work for each call that earns all the speed points, and the work that earns none. */
#define WORK_BOUNDS 3.0, 1000.0

/*
 * What a failed trace costs. 0: the whole index. 1: that trace's utilization counts as 0, and speed
 * earns nothing.
 */
#define PARTIAL_CREDIT 0

/*
 * The course's own formula for the mark, as a C expression. Without one, the mark is the index.
 * It may use perf_index, util, kops, work, valid, traces, checker, penalty, util_of("name.rep")
 * and ramp(x, low, high). docs/scoring.md says what they mean. For example:
 */
/* #define MARK (20 * valid / traces + 0.35 * perf_index) */

/* ---- The rules. A broken rule is always reported, and takes this much off the index. ---- */

/* Calling libc's allocator, sbrk or mmap. */
#define PENALTY_FOREIGN_MEMORY 0

/* Having more writable globals than MAX_GLOBAL_BYTES, or using more than 64 KB of stack. */
#define PENALTY_GLOBALS 0

/* Having code that runs before or after main, such as a constructor. */
#define PENALTY_CONSTRUCTOR 0

/* Defining a function that belongs to the driver or to libc. */
#define PENALTY_REDEFINITION 0

/* Storing past the break. This applies only if PAST_BREAK_FAILS is 0. */
#define PENALTY_PAST_BREAK 0

/* If the score uses work: doing some that cannot be counted, as in inline assembly. */
#define PENALTY_UNWATCHED 0

/* Mishandling a special case in the assignment, such as mm_free(NULL) or mm_realloc(p, 0). */
#define PENALTY_CONTRACT 0

/* The bytes of writable global and static variables allowed, not counting a team struct. */
#define MAX_GLOBAL_BYTES 128

/*
 * `mlab grade --seed N` also runs the traces with other sizes, to catch an allocator that is fitted
 * to them. It flags one whose utilization then falls by more than this many percentage points.
 */
#define MAX_SIBLING_GAP 4.0

/* ---- Time ---- */

/* A call that takes more than this many seconds fails, as a hang. */
#define CALL_TIME_LIMIT 4.0

/* The seconds that one replay of one trace may take. The flag -s replaces both of these limits. */
#define TRACE_TIME_LIMIT 120.0

/*
 * Where noise in the timing would cost points, the traces are timed again and again, up to six
 * times or until this many seconds are spent. That is on the relative and ramp scales, and when
 * MARK uses kops.
 */
#define TIMING_BUDGET 1.7

/* 1: time with the cycle counter, if its rate is constant. 0: always use the POSIX clock. */
#define USE_CYCLE_COUNTER 1

/* ---- Set by make; not for editing ---- */

/*
 * ALIGNMENT is defined as a bare number. An allocator may then have its own `#define ALIGNMENT 8`,
 * since C allows a macro to be defined twice with the same text.
 */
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
