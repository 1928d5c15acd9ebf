/* view.c - the page that --view writes. */
#include "report/view.h"

#include <inttypes.h>
#include <stdlib.h>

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

/* Each site is [caller, function, file, line]. */
static void add_sites(text_t *page, const watched_t *watched)
{
    text_add(page, "\"sites\": [null");
    for (uint32_t site = 1; site < min_u64(watched->findings->site_count, MAX_SITES); site++) {
        place_t place = place_of(watched, site);
        text_printf(page, ",[%" PRIu32 ",", caller_of(watched, site));
        text_add_json(page, place.function != NULL ? place.function : "");
        text_add(page, ",");
        text_add_json(page, place.function != NULL ? place.file : "");
        text_printf(page, ",%" PRIu32 "]", place.line);
    }
    text_add(page, "]");
}

/*
 * [op, kind, site, where, length, value]. `where` is an offset in the heap, or else a name; `value`
 * is an offset if it points into the heap, or else hex digits.
 */
static void add_access(text_t *page, const watched_t *watched, long op, const logged_t *access)
{
    text_printf(page, "[%ld,%d,%d,", op, access->kind, access->site);
    if (access->region == REGION_HEAP) {
        text_printf(page, "%" PRId64, (int64_t)access->offset);
    } else {
        text_add_json(page, address_name(watched, (region_t)access->region, access->offset).text);
    }
    uint64_t offset = access->value - watched->heap_start;
    text_printf(page, ",%" PRIu32 ",", access->length);
    if (access->kind > ACCESS_WRITE || access->region > REGION_HEAP) {
        text_add(page, "null]");
    } else if (access->length >= 4 && offset <= watched->child.shared->heap_size) {
        text_printf(page, "%" PRIu64 "]", offset);
    } else {
        text_printf(page, "\"%" PRIx64 "\"]", access->value);
    }
}

/* The block "wordsN", for web/memory.js. */
static void add_words(text_t *page, size_t number, const watched_t *watched)
{
    enum { MOST_ACCESSES = 30000 };
    const findings_t *findings = watched->findings;
    char *id = new_string("words%zu", number);
    page_begin_data(page, id);
    free(id);
    text_add(page, "{");
    add_sites(page, watched);
    text_printf(page, ", \"isCut\": %s, \"endsInBadStore\": %s, \"log\": [",
                findings->log_count > MOST_ACCESSES ? "true" : "false",
                watched->child.shared->evidence.event == EVENT_BAD_STORE ? "true" : "false");
    long op = -1;
    for (size_t i = 0, count = 0; i < min_u64(findings->log_count, MOST_ACCESSES); i++) {
        if (findings->log[i].kind == ACCESS_RETURN) {
            op++;
        } else {
            text_add(page, count++ > 0 ? "," : "");
            add_access(page, watched, op, &findings->log[i]);
        }
    }
    text_add(page, "]}");
    page_end_data(page);
}

bool view_write(const char *path, const launch_t *launch, const suite_t *suite,
                const evaluation_t *evaluation, const watched_t *pictures, problem_t *problem)
{
    text_t page = page_begin("view"), index = {0};
    bool has_words = false;
    for (size_t i = 0; i < suite->count; i++) {
        const trace_t *trace = &suite->traces[i];
        const result_t *result = &evaluation->results[i];
        if (result->status != TRACE_VALID && result->status != TRACE_FAILED) {
            continue;
        }
        page_add_heap(&page, i, trace, result, &evaluation->histories[i]);
        if (pictures[i].findings != NULL) {
            add_words(&page, i, &pictures[i]);
            has_words = true;
        }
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
    text_add(&page, ", \"source\": ");
    text_add_json(&page, has_words ? launch->source : "");
    text_printf(&page, ", \"mostWordOps\": %d", VIEW_MAX_WORD_OPS);
    text_printf(&page, ", \"traces\": [%s]}", text_string(&index));
    page_end_data(&page);
    text_free(&index);
    if (!has_traces) {
        text_free(&page);
        return FAIL(problem, "no trace was replayed, so there is no heap to show");
    }
    return page_finish(&page, "common heap timeline heapmap memory paper stepper view", path,
                       problem);
}
