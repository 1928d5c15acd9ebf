/* stress.c - what --stress found. Its failure is laid out as that of a suite of one trace. */
#include <inttypes.h>

#include "base/json.h"
#include "report/report.h"

static trace_t failing_trace(const report_t *report)
{
    const stress_t *stress = &report->evaluation->stress;
    const char *path = report->stress_path != NULL ? report->stress_path : STRESS_FILE;
    return trace_of_requests(stress->ops, stress->op_count, path);
}

static void add_stress_verdict(const stress_t *stress, text_t *text)
{
    uint64_t finished = stress->passed + stress->out_of_heap;
    if (stress->status == STRESS_FAILED) {
        text_printf(text, "Stress: random trace %" PRIu64 " of %" PRIu64 " fails.\n", finished + 1,
                    stress->asked);
    } else if (stress->status == STRESS_PASSED) {
        text_printf(text, "Stress: no failure in %" PRIu64 " random trace%s.\n", finished,
                    plural(finished));
    } else {
        text_printf(text,
                    "Stress: stopped with no verdict, after %" PRIu64 " of %" PRIu64
                    " random traces.\n  Time ran out, this machine failed, or a failure did not "
                    "happen a second time.\n",
                    finished, stress->asked);
    }
}

static void add_stress_remarks(const evaluation_t *evaluation, text_t *text)
{
    const stress_t *stress = &evaluation->stress;
    if (stress->out_of_heap > 0) {
        text_printf(text, "  The heap ran out in %" PRIu64 ", which is not counted as a failure.\n",
                    stress->out_of_heap);
    }
    if (!stress->has_reallocs) {
        text_add(text, "  They have no realloc, since the allocator has none that works.\n");
    }
    if (stress->facts.mode != evaluation->facts.mode) {
        text_printf(text,
                    "  They ran in the %s mode, which is for code written for 32-bit machines.\n"
                    "  One of them fails in the %s mode; add --mode %s to see why.\n",
                    stress->facts.mode_name, evaluation->facts.mode_name,
                    mode_name((run_mode_t)evaluation->facts.mode));
    }
}

static void add_stress_ops(const report_t *report, const trace_t *trace, text_t *text)
{
    bool is_saved = report->stress_path != NULL;
    bool is_shown = !is_saved || trace->op_count <= MOST_OPS_TO_LIST;
    text_printf(text, "  It was cut down to %zu op%s, %s ", trace->op_count,
                plural(trace->op_count), is_saved ? "and saved as" : "which you can save as");
    text_add_visible(text, trace->path);
    text_add(text, is_shown ? ":\n" : ".\n");
    if (is_shown) {
        trace_add_ops(text, trace, "    ");
    }
}

static void add_stress_failure(const report_t *report, text_t *text)
{
    const stress_t *stress = &report->evaluation->stress;
    trace_t trace = failing_trace(report);
    add_stress_ops(report, &trace, text);
    text_add(text, "\n");

    result_t result = stress->result;
    report_t alone = *report;
    alone.suite = &(suite_t){.traces = &trace, .count = 1};
    alone.evaluation = &(evaluation_t){.facts = stress->facts, .results = &result, .count = 1};
    report_failures(&alone, text);
    if (!report->evaluation->facts.looks_32_bit) {
        text_add_indented(text, "", stress->facts.advice);
    }
    trace_free(&trace);
}

void report_stress(const report_t *report, text_t *text)
{
    const stress_t *stress = &report->evaluation->stress;
    if (stress->status != STRESS_NOT_ASKED) {
        add_stress_verdict(stress, text);
        add_stress_remarks(report->evaluation, text);
    }
    if (stress->status == STRESS_FAILED) {
        add_stress_failure(report, text);
    }
}

static void json_add_stress_failure(text_t *text, const report_t *report)
{
    trace_t trace = failing_trace(report);
    if (report->stress_path != NULL) {
        json_add_string(text, "file", report->stress_path);
    }
    text_add(text, ", \"trace\": [");
    for (size_t op = 0; op < trace.op_count; op++) {
        text_add(text, op > 0 ? ", \"" : "\"");
        trace_add_op_text(text, &trace, op);
        text_add(text, "\"");
    }
    text_add(text, "]");
    json_add_error(text, &trace, &report->evaluation->stress.result.failure);
    trace_free(&trace);
}

void json_add_stress(text_t *text, const report_t *report)
{
    static const char *const words[] = {
        [STRESS_PASSED] = "passed", [STRESS_FAILED] = "failed", [STRESS_UNFINISHED] = "unfinished"};
    const stress_t *stress = &report->evaluation->stress;
    if (stress->status == STRESS_NOT_ASKED) {
        return;
    }
    text_printf(text,
                ",\n \"stress\": {\"result\": \"%s\", \"asked\": %" PRIu64 ", \"passed\": %" PRIu64
                ", \"out_of_heap\": %" PRIu64,
                words[stress->status], stress->asked, stress->passed, stress->out_of_heap);
    json_add_string(text, "mode", stress->facts.mode_name);
    if (stress->status == STRESS_FAILED) {
        json_add_stress_failure(text, report);
    }
    text_add(text, "}");
}
