/* session.c - one allocator, from options to report. */
#include "cli/session.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/files.h"
#include "diagnose/checker_test.h"
#include "diagnose/damage.h"
#include "diagnose/diagnose.h"
#include "diagnose/shrink.h"
#include "diagnose/stress.h"
#include "judge/mark.h"
#include "report/view.h"
#include "run/contract.h"
#include "run/evaluate.h"

/* ---- The files that a session writes ---- */

/* Whether writing `ops` there would lose nothing: the file is new, or holds just that already. */
static bool loses_nothing(const char *path, const text_t *ops)
{
    struct stat status;
    if (lstat(path, &status) != 0) {
        return true;
    }
    text_t old = {0};
    problem_t ignored;
    bool is_same = S_ISREG(status.st_mode) && read_file(path, ops->length, &old, &ignored) &&
                   strcmp(text_string(&old), text_string(ops)) == 0;
    text_free(&old);
    return is_same;
}

/*
 * Writes the failing random trace to `wanted`. If that is NULL, it takes the first of stress.rep,
 * stress-2.rep and so on that loses nothing. Returns the path, which the caller frees, or NULL.
 */
static char *save_stress_trace(const stress_t *stress, const char *wanted, problem_t *problem)
{
    /* With no header, the file's lines are those that the message names. */
    trace_t trace = trace_of_requests(stress->ops, stress->op_count, STRESS_FILE);
    text_t ops = {0};
    trace_add_ops(&ops, &trace, "");
    trace_free(&trace);

    char *path = new_string("%s", wanted != NULL ? wanted : STRESS_FILE);
    for (unsigned number = 2; wanted == NULL && !loses_nothing(path, &ops); number++) {
        free(path);
        path = new_string("stress-%u.rep", number);
    }
    if (!save_text(path, &ops, problem)) {
        free(path);
        return NULL;
    }
    return path;
}

/* Shrinks the first failure. What to tell the user goes into `said`. */
static bool write_shrunk(const report_t *report, const subject_t *subject, const char *path,
                         text_t *said, problem_t *problem)
{
    const result_t *failed = first_failure(report->evaluation);
    if (failed == NULL && report->evaluation->stress.status == STRESS_FAILED) {
        return true; /* the file has the random trace already */
    }
    if (failed == NULL) {
        text_add(said, "No trace failed, so there is nothing to shrink.\n");
        return true;
    }
    if (!is_the_allocators_fault(&failed->failure)) {
        text_add(said, "The first failure is not the allocator's, so it was not shrunk.\n");
        return true;
    }
    const trace_t *original = &report->suite->traces[failed - report->evaluation->results];
    trace_t small = shrink(subject, original, report->params, &failed->failure);
    bool written = trace_write(&small, path, problem);
    if (written) {
        text_printf(said, "Shrunk from %zu ops to %zu, with the same fault (%s), in ",
                    original->op_count, small.op_count, fault_name(failed->failure.fault));
        text_add_visible(said, path);
        if (small.op_count <= MOST_OPS_TO_LIST) {
            text_add(said, ":\n");
            trace_add_ops(said, &small, "  ");
        } else {
            text_add(said, ".\n");
        }
    }
    trace_free(&small);
    return written;
}

static bool write_page_and_shrunk(const report_t *report, const options_t *options,
                                  const subject_t *subject, problem_t *problem)
{
    text_t said = {0};
    bool ok = true;
    if (options->view_path != NULL) {
        ok = view_write(options->view_path, report, subject, problem);
        if (ok) {
            text_add(&said, "The picture of the heap is in ");
            text_add_visible(&said, options->view_path);
            text_add(&said, ".\n");
        }
    }
    if (ok && options->shrink_path != NULL) {
        ok = write_shrunk(report, subject, options->shrink_path, &said, problem);
    }
    text_flush(&said, stderr);
    return ok;
}

/* ---- The run ---- */

static int exit_status(const report_t *report, const options_t *options)
{
    const evaluation_t *evaluation = report->evaluation;
    mark_t mark = mark_of(evaluation, report->suite, report->scale);
    if (first_host_fault(evaluation) != NULL ||
        is_the_courses_error(&mark, report->suite->is_the_courses)) {
        return STATUS_USAGE;
    }
    if (first_failure(evaluation) != NULL || evaluation->stress.status == STRESS_FAILED) {
        return options->for_autograder ? STATUS_OK : STATUS_FAILED;
    }
    bool is_unfinished =
        evaluation->stress.status == STRESS_UNFINISHED || evaluation->facts.checker.is_spoiled;
    return is_unfinished ? STATUS_USAGE : STATUS_OK;
}

/* Under -c and under a debugger, the allocator is only checked. */
static bool measures_speed(const options_t *options)
{
    return options->check_files.count == 0 && !options->params.in_process;
}

/* The option that needs a watched build, or NULL. */
static const char *what_needs_watching(const options_t *options)
{
    if (options->profile) {
        return "--profile";
    }
    if (options->test_checker) {
        return "--test-checker";
    }
    return options->params.scores_work && measures_speed(options) ? "counting work" : NULL;
}

