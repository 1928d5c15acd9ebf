/* session.c - one allocator, from options to report. */
#include "cli/session.h"

#include <stdlib.h>

#include "report/view.h"
#include "run/shrink.h"

/* Shrinks the first failure, and shows the small trace and how it fails. */
static bool write_shrunk(const report_t *report, const launch_t *launch, const char *path,
                         text_t *said, problem_t *problem)
{
    const result_t *failed = first_failure(report->evaluation);
    if (failed == NULL) {
        text_add(said, "No trace failed, so there is nothing to shrink.\n");
        return true;
    }
    const trace_t *original = &report->suite->traces[failed - report->evaluation->results];
    trace_t small = shrink(launch, original, report->terms, &failed->failure);
    bool written = trace_write(&small, path, problem);
    if (written) {
        enum { MOST_TO_SHOW = 20 };
        text_printf(said, "Shrunk from %zu ops to %zu, with the same fault (%s), in ",
                    original->op_count, small.op_count, fault_name(failed->failure.fault));
        text_add_visible(said, path);
        text_add(said, small.op_count <= MOST_TO_SHOW ? ":\n" : ".\n");
        for (size_t op = 0; small.op_count <= MOST_TO_SHOW && op < small.op_count; op++) {
            text_add(said, "  ");
            trace_add_op_text(said, &small, op);
            text_add(said, "\n");
        }
    }
    trace_free(&small);
    return written;
}

static bool write_extras(const report_t *report, const options_t *options, const launch_t *launch,
                         problem_t *problem)
{
    text_t said = {0};
    bool ok = true;
    if (options->view_path != NULL) {
        ok = view_write(options->view_path, launch->source_name, report->suite, report->evaluation,
                        problem);
        if (ok) {
            text_add(&said, "The picture of the heap is in ");
            text_add_visible(&said, options->view_path);
            text_add(&said, ".\n");
        }
    }
    if (ok && options->shrink_path != NULL) {
        ok = write_shrunk(report, launch, options->shrink_path, &said, problem);
    }
    text_flush(&said, stderr);
    return ok;
}

static int exit_status(const evaluation_t *evaluation, const options_t *options)
{
    const result_t *failed = first_failure(evaluation);
    if (failed != NULL && failed->failure.fault == FAULT_DRIVER) {
        return STATUS_USAGE;
    }
    return failed == NULL || options->for_autograder ? STATUS_OK : STATUS_FAILED;
}

int run_session(const subject_t *subject, const options_t *options, const suite_t *suite)
{
    terms_t terms = options->terms;
    terms.output = stderr;
    terms.show_progress = true;

    evaluation_t evaluation = evaluation_new(suite, subject->rules, options->view_path != NULL);
    evaluate_checks(&evaluation, subject->ways, suite, &terms, false);
    subject->advise(subject->ways.context, &evaluation);
    const launch_t *launch = subject->ways.get(subject->ways.context, evaluation.facts.way);
    if (options->check_files.count == 0 && !terms.in_process) {
        evaluate_timing(&evaluation, launch, suite, &terms);
    }

    report_t report = {
        .suite = suite,
        .evaluation = &evaluation,
        .terms = &terms,
        .scale = options->scale,
        .verbosity = terms.verbosity,
        .hide_team = options->hide_team,
        .show_libc = options->show_libc,
        .for_autograder = options->for_autograder,
        .commands = subject->commands,
    };
    text_t text = {0};
    (options->json ? report_json : report_text)(&report, &text);
    text_flush(&text, stdout);

    problem_t problem;
    int status = exit_status(&evaluation, options);
    if (!write_extras(&report, options, launch, &problem) ||
        (ferror(stdout) && !FAIL(&problem, "cannot write the report"))) {
        complain(subject->program_name, problem.text);
        status = STATUS_USAGE;
    }
    evaluation_free(&evaluation);
    return status;
}
