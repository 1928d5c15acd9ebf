/* notes.c - the remarks that the text and the JSON report share. */
#include <inttypes.h>
#include <string.h>

#include "base/files.h"
#include "diagnose/places.h"
#include "report/report.h"

strings_t report_notes(const report_t *report, size_t index)
{
    const trace_t *trace = &report->suite->traces[index];
    const result_t *result = &report->evaluation->results[index];
    strings_t notes = {0};
    strings_add_all(&notes, &trace->notes);
    if (result->status == TRACE_SKIPPED) {
        text_t note = {0};
        text_add(&note, "skipped, through no fault of the allocator: it needs ");
        text_add_size(&note, trace->peak_bytes);
        text_add(&note, " at once, more than the heap's limit");
        strings_take(&notes, note.data);
    }
    if (result->status == TRACE_VALID && result->heap_bytes > result->validated_heap_bytes) {
        strings_take(&notes,
                     new_string("the heap grew to %" PRIu64 " bytes when %s, against %" PRIu64
                                " when its results were checked; utilization uses the larger",
                                result->heap_bytes,
                                report->params->scores_work ? "its work was measured" : "timed",
                                result->validated_heap_bytes));
    }
    if (result->cut_short) {
        strings_add(
            &notes,
            "the grader ran out of time before it measured the speed, so speed earns nothing");
    }
    if (was_timed_cold(result)) {
        strings_take(&notes,
                     new_string("%s touched new pages of memory in every timed replay, so its time "
                                "includes the kernel's work to supply them",
                                result->page_faults > 0 ? "the allocator" : "libc's malloc"));
    }
    strings_add_lines(&notes, result->notes);
    return notes;
}

static char *native_failure_note(const report_t *report)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    const failure_t *failure = &facts->native_failure;
    text_t note = {0};
    const trace_t *trace = &report->suite->traces[facts->native_trace];
    const diagnosis_t *diagnosis = &failure->diagnosis;
    text_printf(&note,
                "as an ordinary 64-bit program, the allocator fails (%s) on %s, during %s. So it "
                "was run in the %s mode, which is for code written for 32-bit machines. To see "
                "that failure, add --mode native",
                fault_name(failure->fault), base_name(trace->path),
                op_name(trace, failure->op).text, facts->mode_name);
    if (diagnosis->cause[0] != '\0') {
        text_printf(&note, ".\nIf it is meant for 64 bits, look at %s. %s", diagnosis->cause,
                    message_part(&diagnosis->message, PART_HEADLINE));
    }
    return note.data;
}

strings_t report_general_notes(const report_t *report)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    strings_t notes = {0};
    if (facts->native_failure.fault != FAULT_NONE) {
        strings_take(&notes, native_failure_note(report));
    }
    if (report->params->extra_checks && !facts->identity.has_checker) {
        strings_add(&notes, "the allocator has no mm_checkheap for -D to call");
    }
    if (facts->has_no_layout) {
        strings_add(&notes, "the driver could not learn this allocator's block layout, so -D did "
                            "not check its headers and free lists");
    }
    if (facts->rules.contract_is_untried) {
        strings_add(&notes, "not all the special cases, such as mm_free(NULL), were tried: this "
                            "machine failed, or time ran out");
    }
    if (!facts->rules.readable) {
        strings_add(&notes,
                    "the lab's rules were not checked: the driver cannot do that with a sanitizer "
                    "or a coverage tool, or on a system without ELF files, such as macOS");
    }
    if (!facts->rules.readable && report->params->scores_work) {
        strings_add(&notes, "the size of the globals is not known, so using them counts as work "
                            "here; the grader may count less");
    }
    return notes;
}
