/* json.c - the report for programs. A field may be added, but none may change its meaning. */
#include <inttypes.h>

#include "base/files.h"
#include "base/json.h"
#include "base/settings.h"
#include "judge/mark.h"
#include "report/report.h"

enum { INDEX_DIGITS = 4, MARK_DIGITS = 15 };

void json_add_waste(text_t *text, const trace_t *trace, const result_t *result)
{
    const waste_t *waste = &result->waste;
    text_printf(text,
                "{\"payload\": %" PRIu64 ", \"small_gaps\": %" PRIu64 ", \"holes\": %" PRIu64
                ", \"unused_top\": %" PRIu64 ", \"grown_later\": %" PRIu64 "}",
                trace->peak_bytes, waste->gaps, waste->holes, waste->top, waste->later);
}

/* The members "message" and, if the first damage is known, "broken". */
static void json_add_diagnosis(text_t *text, const trace_t *trace, const diagnosis_t *diagnosis)
{
    text_t lines = {0};
    message_add_lines(&diagnosis->message, &lines);
    json_add_string(text, "message", text_string(&lines));
    text_free(&lines);
    if (knows_first_damage(diagnosis)) {
        text_printf(text, ", \"broken\": {\"line\": %" PRIu32,
                    diagnosis->op == NO_OP ? 0 : trace->origins[diagnosis->op].line);
        json_add_string(text, "invariant", diagnosis->invariant);
        text_add(text, "}");
    }
}

void json_add_error(text_t *text, const trace_t *trace, const failure_t *failure)
{
    text_printf(text, ", \"error\": {\"kind\": \"%s\", \"line\": %" PRIu32,
                fault_name(failure->fault), failure->line);
    if (failure->op != NO_OP) {
        text_add(text, ", \"op\": \"");
        trace_add_op_text(text, trace, failure->op);
        text_add(text, "\"");
    }
    if (failure->damage_op != NO_OP) {
        text_printf(text, ", \"damage_line\": %" PRIu32, trace->origins[failure->damage_op].line);
    }
    if (failure->symptom != failure->fault) {
        json_add_string(text, "symptom", fault_name(failure->symptom));
    }
    json_add_diagnosis(text, trace, &failure->diagnosis);
    text_add(text, "}");
}

/* An empty list is left out. It frees the list. */
static void add_list_member(text_t *text, const char *key, strings_t list)
{
    if (list.count > 0) {
        text_printf(text, ", \"%s\": ", key);
        json_add_strings(text, &list);
    }
    strings_free(&list);
}

static void add_trace(const report_t *report, size_t index, text_t *text)
{
    static const char *const validity[] = {"null", "true", "false", "null, \"skipped\": true"};
    const trace_t *trace = &report->suite->traces[index];
    const result_t *result = &report->evaluation->results[index];
    text_add(text, "{\"name\": ");
    text_add_json(text, base_name(trace->path));
    text_printf(text, ", \"valid\": %s, \"weight\": %d, \"ops\": %zu, \"peak_bytes\": %" PRIu64,
                validity[result->status], (int)trace->weight, trace->op_count, trace->peak_bytes);
    if (result->status == TRACE_VALID) {
        text_printf(text, ", \"heap_bytes\": %" PRIu64, result->heap_bytes);
        json_add_number(text, "util", true, utilization(trace, result));
        json_add_number(text, "secs", result->seconds > 0, result->seconds);
        json_add_number(text, "libc_secs", result->seconds > 0, result->libc_seconds);
        json_add_number(text, "page_faults", result->seconds > 0, (double)result->page_faults);
        json_add_number(text, "libc_page_faults", result->seconds > 0,
                        (double)result->libc_page_faults);
        json_add_number(text, "work", result->work > 0, work_per_op(trace, result));
        if (report->profiles != NULL) {
            json_add_profile(text, report, index);
        }
        text_printf(text, ", \"needless_growths\": %" PRIu64 ", \"breakdown\": ",
                    result->waste.needless_growths);
        json_add_waste(text, trace, result);
    } else if (result->status == TRACE_FAILED) {
        json_add_error(text, trace, &result->failure);
    }
    strings_t notes = report_notes(report, index);
    if (result->warning.message.length > 0) {
        text_t note = {0};
        report_diagnosis(&result->warning, trace, NO_OP, false, &note);
        strings_take(&notes, note.data);
        text_add(text, ", \"warning\": {\"kind\": \"damage\"");
        json_add_diagnosis(text, trace, &result->warning);
        text_add(text, "}");
    }
    add_list_member(text, "notes", notes);
    text_add(text, "}");
}

