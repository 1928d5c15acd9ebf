/* notes.c - the remarks on one trace, which the text and the JSON report share. */
#include <inttypes.h>

#include "report/report.h"

strings_t report_notes(const report_t *report, size_t index)
{
    const trace_t *trace = &report->suite->traces[index];
    const result_t *result = &report->evaluation->results[index];
    strings_t notes = {0};
    for (size_t i = 0; i < trace->notes.count; i++) {
        strings_add(&notes, trace->notes.items[i]);
    }
    if (result->status == TRACE_SKIPPED) {
        text_t note = {0};
        text_add(&note, "skipped, through no fault of the allocator: it needs ");
        text_add_size(&note, trace->peak_bytes);
        text_add(&note, " at once, more than the heap's limit");
        strings_take(&notes, note.data);
    }
    if (result->status == TRACE_VALID && result->heap_bytes > result->checked_heap_bytes) {
        strings_take(&notes,
                     new_string("the heap grew to %" PRIu64 " bytes when timed, against %" PRIu64
                                " when checked; the larger counts",
                                result->heap_bytes, result->checked_heap_bytes));
    }
    return notes;
}
