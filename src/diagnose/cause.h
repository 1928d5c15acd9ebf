/*
 * cause.h - one reason why a trace loses points.
 *
 * A cause has a kind, a sentence or two of evidence, and an idea for the student to try. waste.h
 * and slowness.h find causes and say how large they are, and causes.h turns that into points.
 */
#ifndef DIAGNOSE_CAUSE_H
#define DIAGNOSE_CAUSE_H

#include "base/base.h"

/* docs/mdriver.md says what each means. */
typedef enum {
    CAUSE_OVERHEAD,
    CAUSE_UNSPLIT,
    CAUSE_UNMERGED,
    CAUSE_UNFOUND,
    CAUSE_LEAK,
    CAUSE_REALLOC_MOVES,
    CAUSE_FRAGMENTED,
    CAUSE_GROWTH_STEP,
    CAUSE_GAPS, /* space between payloads went unused, and the addresses cannot say why */
    CAUSE_SLOW,
    CAUSE_KINDS
} cause_kind_t;

typedef struct {
    cause_kind_t kind;
    size_t trace;
    uint32_t op; /* the op that shows it best */
    char evidence[400];
    const char *idea; /* a constant, so causes with the same idea have the same pointer */

    uint64_t bytes;     /* of the heap that it wastes */
    double time_share;  /* for CAUSE_SLOW: the fraction of the time that it takes */
    bool is_in_realloc; /* for CAUSE_SLOW: most of that time is spent in reallocs */
    double points;
} cause_t;

#endif
