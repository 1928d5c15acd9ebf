/* comparison.c - the tables of `mlab compare`. */
#include "grader/marks/comparison.h"

#include <string.h>

#include "base/files.h"
#include "judge/score.h"

/* It pads by characters, not bytes: the later bytes of a UTF-8 character are not counted. */
static void add_padded(text_t *text, const char *name, size_t width)
{
    size_t start = text->length, shown = 0;
    text_add_visible(text, name);
    for (size_t i = start; i < text->length; i++) {
        shown += ((unsigned char)text->data[i] & 0xc0) != 0x80;
    }
    text_printf(text, "%*s", (int)(shown < width ? width - shown : 0), "");
}

static void add_failure(const batch_t *batch, const outcome_t *outcome, text_t *text)
{
    const result_t *failed = first_failure(&outcome->evaluation);
    if (outcome->kind == OUTCOME_NO_BUILD) {
        text_add(text, "  failed: does not compile\n");
        return;
    }
    if (failed == NULL) {
        text_printf(text, "  failed: %s\n", outcome_status(outcome));
        return;
    }
    text_printf(text, "  failed: %s, first on ", outcome_status(outcome));
    text_add_visible(text,
                     base_name(batch->suite->traces[failed - outcome->evaluation.results].path));
    text_add(text, "\n");
}

static void add_figure(text_t *text, bool known, int width, int decimals, double value)
{
    if (known) {
        text_printf(text, " %*.*f", width, decimals, value);
    } else {
        text_printf(text, " %*s", width, "-");
    }
}

static void add_figures(const batch_t *batch, const evaluation_t *evaluation, text_t *text)
{
    score_t work = score_evaluation(evaluation, batch->suite, SCALE_WORK);
    text_printf(text, " %6.1f%%", 100 * work.util);
    if (!batch->params.scores_work) {
        add_figure(text, work.timed, 9, 0, work.kops);
        add_figure(text, work.timed, 9, 3, work.ratio);
        add_figure(text, work.timed, 8, 1,
                   score_evaluation(evaluation, batch->suite, SCALE_CLASSIC).index);
        add_figure(text, work.timed, 9, 1,
                   score_evaluation(evaluation, batch->suite, SCALE_RELATIVE).index);
    }
    add_figure(text, work.counted, 10, 1, work.index);
    add_figure(text, work.counted, 9, 1, work.work);
    text_add(text, evaluation->facts.emulated ? "  (emulated)\n" : "\n");
}

void comparison_table(const batch_t *batch, const submissions_t *submissions, text_t *text)
{
    size_t width = strlen("allocator");
    for (size_t i = 0; i < submissions->count; i++) {
        width = (size_t)max_u64(width, strlen(submissions->items[i].name));
    }
    text_add(text, "Traces: ");
    text_add_visible(text, batch->suite->description);
    text_printf(text, " (checksum %s)\n\n", batch->suite->hash);
    if (batch->params.scores_work) {
        text_printf(text, "   %-*s %7s %10s %9s\n", (int)width, "allocator", "util", "perf index",
                    "work");
    } else {
        text_printf(text, "%*s%58s\n", (int)width + 3, "", "------- perf index --------");
        text_printf(text, "   %-*s %7s %9s %9s %8s %9s %10s %9s\n", (int)width, "allocator", "util",
                    "Kops", "x libc", "classic", "relative", "by work", "work");
    }
    for (size_t i = 0; i < submissions->count; i++) {
        const outcome_t *outcome = &submissions->items[i].outcome;
        text_printf(text, "%2zu ", i + 1);
        add_padded(text, submissions->items[i].name, width);
        if (strcmp(outcome_status(outcome), "ok") == 0) {
            add_figures(batch, &outcome->evaluation, text);
        } else {
            add_failure(batch, outcome, text);
        }
    }
}

/* 0 if the trace was not timed. */
static double kops_on(const trace_t *trace, const result_t *result)
{
    return result->seconds > 0 ? (double)trace->op_count / 1000 / result->seconds : 0;
}

typedef enum { GRID_UTIL, GRID_KOPS, GRID_WORK } grid_t;

