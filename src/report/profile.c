/* profile.c - where the work went, by function and by line. */
#include <inttypes.h>

#include "base/files.h"
#include "base/json.h"
#include "report/report.h"

/* The most that the text lists. It also leaves out whatever has less than LEAST_SHARE. */
enum { FUNCTIONS_IN_TRACE = 3, FUNCTIONS_IN_TOTAL = 8, LINES_IN_FUNCTION = 4 };

#define LEAST_SHARE 0.005

/* One trace's profile, or the sum of those that count for speed. The caller frees it. */
static profile_t ranked_profile(const report_t *report, size_t index)
{
    profile_t sum = {0};
    for (size_t i = 0; i < report->suite->count; i++) {
        bool is_in_total = counts_for(report->suite, report->evaluation, i, WEIGHT_SPEED);
        if (i == index || (index == ALL_TRACES && is_in_total)) {
            profile_add(&sum, &report->profiles[i]);
        }
    }
    profile_rank(&sum);
    return sum;
}

static double share(const profile_t *profile, const uint64_t work[CALL_KINDS])
{
    return (double)total_work(work) / (double)profile->work;
}

static void add_line_name(text_t *text, const profile_row_t *row)
{
    text_add_visible(text, row->file);
    text_printf(text, ":%" PRIu32, row->line);
}

static void add_function(text_t *text, const profile_t *profile,
                         const profiled_function_t *function)
{
    static const char *const kinds[CALL_KINDS] = {"malloc", "free", "realloc", "calloc", "mm_init"};
    size_t kind = 0;
    for (size_t other = 1; other < CALL_KINDS; other++) {
        if (function->work[other] > function->work[kind]) {
            kind = other;
        }
    }
    double each =
        (double)function->work[kind] / (double)WORK_UNIT / (double)max_u64(profile->calls[kind], 1);
    text_add(text, "  ");
    text_add_visible(text, function->rows->function);
    if (function->rows->line != 0) {
        text_add(text, " (");
        add_line_name(text, function->rows);
        text_add(text, ")");
    }
    text_printf(text, ": %.0f%% of the work, %.*f lines of heap for each %s\n",
                100 * share(profile, function->work), each < 10 ? 1 : 0, each, kinds[kind]);

    size_t lines = 0;
    while (lines < min_u64(function->count, LINES_IN_FUNCTION) &&
           share(profile, function->rows[lines].work) >= LEAST_SHARE) {
        lines++;
    }
    for (size_t i = 0; lines > 1 && i < lines; i++) {
        text_add(text, i == 0 ? "    by line of C: " : ", ");
        add_line_name(text, &function->rows[i]);
        text_printf(text, " %.0f%%%s", 100 * share(profile, function->rows[i].work),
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
    profile_t profile = ranked_profile(report, index);
    if (profile.ops == 0) {
        profile_free(&profile);
        return;
    }
    const char *name = "total";
    double work = score_evaluation(report->evaluation, report->suite, report->scale).work;
    size_t most = FUNCTIONS_IN_TOTAL;
    if (index != ALL_TRACES) {
        name = base_name(report->suite->traces[index].path);
        work = work_per_op(&report->suite->traces[index], &report->evaluation->results[index]);
        most = FUNCTIONS_IN_TRACE;
    }
    text_add(text, "Where the work goes in ");
    text_add_visible(text, name);
    if (work > 0) {
        text_printf(text, ", %.2f for each op", work);
    }
    text_add(text, ":\n");
    for (size_t i = 0; i < min_u64(profile.function_count, most); i++) {
        if (share(&profile, profile.functions[i].work) >= LEAST_SHARE) {
            add_function(text, &profile, &profile.functions[i]);
        }
    }
    double in_calls = (double)(profile.ops * WORK_UNIT) / (double)profile.work;
    if (in_calls >= LEAST_SHARE) {
        text_printf(text, "  the calls themselves: %.0f%% of the work, 1 for each op\n",
                    100 * in_calls);
    }
    if (index != ALL_TRACES) {
        add_costliest(text, &report->suite->traces[index], &report->evaluation->results[index]);
    }
    text_add(text, "\n");
    profile_free(&profile);
}

void report_profiles(const report_t *report, text_t *text)
{
    for (size_t i = 0; i < report->suite->count; i++) {
        add_profile(report, i, text);
    }
    if (report->suite->count > 1) {
        add_profile(report, ALL_TRACES, text);
    }
}

void json_add_profile(text_t *text, const report_t *report, size_t index)
{
    profile_t profile = ranked_profile(report, index);
    const char *comma = "";
    text_add(text, ", \"profile\": [");
    for (size_t i = 0; i < profile.function_count; i++) {
        for (size_t line = 0; line < profile.functions[i].count; line++) {
            const profile_row_t *row = &profile.functions[i].rows[line];
            text_printf(text, "%s{\"line\": %" PRIu32, comma, row->line);
            json_add_string(text, "file", row->file);
            json_add_string(text, "function", row->function);
            json_add_number(text, "share", true, share(&profile, row->work));
            text_add(text, "}");
            comma = ", ";
        }
    }
    text_add(text, "]");
    profile_free(&profile);
}
