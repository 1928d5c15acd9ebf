/* view.c - the page that --view writes. */
#include "report/view.h"

#include "base/files.h"
#include "base/json.h"
#include "diagnose/places.h"
#include "report/page.h"
#include "report/view_accesses.h"

bool view_fits(const suite_t *suite, problem_t *problem)
{
    size_t ops = 0;
    for (size_t i = 0; i < suite->count; i++) {
        ops += suite->traces[i].op_count;
    }
    return ops <= PAGE_MAX_OPS || FAIL(problem,
                                       "a page shows at most %d ops, and this run has %zu; "
                                       "choose fewer or shorter traces",
                                       PAGE_MAX_OPS, ops);
}

/* ---- The watched replay ---- */

/* It goes on for a while after the first damage, to show what comes of it. */
enum { OPS_AFTER_DAMAGE = 50 };

static watch_plan_t plan_for_words(const trace_t *trace, const result_t *result)
{
    const diagnosis_t *diagnosis = diagnosis_of(result);
    uint64_t ops = VIEW_MAX_WORD_OPS;
    if (knows_first_damage(diagnosis) && diagnosis->op < VIEW_MAX_WORD_OPS) {
        ops = max_u64(ops, diagnosis->op + 1 + OPS_AFTER_DAMAGE);
    }
    bool has_failed = result->status == TRACE_FAILED;
    bool fails_in_view = result->failure.op == NO_OP || result->failure.op < ops;
    if (has_failed && fails_in_view) {
        watch_plan_t plan = plan_to_reach(&result->failure, trace, WATCH_AND_LOG);
        plan.then_checker = false;
        return plan;
    }
    return (watch_plan_t){.watch = WATCH_AND_LOG,
                          .ops = (uint32_t)min_u64(ops, trace->op_count),
                          .goes_past_bad_store = !has_failed};
}

/* The block "wordsN". Returns false if nothing can be watched. */
static bool add_words(text_t *page, const report_t *report, const subject_t *subject, size_t number)
{
    const trace_t *trace = &report->suite->traces[number];
    const result_t *result = &report->evaluation->results[number];
    watched_t watched;
    bool was_watched =
        watch_trace(&watched, subject, trace, report->params, plan_for_words(trace, result));
    if (was_watched) {
        page_begin_data(page, name_printf("words%zu", number).text);
        page_add_accesses(page, &watched, report->layout, diagnosis_of(result));
        page_end_data(page);
    }
    watched_free(&watched);
    return was_watched;
}

/* ---- The page ---- */

static void add_to_index(text_t *index, const report_t *report, size_t number)
{
    const trace_t *trace = &report->suite->traces[number];
    const result_t *result = &report->evaluation->results[number];
    text_printf(index, "%s{\"number\": %zu, \"name\": ", index->length > 0 ? ", " : "", number);
    text_add_json(index, base_name(trace->path));
    text_add(index, ", \"util\": ");
    text_add_json_number(index, result->status == TRACE_VALID, 4, utilization(trace, result));
    text_printf(index, ", \"hasWarning\": %s}",
                result->warning.message.length > 0 ? "true" : "false");
}

bool view_write(const char *path, const report_t *report, const subject_t *subject,
                problem_t *problem)
{
    const evaluation_t *evaluation = report->evaluation;
    text_t page = page_begin("view"), index = {0};
    bool has_words = false;
    for (size_t i = 0; i < report->suite->count; i++) {
        const result_t *result = &evaluation->results[i];
        if (result->status == TRACE_VALID || result->status == TRACE_FAILED) {
            page_add_heap(&page, i, &report->suite->traces[i], result, &evaluation->histories[i]);
            has_words |= add_words(&page, report, subject, i);
            add_to_index(&index, report, i);
        }
    }
    if (index.length == 0) {
        text_free(&page);
        return FAIL(problem, "no trace was replayed, so there is no heap to show");
    }
    launch_t launch = plain_launch(subject);
    page_begin_data(&page, "index");
    text_add(&page, "{\"allocator\": ");
    text_add_json(&page, launch.source_name);
    text_add(&page, ", \"source\": ");
    text_add_json(&page, has_words ? launch.source : "");
    if (!report->suite->is_for_debugging || first_failure(evaluation) != NULL) { /* as under -V */
        json_add_causes(&page, report->suite, report->causes);
        json_add_number(&page, "fullPoints", true, report->causes->full_points);
    }
    text_printf(&page, ", \"traces\": [%s]}", text_string(&index));
    page_end_data(&page);
    text_free(&index);
    return page_finish(&page, "common heap timeline heapmap memory boxes paper stepper advice view",
                       path, problem);
}
