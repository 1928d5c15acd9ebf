/* patterns.h - the synthetic workloads. */
#ifndef TRACE_PATTERNS_H
#define TRACE_PATTERNS_H

#include "trace/trace.h"

struct generator;

typedef struct {
    const char *name, *summary;
    void (*episode)(struct generator *generator); /* repeated until the trace is long enough */
} pattern_t;

enum { PATTERN_COUNT = 8 };
extern const pattern_t patterns[PATTERN_COUNT];

/* The trace has `ops` ops, or one fewer. */
trace_t pattern_generate(const pattern_t *pattern, uint64_t seed, size_t ops);

#endif