/* Sets the mode, and fails if the options ask for a build that there is not. */
static bool check_builds(const session_t *session, const subject_t *subject,
                         const options_t *options, problem_t *problem)
{
    run_mode_t mode = options->mode;
    if (session->is_only_32_bit && !options->mode_is_given) {
        mode = MODE_32_BIT;
    }
    subject->facts->mode_is_fixed = options->mode_is_given || session->is_only_32_bit;
    if (!subject_set_mode(subject, mode)) {
        return FAIL(
            problem,
            "the allocator could not be built for the %s mode. A 32-bit program needs a 32-bit "
            "compiler, such as Debian's gcc-multilib, and mdriver needs `make M32=1`",
            mode_name(mode));
    }
    const char *flag = what_needs_watching(options);
    if (flag == NULL) {
        return true;
    }
    if (options->params.in_process) {
        return FAIL(problem,
                    "%s needs child processes, so it does not work under a debugger or --no-fork",
                    flag);
    }
    launch_t launch;
    return subject_launch(subject, options->test_checker ? BUILD_LOGGED : BUILD_COUNTED, &launch) ||
           FAIL(
               problem,
               "%s needs to watch the allocator's loads and stores, which these build tools cannot "
               "do. That takes gcc or clang, ELF files and objcopy. Everything else works",
               flag);
}

/* If the toolchain cannot make this build, the report has no mark, but the rest still runs. */
static bool can_measure_for_mark(const subject_t *subject, const char *variable, build_t build)
{
    launch_t launch;
    return mark_uses(variable) && subject_launch(subject, build, &launch);
}

/* `profiles` has room for each trace's. */
static void evaluate(evaluation_t *evaluation, profile_t *profiles, const subject_t *subject,
                     const options_t *options, const suite_t *suite, const run_params_t *params)
{
    bool is_scored = measures_speed(options) && params->timed_rounds == 0;
    bool is_for_a_script = options->for_autograder || options->json;
    bool is_marked = is_scored && (!suite->is_for_debugging || is_for_a_script);
    evaluate_validity(evaluation, subject, suite, params, false);
    evaluate_contract(evaluation, subject, suite, params);
    bool mark_needs_work = is_marked && can_measure_for_mark(subject, "work", BUILD_COUNTED);
    if ((is_scored && params->scores_work) || mark_needs_work || options->profile) {
        evaluate_work(evaluation, subject, suite, params);
    }
    if (is_scored) {
        evaluate_timing(evaluation, subject, suite, params);
    }
    for (size_t i = 0; options->profile && i < suite->count; i++) {
        if (evaluation->results[i].status == TRACE_VALID) {
            profiles[i] = profile_trace(subject, &suite->traces[i], params, 0);
        }
    }
    if (options->test_checker ||
        (is_marked && can_measure_for_mark(subject, "checker", BUILD_LOGGED))) {
        test_checker(subject, evaluation, suite, params, options->seed);
    }
    diagnose(evaluation, subject, suite, params, FOR_ONE_STUDENT);
}

/* Returns where a failing trace was saved, or NULL. The report shows one that could not be. */
static char *run_stress(const session_t *session, evaluation_t *evaluation,
                        const subject_t *subject, const options_t *options, const report_t *report)
{
    stress_t *stress = &evaluation->stress;
    stress_test(evaluation, subject, report->suite, report->params,
                (stress_request_t){options->stress_count, options->seed, FOR_ONE_STUDENT});
    if (stress->status != STRESS_FAILED) {
        return NULL;
    }
    if (stress->facts.looks_32_bit) {
        session->advise(subject->context, &stress->facts);
    }
    problem_t problem;
    const char *wanted = first_failure(evaluation) == NULL ? options->shrink_path : NULL;
    char *path = save_stress_trace(stress, wanted, &problem);
    if (path == NULL) {
        complain(session->program_name, problem.text);
    }
    return path;
}

int run_session(const session_t *session, const options_t *options, const suite_t *suite)
{
    run_params_t params = options->params;
    params.output = stderr;
    params.show_progress = true;
    bool wants_causes = params.verbosity > 1 || options->view_path != NULL;
    causes_t causes = {0};
    heap_layout_t layout = {0};
    evaluation_t evaluation = evaluation_new(suite, session->rules, wants_causes);
    profile_t *profiles = new_array(suite->count, sizeof *profiles);
    subject_t subject = session->subject;
    subject.facts = &evaluation.facts;
    report_t report = {
        .suite = suite,
        .evaluation = &evaluation,
        .params = &params,
        .profiles = options->profile ? profiles : NULL,
        .causes = wants_causes ? &causes : NULL,
        .layout = &layout,
        .scale = options->scale,
        .verbosity = params.verbosity,
        .in_colour = wants_colour(stdout),
        .hide_team = options->hide_team,
        .show_libc = options->show_libc,
        .for_autograder = options->for_autograder,
        .ungraded = session->ungraded,
        .commands = session->commands,
    };

    problem_t problem;
    char *stress_path = NULL;
    bool ok = check_builds(session, &subject, options, &problem);
    if (ok) {
        evaluate(&evaluation, profiles, &subject, options, suite, &params);
        if (wants_causes) {
            layout = learn_design(&subject, &params).layout;
            causes = find_causes(&evaluation, &subject, suite, &params, &layout, options->scale);
        }
        if (evaluation.facts.looks_32_bit) {
            session->advise(subject.context, &evaluation.facts);
        }
        if (options->stress_count > 0) {
            stress_path = run_stress(session, &evaluation, &subject, options, &report);
            report.stress_path = stress_path;
        }
        text_t text = {0};
        (options->json ? report_json : report_text)(&report, &text);
        text_flush(&text, stdout);
        ok = write_page_and_shrunk(&report, options, &subject, &problem);
    }
    if (!ok) {
        complain(session->program_name, problem.text);
    }
    int status = ok ? exit_status(&report, options) : STATUS_USAGE;
    for (size_t i = 0; i < suite->count; i++) {
        profile_free(&profiles[i]);
    }
    free(profiles);
    causes_free(&causes);
    free(stress_path);
    evaluation_free(&evaluation);
    return status;
}
