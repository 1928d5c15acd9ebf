/* page.c - one self-contained HTML page. */
#include "report/page.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/embedded.h"
#include "base/files.h"
#include "diagnose/places.h"
#include "report/report.h"

static void add_asset(text_t *page, const char *name, const char *extension)
{
    char *path = new_string("src/report/web/%s.%s", name, extension);
    const embedded_t *file = embedded_find(embedded_web, path);
    text_add_bytes(page, file->data, file->size);
    free(path);
}

text_t page_begin(const char *name)
{
    text_t page = {0};
    add_asset(&page, "head", "html");
    text_add(&page, "<style>\n");
    add_asset(&page, "style", "css");
    text_add(&page, "</style>\n");
    add_asset(&page, name, "html");
    return page;
}

void page_begin_data(text_t *page, const char *id)
{
    text_printf(page, "<script type=\"application/json\" id=\"%s\">", id);
}

void page_end_data(text_t *page)
{
    text_add(page, "</script>\n");
}

bool page_finish(text_t *page, const char *scripts, const char *path, problem_t *problem)
{
    strings_t names = {0};
    strings_add_words(&names, scripts);
    text_add(page, "<script>\n\"use strict\";\n");
    for (size_t i = 0; i < names.count; i++) {
        add_asset(page, names.items[i], "js");
    }
    strings_free(&names);
    text_add(page, "</script>\n");
    return save_text(path, page, problem);
}

/* JavaScript would round a larger number, so such an id travels as a string. */
#define LARGEST_EXACT (UINT64_C(1) << 53)

/* Each op is: kind, slot, id, line, size, offset, growth of the break. */
static void add_ops(text_t *page, const trace_t *trace, const history_t *history)
{
    text_add(page, ", \"ops\": [");
    for (size_t i = 0; i < history->count; i++) {
        op_t op = trace->ops[i];
        uint64_t id = trace->origins[i].id;
        text_printf(page, "%s%d,%" PRIu32 ",", i > 0 ? "," : "", (int)op.kind, op.slot);
        if (id == NULL_ID) {
            text_add(page, "-1");
        } else if (id > LARGEST_EXACT) {
            text_printf(page, "\"%" PRIu64 "\"", id);
        } else {
            text_printf(page, "%" PRIu64, id);
        }
        text_printf(page, ",%" PRIu32 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, trace->origins[i].line,
                    op.size, history->offsets[i],
                    history->breaks[i] - (i > 0 ? history->breaks[i - 1] : 0));
    }
    text_add(page, "], \"needless\": [");
    for (size_t i = 0, count = 0; i < history->count; i++) {
        if (history->needless_growth[i]) {
            text_printf(page, "%s%zu", count++ > 0 ? "," : "", i);
        }
    }
    text_add(page, "]");
}

/* The page numbers mm_init as op -1. */
static long op_number(uint32_t op)
{
    return op == NO_OP ? -1L : (long)op;
}

static void add_failure(text_t *page, const trace_t *trace, const failure_t *failure)
{
    text_printf(
        page, ", \"failure\": {\"kind\": \"%s\", \"op\": %ld, \"line\": %" PRIu32 ", \"text\": \"",
        fault_name(failure->fault), op_number(failure->op), failure->line);
    if (failure->op != NO_OP) {
        trace_add_op_text(page, trace, failure->op);
    }
    text_add(page, "\", \"involved\": [");
    for (size_t i = 0; i < LENGTH(failure->involved) && failure->involved[i].size > 0; i++) {
        block_t block = failure->involved[i];
        text_printf(page,
                    "%s{\"offset\": %" PRId64 ", \"size\": %" PRIu64 ", \"id\": \"%" PRIu64
                    "\", \"line\": %" PRIu32 "}",
                    i > 0 ? ", " : "", (int64_t)block.offset, block.size,
                    trace->origins[block.op].id, trace->origins[block.op].line);
    }
    text_add(page, "]}");
}

/* The message, as [kind, text] for each part, and the first damage if that is known. */
static void add_diagnosis(text_t *page, const diagnosis_t *diagnosis)
{
    static const char *const kinds[] = {[PART_HEADLINE] = "headline",
                                        [PART_SENTENCE] = "sentence",
                                        [PART_DRAWING] = "drawing",
                                        [PART_PLACE] = "place",
                                        [PART_SOURCE] = "source"};
    const message_t *message = &diagnosis->message;
    text_add(page, ", \"message\": [");
    for (part_t part = {0}; message_next(message, &part);) {
        text_printf(page, "%s[\"%s\",", page->data[page->length - 1] == '[' ? "" : ",",
                    kinds[part.kind]);
        text_add_json(page, part.text);
        text_add(page, "]");
    }
    text_add(page, "]");
    if (knows_first_damage(diagnosis)) {
        text_printf(page, ", \"damage\": {\"op\": %ld, \"offset\": ", op_number(diagnosis->op));
        if (diagnosis->region == REGION_HEAP) {
            text_printf(page, "%" PRId64 "}", (int64_t)diagnosis->word);
        } else {
            text_add(page, "null}");
        }
    }
}

void page_add_heap(text_t *page, size_t number, const trace_t *trace, const result_t *result,
                   const history_t *history)
{
    page_begin_data(page, name_printf("heap%zu", number).text);
    text_add(page, "{\"name\": ");
    text_add_json(page, base_name(trace->path));
    text_printf(page, ", \"opCount\": %zu, \"smallGap\": %d, \"initialBreak\": %" PRIu64,
                trace->op_count, SMALL_GAP, history->initial_break);
    add_ops(page, trace, history);
    add_diagnosis(page, diagnosis_of(result));
    if (result->status == TRACE_FAILED) {
        add_failure(page, trace, &result->failure);
    } else {
        text_add(page, ", \"breakdown\": ");
        json_add_waste(page, trace, result);
    }
    text_add(page, "}");
    page_end_data(page);
}
