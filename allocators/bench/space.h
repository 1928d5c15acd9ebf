/*
 * space.h - the benchmark's second table: the utilization of every contender.
 *
 * The linked allocator has a heap, whose size is known. The others map memory as they please, so
 * each is charged for the pages that its blocks ever lay on. That leaves out any tables that it
 * keeps elsewhere.
 */
#ifndef BENCH_SPACE_H
#define BENCH_SPACE_H

#include "run/launch.h"
#include "trace/suite.h"

enum { MAX_CONTENDERS = 5 };

/* The linked allocator comes first. */
typedef struct {
    const char *names[MAX_CONTENDERS];
    launch_t launches[MAX_CONTENDERS];
    struct mm_allocator tables[MAX_CONTENDERS];
    size_t count, repeats;
} field_t;

/* The first column of either table. */
void print_name(const char *name);

/* Prints a row for each of the traces, and their mean. A dash stands for a replay that failed. */
void print_space(const field_t *field, const trace_t *const *traces, size_t count,
                 const run_params_t *params);

/* The same for synthetic traces of `ops` ops, which show whether a heap creeps. */
void print_long_runs(const field_t *field, size_t ops, const run_params_t *params);

#endif
