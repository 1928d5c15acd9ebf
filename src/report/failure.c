/* failure.c - one failed trace: where, what, and the commands that help. */
#include <inttypes.h>
#include <string.h>

#include "config.h"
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
}

static void add_gdb_command(const report_t *report, const trace_t *trace, const failure_t *failure,
                            text_t *text)
{
    uint32_t op = failure->damage_op != NO_OP ? failure->damage_op : failure->op;
    const char *to_second_run = failure->fault == FAULT_STALE_STATE ? " -ex continue" : "";
    const char *mode = report->evaluation->facts.mode;
    if (op == NO_OP) {
        text_add(text, "  Stop there in gdb: ");
    } else {
        text_printf(text, "  Stop at line %" PRIu32 " in gdb: ", trace->origins[op].line);
    }
    if (report->commands.build != NULL) {
        text_printf(text, "%s%s && ", report->commands.build,
                    starts_with(mode, "32") ? " M32=1" : "");
    }
    if (op == NO_OP) {
        text_printf(text, "gdb -q -ex 'break mm_init' -ex run%s", to_second_run);
    } else {
        text_printf(text, "gdb -q -ex run%s -ex 'tbreak %s' -ex continue", to_second_run,
                    op_function(trace->ops[op].kind));
    }
    text_printf(text, " --args %s", report->commands.debuggee);
    add_arguments(report, trace, text);
    if (strcmp(mode, "low-arena") == 0) {
        text_add(text, " --low-arena");
    }
    if (op != NO_OP) {
        text_printf(text, " --break %" PRIu32, trace->origins[op].line);
    }
    text_add(text, "\n");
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

    if (failure->op != NO_OP && trace->op_count > FEW_OPS && failure->fault != FAULT_DRIVER) {
        text_printf(text, "  Reproduce it in a few ops: %s", report->commands.run);
        add_arguments(report, trace, text);
        text_add(text, " --shrink bug.rep\n");
    }
    if (failure->fault != FAULT_DRIVER) {
        add_gdb_command(report, trace, failure, text);
    }
    text_add(text, "\n");
}
