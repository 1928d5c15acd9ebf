/* space.c - the utilization of every contender, on a suite and on long runs. */
#include "allocators/bench/space.h"

#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/os/os.h"
#include "child/replay.h"
#include "memlib.h"
#include "run/supervisor.h"
#include "trace/patterns.h"

enum { LONG_RUN_SEED = 5 };

/* Of each contender's utilizations. One that failed on a trace has no mean. */
typedef struct {
    double sums[MAX_CONTENDERS];
    bool has_failed[MAX_CONTENDERS];
    size_t rows;
} totals_t;

static uint64_t bytes_of_pages_used(const trace_t *trace, const uint64_t *addresses)
{
    uint64_t page_size = mem_pagesize();
    idmap_t pages = {0};
    for (size_t op = 0; op < trace->op_count; op++) {
        uint64_t start = addresses[op], size = trace->ops[op].size;
        if (start == 0 || size == 0) {
            continue;
        }
        for (uint64_t page = start / page_size; page <= (start + size - 1) / page_size; page++) {
            idmap_set(&pages, page, 0);
        }
    }
    uint64_t bytes = pages.count * page_size;
    idmap_free(&pages);
    return bytes;
}

static bool served_every_request(const trace_t *trace, const uint64_t *addresses)
{
    for (size_t op = 0; op < trace->op_count; op++) {
        if (addresses[op] == 0 && trace->ops[op].size > 0) {
            return false;
        }
    }
    return true;
}

/* Or libc would scatter the blocks over the holes that this program has left in its heap. */
static int start_libc_afresh(void)
{
    os_fill_malloc_holes();
    return 0;
}

/* The memory that one replay takes in a new process; or 0 if it fails. */
static uint64_t footprint(const launch_t *launch, const trace_t *trace, const run_params_t *params)
{
    struct mm_allocator fresh_libc = libc_allocator;
    fresh_libc.init = start_libc_afresh;
    child_t child = child_new(launch, trace, params);
    if (launch->allocator == &libc_allocator) {
        child.launch.allocator = &fresh_libc;
    }
    uint64_t bytes = 0;
    if (child_start(&child, COMMAND_WIPE) && child_carry_out(&child, COMMAND_WIPE) &&
        child_carry_out(&child, COMMAND_TIME) &&
        served_every_request(trace, shared_addresses(child.shared))) {
        bytes = launch->is_baseline ? bytes_of_pages_used(trace, shared_addresses(child.shared))
                                    : child.shared->heap_size;
    }
    child_stop(&child);
    return bytes;
}

void print_name(const char *name)
{
    text_t visible = {0};
    text_add_visible(&visible, name);
    printf("%-22s", text_string(&visible));
    text_free(&visible);
}

static void print_columns(const field_t *field, const char *title)
{
    printf("%-22s", title);
    for (size_t i = 0; i < field->count; i++) {
        printf(" %9s", field->names[i]);
    }
    putchar('\n');
}

static void print_share(bool is_known, double share)
{
    if (is_known) {
        printf(" %8.1f%%", 100 * share);
    } else {
        printf(" %9s", "-");
    }
}

static void print_row(const field_t *field, const trace_t *trace, const run_params_t *params,
                      totals_t *totals)
{
    double shares[MAX_CONTENDERS] = {0};
    for (size_t i = 0; i < field->count; i++) {
        uint64_t bytes = footprint(&field->launches[i], trace, params);
        shares[i] = bytes == 0 ? -1 : (double)trace->peak_bytes / (double)bytes;
        totals->sums[i] += shares[i];
        totals->has_failed[i] |= bytes == 0;
    }
    print_name(base_name(trace->path));
    for (size_t i = 0; i < field->count; i++) {
        print_share(shares[i] >= 0, shares[i]);
    }
    putchar('\n');
    totals->rows++;
}

static void print_mean(const field_t *field, const totals_t *totals)
{
    print_name("Mean");
    for (size_t i = 0; i < field->count; i++) {
        print_share(!totals->has_failed[i], totals->sums[i] / (double)totals->rows);
    }
    putchar('\n');
}

void print_space(const field_t *field, const trace_t *const *traces, size_t count,
                 const run_params_t *params)
{
    puts("\nUtilization. The others are charged for the pages that their blocks lay on.\n");
    print_columns(field, "trace");
    totals_t totals = {0};
    for (size_t i = 0; i < count; i++) {
        print_row(field, traces[i], params, &totals);
    }
    print_mean(field, &totals);
}

/* These keep a steady amount of live data, of many sizes. */
static bool suits_long_run(const pattern_t *pattern)
{
    static const char *const names[] = {"strings", "structs", "vectors", "random", "phases"};
    for (size_t i = 0; i < LENGTH(names); i++) {
        if (strcmp(pattern->name, names[i]) == 0) {
            return true;
        }
    }
    return false;
}

void print_long_runs(const field_t *field, size_t ops, const run_params_t *params)
{
    printf("\nUtilization on long runs: mlab gen PATTERN --seed %d --ops %zu\n\n", LONG_RUN_SEED,
           ops);
    print_columns(field, "pattern");
    totals_t totals = {0};
    for (const pattern_t *pattern = patterns; pattern < patterns + PATTERN_COUNT; pattern++) {
        if (suits_long_run(pattern)) {
            trace_t trace = pattern_generate(pattern, LONG_RUN_SEED, ops);
            print_row(field, &trace, params, &totals);
            trace_free(&trace);
        }
    }
    print_mean(field, &totals);
}
