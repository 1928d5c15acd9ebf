/* profile.c - where the work went, by function and by line. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/json.h"
#include "report/report.h"

enum { FUNCTIONS_IN_TRACE = 3, FUNCTIONS_IN_TOTAL = 8, LINES_IN_FUNCTION = 4 };

#define LEAST_SHARE 0.005

/* One function's rows, the costliest first. */
typedef struct {
    const profile_row_t *rows;
    size_t count;
    uint64_t work, by_kind[CALL_KINDS];
} function_t;

static int by_function(const void *a, const void *b)
{
    const profile_row_t *first = a, *second = b;
    int order = strcmp(first->function, second->function);
    order = order != 0 ? order : compare_u64(total_work(second->work), total_work(first->work));
    return order != 0 ? order : compare_u64(first->line, second->line);
}

static int by_work(const void *a, const void *b)
{
    const function_t *first = a, *second = b;
    int order = compare_u64(second->work, first->work);
    return order != 0 ? order : strcmp(first->rows->function, second->rows->function);
}

/* A profile, sorted and summed. */
typedef struct {
    profile_t profile;
    function_t *functions;
    size_t count;
    uint64_t ops, work; /* `work` includes the 1 that each op costs */
} summary_t;

static summary_t summarize(const report_t *report, size_t index)
{
    summary_t summary = {0};
    for (size_t i = 0; i < report->suite->count; i++) {
        if (i == index ||
            (index == SIZE_MAX && counts_for(report->suite, report->evaluation, i, WEIGHT_SPEED))) {
            profile_add(&summary.profile, &report->profiles[i]);
        }
    }
    profile_t *profile = &summary.profile;
    for (size_t kind = 0; kind < CALL_INIT; kind++) {
        summary.ops += profile->calls[kind];
    }
    summary.work = summary.ops * WORK_UNIT;
    summary.functions = new_array(profile->count, sizeof(function_t));
    if (profile->count == 0) {
        return summary;
    }
    qsort(profile->rows, profile->count, sizeof(profile_row_t), by_function);
    for (const profile_row_t *row = profile->rows; row < profile->rows + profile->count; row++) {
        if (row == profile->rows || strcmp(row->function, row[-1].function) != 0) {
            summary.functions[summary.count++].rows = row;
        }
        function_t *function = &summary.functions[summary.count - 1];
        function->count++;
        function->work += total_work(row->work);
        summary.work += total_work(row->work);
        for (size_t kind = 0; kind < CALL_KINDS; kind++) {
            function->by_kind[kind] += row->work[kind];
        }
    }
    qsort(summary.functions, summary.count, sizeof(function_t), by_work);
    return summary;
}

static void summary_free(summary_t *summary)
{
    profile_free(&summary->profile);
    free(summary->functions);
}

static double share(const summary_t *summary, uint64_t work)
{
    return (double)work / (double)summary->work;
}

static void add_line_name(text_t *text, const profile_row_t *row)
{
    text_add_visible(text, row->file);
    text_printf(text, ":%" PRIu32, row->line);
}

static void add_function(text_t *text, const summary_t *summary, const function_t *function)
{
    static const char *const kinds[CALL_KINDS] = {"malloc", "free", "realloc", "calloc", "mm_init"};
    size_t kind = 0;
    for (size_t other = 1; other < CALL_KINDS; other++) {
        kind = function->by_kind[other] > function->by_kind[kind] ? other : kind;
    }
    double each = (double)function->by_kind[kind] / (double)WORK_UNIT /
                  (double)max_u64(summary->profile.calls[kind], 1);
    text_add(text, "  ");
    text_add_visible(text, function->rows->function);
    if (function->rows->line != 0) {
        text_add(text, " (");
        add_line_name(text, function->rows);
        text_add(text, ")");
    }
    text_printf(text, ": %.0f%% of the work, %.*f lines for each %s\n",
                100 * share(summary, function->work), each < 10 ? 1 : 0, each, kinds[kind]);

    size_t lines = 0;
    while (lines < min_u64(function->count, LINES_IN_FUNCTION) &&
           share(summary, total_work(function->rows[lines].work)) >= LEAST_SHARE) {
        lines++;
    }
    for (size_t i = 0; lines > 1 && i < lines; i++) {
        text_add(text, i == 0 ? "    by line: " : ", ");
        add_line_name(text, &function->rows[i]);
        text_printf(text, " %.0f%%%s", 100 * share(summary, total_work(function->rows[i].work)),
                    i + 1 == lines ? "\n" : "");
    }
}

static void add_costliest(text_t *text, const trace_t *trace, const result_t *result)
{
    for (size_t i = 0; i < COSTLIEST_OPS && result->costliest[i].work > 0; i++) {
        size_t op = (size_t)result->costliest[i].op;
        text_printf(text, "%s line %" PRIu32 " (", i == 0 ? "  The costliest ops:" : ",",
                    trace->origins[op].line);
        trace_add_op_text(text, trace, op);
        text_printf(text, ") %.0f", (double)result->costliest[i].work / (double)WORK_UNIT);
    }
    text_add(text, result->costliest[0].work > 0 ? "\n" : "");
}

static void add_profile(const report_t *report, size_t index, text_t *text)
{
    bool is_total = index == SIZE_MAX;
    summary_t summary = summarize(report, index);
    if (summary.ops > 0) {
        text_add(text, "Where the work goes in ");
        text_add_visible(text, is_total ? "total" : base_name(report->suite->traces[index].path));
        double work =
            is_total
                ? score_evaluation(report->evaluation, report->suite, report->scale).work
                : work_per_op(&report->suite->traces[index], &report->evaluation->results[index]);
        text_printf(text, work > 0 ? ", %.2f for each op:\n" : ":\n", work);
        size_t most =
            (size_t)min_u64(summary.count, is_total ? FUNCTIONS_IN_TOTAL : FUNCTIONS_IN_TRACE);
        for (size_t i = 0; i < most && share(&summary, summary.functions[i].work) >= LEAST_SHARE;
             i++) {
            add_function(text, &summary, &summary.functions[i]);
        }
        if (share(&summary, summary.ops * WORK_UNIT) >= LEAST_SHARE) {
            text_printf(text, "  the calls themselves: %.0f%% of the work, 1 for each op\n",
                        100 * share(&summary, summary.ops * WORK_UNIT));
        }
        if (!is_total) {
            add_costliest(text, &report->suite->traces[index], &report->evaluation->results[index]);
        }
        text_add(text, "\n");
    }
    summary_free(&summary);
}

void report_profiles(const report_t *report, text_t *text)
{
    for (size_t i = 0; i < report->suite->count; i++) {
        add_profile(report, i, text);
    }
    if (report->suite->count > 1) {
        add_profile(report, SIZE_MAX, text);
    }
}

void json_add_profile(text_t *text, const report_t *report, size_t index)
{
    summary_t summary = summarize(report, index);
    const char *joint = "";
    text_add(text, ", \"profile\": [");
    for (const function_t *function = summary.functions;
         function < summary.functions + summary.count; function++) {
        for (const profile_row_t *row = function->rows; row < function->rows + function->count;
             row++) {
            text_printf(text, "%s{\"line\": %" PRIu32, joint, row->line);
            json_add_string(text, "file", row->file);
            json_add_string(text, "function", row->function);
            json_add_number(text, "share", true, share(&summary, total_work(row->work)));
            text_add(text, "}");
            joint = ", ";
        }
    }
    text_add(text, "]");
    summary_free(&summary);
}