static void add_cell(grid_t grid, const trace_t *trace, const result_t *result, text_t *text)
{
    if (result->status != TRACE_VALID) {
        text_printf(text, " %6s", result->status == TRACE_FAILED ? "fails" : "-");
    } else if (grid == GRID_UTIL) {
        text_printf(text, " %5.0f%%", 100 * utilization(trace, result));
    } else if (grid == GRID_WORK) {
        add_figure(text, result->work > 0, 6, 1, work_per_op(trace, result));
    } else {
        add_figure(text, result->seconds > 0, 6, 0, kops_on(trace, result));
    }
}

static void add_grid(const batch_t *batch, const submissions_t *submissions, grid_t grid,
                     text_t *text)
{
    enum { NAME_WIDTH = 20 };
    static const char *const titles[] = {"Utilization", "Kops", "Work"};
    text_printf(text, "\n%-*s", NAME_WIDTH, titles[grid]);
    for (size_t i = 0; i < submissions->count; i++) {
        text_printf(text, " %6zu", i + 1);
    }
    for (size_t t = 0; t < batch->suite->count; t++) {
        const trace_t *trace = &batch->suite->traces[t];
        text_add(text, "\n");
        add_padded(text, base_name(trace->path), NAME_WIDTH);
        for (size_t i = 0; i < submissions->count; i++) {
            add_cell(grid, trace, &submissions->items[i].outcome.evaluation.results[t], text);
        }
    }
    text_add(text, "\n");
}

void comparison_by_trace(const batch_t *batch, const submissions_t *submissions, text_t *text)
{
    add_grid(batch, submissions, GRID_UTIL, text);
    if (!batch->params.scores_work) {
        add_grid(batch, submissions, GRID_KOPS, text);
    }
    add_grid(batch, submissions, GRID_WORK, text);
}

static void add_trace_row(const submission_t *submission, const trace_t *trace,
                          const result_t *result, text_t *csv)
{
    static const char *const statuses[] = {"untried", "ok", "", "skipped"};
    text_add_csv(csv, submission->name);
    text_add(csv, ",");
    text_add_csv(csv, base_name(trace->path));
    const char *status = statuses[result->status];
    if (result->status == TRACE_FAILED) {
        status = fault_name(result->failure.fault);
    }
    text_printf(csv, ",%s", status);
    bool valid = result->status == TRACE_VALID, timed = valid && result->seconds > 0;
    text_add_csv_number(csv, valid, 4, utilization(trace, result));
    text_add_csv_number(csv, timed, 1, kops_on(trace, result));
    text_add_csv_number(csv, timed, 4, timed ? result->libc_seconds / result->seconds : 0);
    text_add(csv, ",,");
    text_add_csv_number(csv, valid && result->work > 0, 3, work_per_op(trace, result));
    text_add(csv, ",\r\n");
}

void comparison_csv(const batch_t *batch, const submissions_t *submissions, text_t *csv)
{
    const suite_t *suite = batch->suite;
    text_add(csv, "allocator,trace,status,util,kops,libc_ratio,classic_index,relative_index,work,"
                  "work_index\r\n");
    for (const submission_t *submission = submissions->items;
         submission < submissions->items + submissions->count; submission++) {
        const evaluation_t *evaluation = &submission->outcome.evaluation;
        score_t score = score_evaluation(evaluation, suite, SCALE_CLASSIC);
        text_add_csv(csv, submission->name);
        text_printf(csv, ",Total,%s", outcome_status(&submission->outcome));
        text_add_csv_number(csv, score.has_util, 4, score.util);
        text_add_csv_number(csv, score.timed, 1, score.kops);
        text_add_csv_number(csv, score.timed, 4, score.ratio);
        bool is_zero = submission->outcome.kind == OUTCOME_NO_BUILD;
        score_t relative = score_evaluation(evaluation, suite, SCALE_RELATIVE),
                work = score_evaluation(evaluation, suite, SCALE_WORK);
        text_add_csv_number(csv, is_zero || score.has_index, 2, score.index);
        text_add_csv_number(csv, is_zero || relative.has_index, 2, relative.index);
        text_add_csv_number(csv, work.counted, 3, work.work);
        text_add_csv_number(csv, is_zero || work.has_index, 2, work.index);
        text_add(csv, "\r\n");
        for (size_t t = 0; t < suite->count; t++) {
            add_trace_row(submission, &suite->traces[t], &evaluation->results[t], csv);
        }
    }
}
