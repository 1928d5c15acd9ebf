/* failure.c - the failed traces: the first in full, with a command that helps, and the rest in
 * brief. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/settings.h"
#include "diagnose/symptom.h"
#include "report/page.h"
#include "report/report.h"
#include "report/view.h"

/* The flags without which the failure might not happen again. */
static void add_arguments(const report_t *report, const trace_t *trace, text_t *text)
{
    const run_params_t *params = report->params;
    text_add(text, params->extra_checks ? " -D -f " : " -f ");
    text_add_shell_word(text, trace->path);
    if (params->heap_limit != 0) {
        text_printf(text, " --heap-max %" PRIu64, params->heap_limit);
    }
    if (params->alignment != ALIGNMENT) {
        text_printf(text, " --alignment %" PRIu64, params->alignment);
    }
    if (report->evaluation->facts.mode == MODE_LOW_ARENA) {
        text_add(text, " --low-arena");
    }
}

/* A command that fails in just the same way, and does one thing more. */
static void add_rerun(const report_t *report, size_t index, const char *title, const char *flag,
                      text_t *text)
{
    const allocator_facts_t *facts = &report->evaluation->facts;
    const result_t *result = &report->evaluation->results[index];
    const run_params_t *params = report->params;
    bool needs_rebuild = facts->mode == MODE_32_BIT && !report->commands.runs_any_mode;
    text_printf(text, "  %s: %s%s", title, needs_rebuild ? "make M32=1 && " : "",
                report->commands.run);
    add_arguments(report, &report->suite->traces[index], text);

    /* Alone, this trace would be the first to fail, and the other modes would be tried on it. */
    bool might_switch = facts->mode == MODE_NATIVE && has_other_modes(facts) &&
                        (facts->mode_is_fixed || result != first_failure(report->evaluation));
    if (might_switch || (facts->mode == MODE_32_BIT && !needs_rebuild)) {
        text_printf(text, " --mode %s", mode_name((run_mode_t)facts->mode));
    }
    bool has_own_time_limit = params->call_limit == 0 && !params->in_process;
    if (has_own_time_limit) {
        text_printf(text, " -s %g", params->time_limit);
    }
    text_printf(text, " %s\n", flag);
}

static void add_gdb_command(const report_t *report, const trace_t *trace, const failure_t *failure,
                            text_t *text)
{
    uint32_t op = op_in_question(&failure->diagnosis,
                                 failure->damage_op != NO_OP ? failure->damage_op : failure->op);
    bool is_timed = failure->phase == PHASE_TIMED;
    if (op == NO_OP) {
        text_add(text, "  Stop there in gdb: ");
    } else {
        text_printf(text, "  Stop at line %" PRIu32 " in gdb: ", trace->origins[op].line);
    }
    if (report->commands.build != NULL) {
        text_printf(text, "%s%s && ", report->commands.build,
                    report->evaluation->facts.mode == MODE_32_BIT ? " M32=1" : "");
    }
    text_add(text, op == NO_OP ? "gdb -q -ex 'break mm_init' -ex run" : "gdb -q -ex run");
    for (uint32_t round = 1; round < failure->round && (op == NO_OP || !is_timed); round++) {
        text_add(text, " -ex continue");
    }
    if (op != NO_OP) {
        text_printf(text, " -ex 'tbreak %s' -ex continue", op_function(trace->ops[op].kind));
    }
    text_printf(text, " --args %s", report->commands.debuggee);
    add_arguments(report, trace, text);
    if (is_timed) {
        text_printf(text, " --timed %" PRIu32, failure->round);
    }
    if (op != NO_OP) {
        text_printf(text, " --break %" PRIu32, trace->origins[op].line);
    }
    text_add(text, "\n");
}

/* gdb runs the plain build, natively, and with no time limit. */
static bool gdb_would_show(const report_t *report, const failure_t *failure)
{
    bool is_plain = failure->phase == PHASE_VALIDATED || failure->phase == PHASE_TIMED;
    return is_plain && report->commands.debuggee != NULL && !report->evaluation->facts.emulated;
}

/* ---- One failure in full ---- */

/* "traces/a.rep:16: f 5", which an editor can follow. */
static void add_op_line(text_t *text, const trace_t *trace, uint32_t op)
{
    text_add_visible(text, trace->path);
    if (op == NO_OP) {
        text_add(text, ": before the first op\n");
        return;
    }
    text_printf(text, ":%" PRIu32 ": ", trace->origins[op].line);
    trace_add_op_text(text, trace, op);
    text_add(text, "\n");
}

void report_diagnosis(const diagnosis_t *diagnosis, const trace_t *trace, uint32_t failing_op,
                      bool in_colour, text_t *text)
{
    add_op_line(text, trace, op_in_question(diagnosis, failing_op));
    message_lay_out(&diagnosis->message, in_colour, text);
}

