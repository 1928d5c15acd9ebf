/*
 * random_trace.h - the short random traces of --stress.
 *
 * A trace that mixes everything evenly seldom builds the one heap that shows a bug. So each
 * trace first draws a shape of its own: a few kinds of size, how many blocks may be live,
 * how often they are resized, and which go first. Only the three classic ops appear, and no
 * size is 0, so every lab asks for all that is here.
 */
#ifndef TRACE_RANDOM_TRACE_H
#define TRACE_RANDOM_TRACE_H

#include "trace/trace.h"

/* Every one has just this many, so that one child can replay them all. */
enum { RANDOM_TRACE_OPS = 200 };

typedef struct {
    uint64_t seed;
    uint64_t heap_limit; /* all of a trace's requests together come to about a quarter of this */
    bool has_reallocs;
} random_series_t;

/* One trace of a series. It is the same on every machine, and op N is on line N. */
trace_t random_trace(const random_series_t *series, uint64_t number);

#endif
