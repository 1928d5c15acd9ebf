/* sibling.h - a trace with the same shape as another, but other sizes. */
#ifndef TRACE_SIBLING_H
#define TRACE_SIBLING_H

#include "trace/suite.h"

/* The result depends on the seed and the trace's file name, and keeps the trace's path. */
trace_t sibling_of(const trace_t *trace, uint64_t seed);

suite_t sibling_suite(const suite_t *suite, uint64_t seed);

#endif