/* One command, whichever will help most; -V gives them all. */
static void add_commands(const report_t *report, size_t index, text_t *text)
{
    const trace_t *trace = &report->suite->traces[index];
    const failure_t *failure = &report->evaluation->results[index].failure;
    fault_t fault = failure->fault;
    bool is_a_bug = !is_inconclusive(failure) && fault != FAULT_NO_REALLOC &&
                    !failure->was_only_slow && !is_unwritten(failure);
    if (!is_a_bug) {
        return;
    }
    uint32_t op = op_in_question(&failure->diagnosis, failure->op);
    bool is_in_view = (op == NO_OP || op < VIEW_MAX_WORD_OPS) && trace->op_count <= PAGE_MAX_OPS;
    bool wants_all = report->verbosity > 1, can_debug = gdb_would_show(report, failure);
    bool has_no_line = failure->diagnosis.cause[0] == '\0' && failure->symptom == FAULT_CRASH;
    text_add(text, "\n");
    if (wants_all || (is_in_view && !(has_no_line && can_debug))) {
        add_rerun(report, index, "See it", "--view heap.html", text);
    }
    if (failure->op != NO_OP && (wants_all || !is_in_view)) {
        add_rerun(report, index, "Reproduce it in a few ops", "--shrink bug.rep", text);
    }
    if (can_debug && (wants_all || (is_in_view && has_no_line))) {
        add_gdb_command(report, trace, failure, text);
    }
}

static void add_error_heading(const report_t *report, size_t index, text_t *text)
{
    const failure_t *failure = &report->evaluation->results[index].failure;
    text_set_colour(text, report->in_colour, COLOUR_RED);
    text_printf(text, "ERROR [trace %zu, line %" PRIu32 "]: %s", index, failure->line,
                fault_name(failure->fault));
    text_set_colour(text, report->in_colour, COLOUR_NONE);
}

/* ---- All of them ---- */

/* Failures that have no line of C are alike only if they are of one kind. */
static bool have_one_cause(const failure_t *a, const failure_t *b)
{
    return strcmp(a->diagnosis.cause, b->diagnosis.cause) == 0 &&
           (a->diagnosis.cause[0] != '\0' || a->fault == b->fault);
}

/* Marks the later failures that have this one's cause as told, and returns how many there are. */
static size_t fold_into(const evaluation_t *evaluation, size_t index, bool *is_told)
{
    size_t count = 0;
    for (size_t later = index + 1; later < evaluation->count; later++) {
        const result_t *result = &evaluation->results[later];
        if (result->status == TRACE_FAILED &&
            have_one_cause(&result->failure, &evaluation->results[index].failure)) {
            is_told[later] = true;
            count++;
        }
    }
    return count;
}

static void add_count_of_alike(const failure_t *failure, size_t alike, text_t *text)
{
    text_printf(text, "Also: %zu more trace%s ", alike, plural(alike));
    if (is_inconclusive(failure)) {
        text_add(text, "could not be run, through no fault of the allocator.\n");
    } else {
        bool has_line = failure->diagnosis.cause[0] != '\0';
        text_printf(text, "%s %s.\n", alike == 1 ? "fails" : "fail",
                    has_line ? "after the same line of C" : "in the same way");
    }
}

static void add_in_full(const report_t *report, size_t index, size_t alike, text_t *text)
{
    const failure_t *failure = &report->evaluation->results[index].failure;
    add_error_heading(report, index, text);
    text_add(text, "\n");
    report_diagnosis(&failure->diagnosis, &report->suite->traces[index], failure->op,
                     report->in_colour, text);
    add_commands(report, index, text);
    if (alike > 0) {
        add_count_of_alike(failure, alike, text);
    }
}

static void add_in_a_line(const report_t *report, size_t index, size_t alike, text_t *text)
{
    const failure_t *failure = &report->evaluation->results[index].failure;
    add_error_heading(report, index, text);
    text_add(text, " in ");
    text_add_visible(text, base_name(report->suite->traces[index].path));
    if (failure->diagnosis.cause[0] != '\0') {
        text_add(text, ", from ");
        text_add_visible(text, failure->diagnosis.cause);
    }
    if (alike > 0) {
        text_printf(text, " (and %zu more)", alike);
    }
    text_add(text, "\n");
}

void report_failures(const report_t *report, text_t *text)
{
    const evaluation_t *evaluation = report->evaluation;
    const result_t *first = first_failure(evaluation);
    bool *is_told = new_array(evaluation->count, sizeof *is_told);
    text_add(text, first != NULL ? "\n" : "");
    for (size_t i = 0; i < evaluation->count; i++) {
        const result_t *result = &evaluation->results[i];
        if (result->status != TRACE_FAILED || is_told[i]) {
            continue;
        }
        size_t alike = fold_into(evaluation, i, is_told);
        bool is_the_hosts = result->failure.fault == FAULT_DRIVER;
        (result == first || is_the_hosts ? add_in_full : add_in_a_line)(report, i, alike, text);
    }
    free(is_told);
}
