/* failure.c - one failed trace: where, what, and the commands that help. */
#include <inttypes.h>

#include "base/settings.h"
#include "report/report.h"

/* The flags without which the failure might not happen again. */
static void add_arguments(const report_t *report, const trace_t *trace, text_t *text)
{
    const terms_t *terms = report->terms;
    text_add(text, terms->deep ? " -D -f " : " -f ");
    text_add_shell_word(text, trace->path);
    if (terms->heap_limit != 0) {
        text_printf(text, " --heap-max %" PRIu64, terms->heap_limit);
    }
    if (terms->alignment != ALIGNMENT) {
        text_printf(text, " --alignment %" PRIu64, terms->alignment);
    }
    if (report->evaluation->facts.mode == MODE_LOW_ARENA) {
        text_add(text, " --low-arena");
    }
}

static void add_shrink_command(const report_t *report, size_t index, text_t *text)
{
    const facts_t *facts = &report->evaluation->facts;
    const result_t *result = &report->evaluation->results[index];
    const terms_t *terms = report->terms;
    bool needs_rebuild = facts->mode == MODE_32_BIT && !report->commands.runs_any_mode;
    text_printf(text, "  Reproduce it in a few ops: %s%s", needs_rebuild ? "make M32=1 && " : "",
                report->commands.run);
    add_arguments(report, &report->suite->traces[index], text);

    /* Alone, this trace would be the first to fail, and the other modes would be tried on it. */
    bool might_switch = facts->mode == MODE_NATIVE && has_other_modes(facts) &&
                        (facts->mode_is_fixed || result != first_failure(report->evaluation));
    if (might_switch || (facts->mode == MODE_32_BIT && !needs_rebuild)) {
        text_printf(text, " --mode %s", mode_name((run_mode_t)facts->mode));
    }
    bool has_own_time_limit = terms->call_limit == 0 && !terms->in_process;
    if (has_own_time_limit) {
        text_printf(text, " -s %g", terms->time_limit);
    }
    if (result->failure.phase == PHASE_COUNTED) {
        text_add(text, " --scale work");
    }
    text_add(text, " --shrink bug.rep\n");
}

static void add_gdb_command(const report_t *report, const trace_t *trace, const failure_t *failure,
                            text_t *text)
{
    uint32_t op = failure->damage_op != NO_OP ? failure->damage_op : failure->op;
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
    bool is_plain = failure->phase == PHASE_CHECKED || failure->phase == PHASE_TIMED;
    return is_plain && report->commands.debuggee != NULL && !report->evaluation->facts.emulated;
}

void report_failure(const report_t *report, size_t index, text_t *text)
{
    enum { FEW_OPS = 10 };
    const trace_t *trace = &report->suite->traces[index];
    const failure_t *failure = &report->evaluation->results[index].failure;

    text_printf(text, "ERROR [trace %zu, line %" PRIu32 "]: %s\n", index, failure->line,
                fault_name(failure->fault));
    text_add_visible(text, trace->path);
    if (failure->op == NO_OP) {
        text_add(text, ": before the first op\n");
    } else {
        text_printf(text, ":%" PRIu32 ": ", failure->line);
        trace_add_op_text(text, trace, failure->op);
        text_add(text, "\n");
    }
    text_add_indented(text, "  ", failure->message);

    fault_t fault = failure->fault;
    bool is_a_bug = fault != FAULT_DRIVER && fault != FAULT_DEADLINE && fault != FAULT_NO_REALLOC &&
                    !failure->has_progress;
    if (is_a_bug && failure->op != NO_OP && trace->op_count > FEW_OPS) {
        add_shrink_command(report, index, text);
    }
    if (is_a_bug && gdb_would_show(report, failure)) {
        add_gdb_command(report, trace, failure, text);
    }
    text_add(text, "\n");
}