static void add_facts(const allocator_facts_t *facts, text_t *text)
{
    json_add_string(text, "dialect", dialect_name(facts->rules.dialect));
    json_add_string(text, "mode", facts->mode_name);
    text_printf(text, ", \"emulated\": %s", facts->emulated ? "true" : "false");
    if (facts->identity.team[0][0] != '\0') {
        json_add_string(text, "team", facts->identity.team[0]);
    }
    if (facts->advice[0] != '\0') {
        json_add_string(text, "advice", facts->advice);
    }
    if (facts->checker.was_run) {
        json_add_checker(text, &facts->checker);
    }
    strings_t flags = {0};
    rules_add_flags(&facts->rules, &flags);
    text_add(text, ", \"flags\": ");
    json_add_strings(text, &flags);
    strings_free(&flags);
    strings_t breaches = {0};
    rules_add_breaches(&facts->rules, &breaches);
    add_list_member(text, "breaches", breaches);
}

/* Without a formula the mark is the index, digit for digit. */
static void add_mark_members(const report_t *report, const score_t *score, text_t *text)
{
    double full = full_mark(report->suite);
    text_add(text, ", \"mark\": ");
    if (HAS_MARK) {
        mark_t mark = mark_of(report->evaluation, report->suite, report->scale);
        text_add_json_number(text, mark.status == MARK_GIVEN, MARK_DIGITS, mark.value);
        if (mark.status != MARK_GIVEN) {
            json_add_string(text, "no_mark", mark.why);
        }
    } else {
        text_add_json_number(text, score->has_index, INDEX_DIGITS, score->index);
    }
    json_add_number(text, "full_mark", full > 0, full);
}

void report_json(const report_t *report, text_t *text)
{
    score_t score = score_evaluation(report->evaluation, report->suite, report->scale);
    text_printf(text, "{\"schema\": 1, \"valid\": %s", score.failed == 0 ? "true" : "false");
    json_add_number(text, "util", score.has_util, score.util);
    json_add_number(text, "kops", score.timed, score.kops);
    text_add(text, ", \"perf_index\": ");
    text_add_json_number(text, score.has_index, INDEX_DIGITS, score.index);
    add_mark_members(report, &score, text);
    json_add_number(text, "libc_kops", score.timed, score.libc_kops);
    json_add_number(text, "libc_ratio", score.timed, score.ratio);
    json_add_number(text, "work", score.counted, score.work);
    json_add_string(text, "scale", scale_name(report->scale));
    text_printf(text, ", \"alignment\": %" PRIu64, report->params->alignment);
    json_add_string(text, "suite", report->suite->hash);
    add_facts(&report->evaluation->facts, text);
    add_list_member(text, "ungraded", report_ungraded(report));
    add_list_member(text, "notes", report_general_notes(report));
    if (report->profiles != NULL) {
        json_add_profile(text, report, ALL_TRACES);
    }

    text_add(text, ",\n \"traces\": [");
    for (size_t i = 0; i < report->suite->count; i++) {
        text_add(text, i > 0 ? ",\n  " : "\n  ");
        add_trace(report, i, text);
    }
    text_add(text, "]");
    if (report->causes != NULL && report->verbosity > 1) {
        json_add_causes(text, report->suite, report->causes);
    }
    json_add_stress(text, report);
    text_add(text, "}\n");
}
