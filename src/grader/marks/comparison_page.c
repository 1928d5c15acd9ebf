/* comparison_page.c - the page of `mlab compare`. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/files.h"
#include "base/json.h"
#include "grader/marks/comparison.h"
#include "judge/score.h"
#include "report/page.h"

static void add_designs(const batch_t *batch, const submissions_t *submissions, text_t *page)
{
    page_begin_data(page, "designs");
    text_printf(page, "{\"traceCount\": %zu", batch->suite->count);
    json_add_string(page, "suite", batch->suite->hash);
    text_add(page, ", \"designs\": [");
    for (size_t i = 0; i < submissions->count; i++) {
        const outcome_t *outcome = &submissions->items[i].outcome;
        score_t score = score_evaluation(&outcome->evaluation, batch->suite, SCALE_CLASSIC);
        text_printf(page, "%s{\"status\": \"%s\"", i > 0 ? ",\n" : "", outcome_status(outcome));
        json_add_string(page, "name", submissions->items[i].name);
        score_t work = score_evaluation(&outcome->evaluation, batch->suite, SCALE_WORK);
        json_add_number(page, "util", score.has_util, score.util);
        json_add_number(page, "work", work.counted, work.work);
        json_add_number(page, "byWork", work.counted, work.index);
        json_add_number(page, "kops", score.timed, score.kops);
        json_add_number(page, "ratio", score.timed, score.ratio);
        json_add_number(page, "classic", score.timed, score.index);
        json_add_number(page, "relative", score.timed,
                        score_evaluation(&outcome->evaluation, batch->suite, SCALE_RELATIVE).index);
        text_add(page, "}");
    }
    text_add(page, "]}");
    page_end_data(page);
}

static bool has_heap(const submission_t *submission, size_t trace)
{
    const evaluation_t *evaluation = &submission->outcome.evaluation;
    return evaluation->results[trace].status == TRACE_VALID &&
           evaluation->histories[trace].count > 0;
}

/* How much the designs' utilizations differ on a trace; negative if there is no heap to show. */
static double spread_on(const batch_t *batch, const submissions_t *submissions, size_t trace)
{
    double least = 2, most = 0;
    for (const submission_t *submission = submissions->items;
         submission < submissions->items + submissions->count; submission++) {
        if (has_heap(submission, trace)) {
            double util = utilization(&batch->suite->traces[trace],
                                      &submission->outcome.evaluation.results[trace]);
            least = util < least ? util : least;
            most = util > most ? util : most;
        }
    }
    return most - least;
}

/* A trace's ops are written once, as "heapN". Where design D put the blocks is "placesN-D". */
static void add_heaps(const batch_t *batch, const submissions_t *submissions, size_t trace,
                      size_t number, text_t *page)
{
    bool has_ops = false;
    for (size_t i = 0; i < submissions->count; i++) {
        const evaluation_t *evaluation = &submissions->items[i].outcome.evaluation;
        if (!has_heap(&submissions->items[i], trace)) {
            continue;
        }
        const history_t *history = &evaluation->histories[trace];
        if (!has_ops) {
            page_add_heap(page, number, &batch->suite->traces[trace], &evaluation->results[trace],
                          history);
        }
        has_ops = true;
        char *id = new_string("places%zu-%zu", number, i);
        page_begin_data(page, id);
        free(id);
        text_printf(page, "[%" PRIu64, history->initial_break);
        uint64_t last_break = 0;
        for (size_t op = 0; op < history->count; op++) {
            text_printf(page, ",%" PRIu64 ",%" PRIu64, history->offsets[op],
                        history->breaks[op] - last_break);
            last_break = history->breaks[op];
        }
        text_add(page, "]");
        page_end_data(page);
    }
}

/*
 * Adds as many traces as fit on the page, starting with those on which the designs differ most, and
 * returns their names.
 */
static strings_t add_traces(const batch_t *batch, const submissions_t *submissions, text_t *page,
                            strings_t *left_out)
{
    const suite_t *suite = batch->suite;
    double *spreads = new_array(suite->count, sizeof(double));
    for (size_t t = 0; t < suite->count; t++) {
        spreads[t] = spread_on(batch, submissions, t);
    }
    strings_t names = {0};
    for (size_t room = batch->history_ops, turn = 0; turn < suite->count; turn++) {
        size_t best = 0;
        for (size_t t = 1; t < suite->count; t++) {
            if (spreads[t] > spreads[best]) {
                best = t;
            }
        }
        const trace_t *trace = &suite->traces[best];
        if (trace->op_count > room) {
            strings_add(left_out, base_name(trace->path));
        } else if (spreads[best] >= 0) {
            room -= trace->op_count;
            add_heaps(batch, submissions, best, names.count, page);
            strings_add(&names, base_name(trace->path));
        }
        spreads[best] = -INFINITY; /* so that it is not the best again */
    }
    free(spreads);
    return names;
}

bool comparison_page(const batch_t *batch, const submissions_t *submissions, const char *path,
                     strings_t *left_out, problem_t *problem)
{
    text_t page = page_begin("compare");
    add_designs(batch, submissions, &page);
    strings_t names = add_traces(batch, submissions, &page, left_out);
    page_begin_data(&page, "trace-names");
    json_add_strings(&page, &names);
    page_end_data(&page);
    strings_free(&names);
    return page_finish(&page, "common heap timeline scatter compare", path, problem);
}
