/* stat.c - mlab stat: what a trace asks of an allocator. */
#include <inttypes.h>
#include <stdlib.h>

#include "mlab/commands.h"
#include "trace/suite.h"

enum { BUCKETS = 65, BAR_WIDTH = 40, CHART_WIDTH = 64, CHART_HEIGHT = 8 };

/* Bucket b counts the values above 2^(b-1), up to 2^b. */
typedef struct {
    uint64_t counts[BUCKETS];
    uint64_t total;
} histogram_t;

typedef struct {
    uint64_t ops_of_kind[4];
    histogram_t sizes, lifetimes;
    uint64_t never_freed, most_blocks;
    uint64_t live[CHART_WIDTH]; /* the most live bytes in each column's part of the trace */
    size_t columns;
} statistics_t;

static void add_value(histogram_t *histogram, uint64_t value)
{
    int bucket = 0;
    while (bucket < 64 && (UINT64_C(1) << bucket) < value) {
        bucket++;
    }
    histogram->counts[bucket]++;
    histogram->total++;
}

static statistics_t gather_statistics(const trace_t *trace)
{
    statistics_t stats = {.columns = (size_t)min_u64(trace->op_count, CHART_WIDTH)};
    struct {
        uint64_t size;
        size_t born; /* the number of the op that allocated it, from 1; 0 if it is not live */
    } *blocks = new_array(trace->slot_count, sizeof *blocks);
    uint64_t live = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        op_t op = trace->ops[i];
        bool dies = op.kind == OP_FREE || (op.kind == OP_REALLOC && op.size == 0);
        size_t *born = &blocks[op.slot].born;
        stats.ops_of_kind[op.kind]++;
        if (!dies) {
            add_value(&stats.sizes, op.size);
            if (*born == 0) {
                stats.never_freed++;
                *born = i + 1;
            }
        } else if (*born != 0) {
            add_value(&stats.lifetimes, i + 1 - *born);
            stats.never_freed--;
            *born = 0;
        }
        live += op.size - blocks[op.slot].size;
        blocks[op.slot].size = op.size;
        stats.most_blocks = max_u64(stats.most_blocks, stats.never_freed);
        uint64_t *column = &stats.live[(uint64_t)i * stats.columns / trace->op_count];
        *column = max_u64(*column, live);
    }
    free(blocks);
    return stats;
}

static void add_histogram(text_t *text, const char *title, const histogram_t *histogram)
{
    uint64_t tallest = 0;
    int first = BUCKETS, last = -1;
    for (int bucket = 0; bucket < BUCKETS; bucket++) {
        if (histogram->counts[bucket] > 0) {
            tallest = max_u64(tallest, histogram->counts[bucket]);
            first = bucket < first ? bucket : first;
            last = bucket;
        }
    }
    text_printf(text, "\n%s\n", title);
    if (tallest == 0) {
        text_add(text, "  (none)\n");
        return;
    }
    for (int bucket = first; bucket <= last; bucket++) {
        uint64_t here = histogram->counts[bucket];
        text_printf(text, "  up to %-11" PRIu64 " %9" PRIu64 " %5.1f%% ",
                    bucket < 64 ? UINT64_C(1) << bucket : UINT64_MAX, here,
                    100.0 * (double)here / (double)histogram->total);
        for (uint64_t mark = 0; mark < (here * BAR_WIDTH + tallest - 1) / tallest; mark++) {
            text_add(text, "#");
        }
        text_add(text, "\n");
    }
}

static void add_chart(text_t *text, const trace_t *trace, const statistics_t *stats)
{
    text_add(text, "\nLive bytes over time\n");
    for (int row = CHART_HEIGHT; row > 0; row--) {
        text_t label = {0};
        if (row == CHART_HEIGHT) {
            text_add_size(&label, trace->peak_bytes);
        } else if (row == CHART_HEIGHT / 2) {
            text_add_size(&label, trace->peak_bytes / 2);
        }
        text_printf(text, "%11s |", text_string(&label));
        text_free(&label);
        double level = (double)trace->peak_bytes * (row - 0.5) / CHART_HEIGHT;
        for (size_t column = 0; column < stats->columns; column++) {
            text_add(text, (double)stats->live[column] > level ? "#" : " ");
        }
        text_add(text, "\n");
    }
    text_printf(text, "%12s op 1 to %zu\n", "", trace->op_count);
}

static void print_statistics(const trace_t *trace)
{
    static const char *const layouts[] = {"no header", "header in CS:APP's original layout",
                                          "header in CS:APP's 2012 layout",
                                          "header in CS:APP's 2016 layout"};
    static const char *const uses[] = {"counts only for correctness", "counts for space and speed",
                                       "counts only for space", "counts only for speed"};
    statistics_t stats = gather_statistics(trace);
    const uint64_t *kinds = stats.ops_of_kind;
    text_t text = {0};
    text_add_visible(&text, trace->path);
    text_printf(&text, " (%s; %s)\n", layouts[trace->layout], uses[trace->weight]);
    text_printf(&text,
                "  %zu ops: %" PRIu64 " malloc, %" PRIu64 " free, %" PRIu64 " realloc, %" PRIu64
                " calloc\n",
                trace->op_count, kinds[OP_MALLOC], kinds[OP_FREE], kinds[OP_REALLOC],
                kinds[OP_CALLOC]);
    text_printf(&text, "  Peak: %" PRIu64 " live bytes, at line %" PRIu32 "\n", trace->peak_bytes,
                trace->origins[trace->peak_op].line);
    text_printf(&text, "  Blocks: at most %" PRIu64 " live at once; %" PRIu64 " never freed\n",
                stats.most_blocks, stats.never_freed);
    text_printf(&text, "  Utilization ceiling: %.1f%% at alignment 8, %.1f%% at alignment 16\n",
                100 * alignment_ceiling(trace, 8), 100 * alignment_ceiling(trace, 16));
    for (size_t i = 0; i < trace->notes.count; i++) {
        text_printf(&text, "  Note: %s\n", trace->notes.items[i]);
    }
    add_histogram(&text, "Request sizes, in bytes", &stats.sizes);
    add_histogram(&text, "Lifetimes, in ops", &stats.lifetimes);
    add_chart(&text, trace, &stats);
    text_flush(&text, stdout);
}

int command_stat(invocation_t *invocation)
{
    command_line_t line = {
        .usage = "mlab stat TRACE-OR-FOLDER...",
        .about = "Shows which sizes each trace asks for, how long its blocks live, how many bytes\n"
                 "are in use over time, and the best utilization that any allocator could reach.",
    };
    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(invocation, &line, &status) &&
        suite_load_paths(&line.operands, &suite, &invocation->problem)) {
        for (size_t i = 0; i < suite.count; i++) {
            fputs(i > 0 ? "\n" : "", stdout);
            print_statistics(&suite.traces[i]);
        }
        status = STATUS_OK;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
