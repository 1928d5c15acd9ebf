/* comparison_page.c - the page of `mlab compare`. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/json.h"
#include "grader/comparison.h"
#include "report/page.h"
#include "report/report.h"
#include "run/check.h"

enum { TRACES_SHOWN = 4 };

static void add_designs(const batch_t *batch, const entries_t *entries, text_t *page)
{
    page_begin_data(page, "designs");
    text_printf(page, "{\"traceCount\": %zu", batch->suite->count);
    json_add_string(page, "suite", batch->suite->hash);
    text_add(page, ", \"designs\": [");
    for (size_t i = 0; i < entries->count; i++) {
        const outcome_t *outcome = &entries->items[i].outcome;
        score_t score = score_evaluation(&outcome->evaluation, batch->suite, SCALE_CLASSIC);
        text_printf(page, "%s{\"status\": \"%s\"", i > 0 ? ",\n" : "", outcome_status(outcome));
        json_add_string(page, "name", entries->items[i].name);
        json_add_number(page, "util", score.timed, score.util);
        json_add_number(page, "kops", score.timed, score.kops);
        json_add_number(page, "ratio", score.timed, score.ratio);
        json_add_number(page, "classic", true, score.index);
        json_add_number(page, "relative", true,
                        score_evaluation(&outcome->evaluation, batch->suite, SCALE_RELATIVE).index);
        text_add(page, "}");
    }
    text_add(page, "]}");
    page_end_data(page);
}

/* The first allocator that has both policies. Each one's best fit comes after its first fit. */
static bool find_pair(const entries_t *entries, const entry_t *pair[2])
{
    for (const entry_t *entry = entries->items; entry < entries->items + entries->count; entry++) {
        if (strcmp(entry->defines, DEFINE_FIRST_FIT) == 0) {
            pair[0] = entry;
        } else if (strcmp(entry->defines, DEFINE_BEST_FIT) == 0 && pair[0] != NULL) {
            pair[1] = entry;
            return true;
        }
    }
    return false;
}

/* The traces on which best fit gains most. Returns how many there are. */
static size_t choose_traces(const suite_t *suite, const entry_t *const pair[2], size_t *chosen)
{
    double gains[TRACES_SHOWN];
    size_t count = 0;
    for (size_t t = 0; t < suite->count; t++) {
        const trace_t *trace = &suite->traces[t];
        const result_t *first = &pair[0]->outcome.evaluation.results[t];
        const result_t *best = &pair[1]->outcome.evaluation.results[t];
        double gain = utilization(trace, best) - utilization(trace, first);
        if (first->status != TRACE_VALID || best->status != TRACE_VALID ||
            trace->op_count > PAGE_MAX_OPS / 2 / TRACES_SHOWN ||
            (count == TRACES_SHOWN && gain <= gains[count - 1])) {
            continue;
        }
        size_t at = count < TRACES_SHOWN ? count++ : count - 1;
        for (; at > 0 && gains[at - 1] < gain; at--) {
            gains[at] = gains[at - 1];
            chosen[at] = chosen[at - 1];
        }
        gains[at] = gain;
        chosen[at] = t;
    }
    return count;
}

/* The workers kept no histories, so these few traces are replayed once more. */
static bool add_heaps(const batch_t *batch, const entry_t *entry, size_t side, const size_t *chosen,
                      size_t count, text_t *page, problem_t *problem)
{
    submission_t submission;
    bool ok = submission_open(&submission, batch->workshop, side, &entry->source, entry->defines,
                              batch->suite, &batch->terms, problem);
    const launch_t *launch =
        ok ? submission_launch(&submission, entry->outcome.evaluation.facts.way) : NULL;
    ok = ok && (launch != NULL || FAIL(problem, "%s no longer builds", entry->name));
    for (size_t i = 0; ok && i < count; i++) {
        const trace_t *trace = &batch->suite->traces[chosen[i]];
        history_t history = {0};
        result_t result = check_trace(launch, trace, &batch->terms, NULL, &history);
        page_add_heap(page, 2 * i + side, trace, &result, &history);
        history_free(&history);
    }
    submission_close(&submission);
    return ok;
}

bool comparison_page(const batch_t *batch, const entries_t *entries, const char *path,
                     problem_t *problem)
{
    text_t page = page_begin("compare");
    add_designs(batch, entries, &page);

    const entry_t *pair[2] = {NULL, NULL};
    size_t chosen[TRACES_SHOWN];
    size_t count = find_pair(entries, pair) ? choose_traces(batch->suite, pair, chosen) : 0;
    strings_t names = {0}, traces = {0};
    for (size_t side = 0; count > 0 && side < LENGTH(pair); side++) {
        if (!add_heaps(batch, pair[side], side, chosen, count, &page, problem)) {
            strings_free(&names);
            text_free(&page);
            return false;
        }
        strings_add(&names, pair[side]->name);
    }
    for (size_t i = 0; i < count; i++) {
        strings_add(&traces, base_name(batch->suite->traces[chosen[i]].path));
    }
    page_begin_data(&page, "pair");
    text_add(&page, "{\"names\": ");
    json_add_strings(&page, &names);
    text_add(&page, ", \"traces\": ");
    json_add_strings(&page, &traces);
    text_add(&page, "}");
    page_end_data(&page);
    strings_free(&traces);
    strings_free(&names);
    return page_finish(&page, "compare", path, problem);
}
