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
    if (result->status == TRACE_VALID && result->heap_bytes > result->validated_heap_bytes) {
        strings_take(&notes,
                     new_string("the heap grew to %" PRIu64 " bytes when %s, against %" PRIu64
                                " when checked; the larger counts",
                                result->heap_bytes,
                                report->params->scores_work ? "its work was measured" : "timed",
                                result->validated_heap_bytes));
    }
    if (result->cut_short) {
        strings_add(&notes,
                    "its speed was not measured before the deadline, so speed earns nothing");
    }
    if (was_timed_cold(result)) {
        strings_take(
            &notes,
            new_string(
                "%s touched new pages in every timed round, so its time includes the kernel's",
                result->page_faults > 0 ? "the allocator" : "libc"));
    }
    for (const char *line = result->notes; *line != '\0'; line += strcspn(line, "\n") + 1) {
        strings_take(&notes, new_string("%.*s", (int)strcspn(line, "\n"), line));
    }
    return notes;
}

static char *native_failure_note(const report_t *report)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    const failure_t *failure = &facts->native_failure;
    text_t note = {0};
    const trace_t *trace = &report->suite->traces[facts->native_trace];
    const diagnosis_t *diagnosis = &failure->diagnosis;
    text_printf(
        &note,
        "as a native 64-bit program it fails (%s) during %s of %s, so it ran in the %s mode, "
        "which is for code written for 32 bits; --mode native shows why",
        fault_name(failure->fault), op_name(trace, failure->op).text, base_name(trace->path),
        facts->mode_name);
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
                            "not check its tags and lists");
    }
    if (facts->rules.contract_is_untried) {
        strings_add(&notes,
                    "the contract was not tried in full: this machine failed, or time ran out");
    }
    if (!facts->rules.readable) {
        strings_add(&notes,
                    "the rules were not checked: that takes an ELF object with no instrumentation");
    }
    if (!facts->rules.readable && report->params->scores_work) {
        strings_add(&notes, "so its globals count as heap, and its work may be less when graded");
    }
    return notes;
}
