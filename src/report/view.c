/* view.c - the page that --view writes. */
#include "report/view.h"

#include "base/files.h"
#include "judge/score.h"
#include "report/page.h"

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

bool view_write(const char *path, const launch_t *launch, const suite_t *suite,
                const evaluation_t *evaluation, const watched_t *pictures, problem_t *problem)
{
    text_t page = page_begin("view"), index = {0};
    for (size_t i = 0; i < suite->count; i++) {
        const trace_t *trace = &suite->traces[i];
        const result_t *result = &evaluation->results[i];
        if (result->status != TRACE_VALID && result->status != TRACE_FAILED) {
            continue;
        }
        page_add_heap(&page, i, trace, result, &evaluation->histories[i]);
        text_printf(&index, "%s{\"number\": %zu, \"name\": ", index.length > 0 ? ", " : "", i);
        text_add_json(&index, base_name(trace->path));
        text_add(&index, ", \"util\": ");
        text_add_json_number(&index, result->status == TRACE_VALID, 4, utilization(trace, result));
        text_add(&index, "}");
    }
    bool has_traces = index.length > 0;
    page_begin_data(&page, "index");
    text_add(&page, "{\"allocator\": ");
    text_add_json(&page, launch->source_name);
    (void)pictures;
    text_printf(&page, ", \"traces\": [%s]}", text_string(&index));
    page_end_data(&page);
    text_free(&index);
    if (!has_traces) {
        text_free(&page);
        return FAIL(problem, "no trace was replayed, so there is no heap to show");
    }
    return page_finish(&page, "view", path, problem);
}
