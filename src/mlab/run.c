/* run.c - mlab run: mdriver, for a file that has not been built yet. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "cli/session.h"
#include "grader/submission.h"
#include "mlab/commands.h"

static int report_no_build(const options_t *options)
{
    if (options->json) {
        puts("{\"schema\": 1, \"valid\": false, \"util\": null, \"kops\": null, \"perf_index\": 0, "
             "\"error\": {\"kind\": \"nocompile\"}, \"traces\": []}");
    } else {
        puts("The allocator does not compile.\nTerminated with 1 errors");
        fputs(options->for_autograder ? "correct:0\nperfidx:0\n" : "", stdout);
    }
    return options->for_autograder ? STATUS_OK : STATUS_FAILED;
}

static int build_and_run(submission_t *submission, const call_t *call, const char *path,
                         const options_t *options, const suite_t *suite)
{
    bool built = submission_build(submission);
    text_t log = {0};
    text_add_indented(&log, "cc| ", text_string(&submission->log));
    if (!built && submission->workshop->sandboxed &&
        strstr(text_string(&log), "#include") != NULL) {
        text_add(&log, "Only .h files in or below the file's own folder can be included, unless "
                       "you trust it with --no-sandbox.\n");
    }
    text_flush(&log, stderr);
    if (!built) {
        return report_no_build(options);
    }
    text_t command = {0}, debug_build = {0};
    text_add_shell_word(&command, call->argv0);
    text_add(&command, " run ");
    text_add_shell_word(&command, path);
    text_add(&debug_build, "make DEBUG=1 MM=");
    text_add_shell_word(&debug_build, path);
    subject_t subject = {
        .program_name = "mlab run",
        .commands = {command.data, debug_build.data, "./mdriver"},
        .ways = submission_ways(submission),
        .rules = submission->rules,
        .advise = submission_advise,
    };
    int status = run_session(&subject, options, suite);
    text_free(&debug_build);
    text_free(&command);
    return status;
}

static int run(call_t *call, char *path, const options_t *options, const suite_t *suite,
               const strings_t *macros, bool sandboxed)
{
    text_t defines = {0};
    for (size_t i = 0; i < macros->count; i++) {
        text_printf(&defines, " -D%s", macros->items[i]);
    }
    source_t source = {path, folder_of(path), true};
    workshop_t workshop = {0};
    submission_t submission = {0};
    int status = STATUS_USAGE;
    if (workshop_open(&workshop, sandboxed, &call->problem) &&
        submission_open(&submission, &workshop, 0, &source, text_string(&defines), suite,
                        &options->terms, &call->problem)) {
        sandbox_warn(sandboxed);
        status = build_and_run(&submission, call, path, options, suite);
    }
    submission_close(&submission);
    workshop_close(&workshop);
    free(source.root);
    text_free(&defines);
    return status;
}

int command_run(call_t *call)
{
    options_t options = options_new();
    strings_t macros = {0};
    bool no_sandbox = false;
    const flag_t flags[] = {
        {"--define", "NAME=VALUE", FLAG_LIST, &macros, "define a macro, such as FIRST_FIT=1"},
        {"--no-sandbox", NULL, FLAG_SWITCH, &no_sandbox, "trust the file"},
    };
    command_line_t line = {
        .usage = "mlab run FILE.c [options]",
        .about = "Builds an allocator of any dialect in a sandbox, and scores it as mdriver does.",
    };
    options_add_suite_flags(&options, &line);
    options_add_report_flags(&options, &line);
    flags_add(&line, flags, LENGTH(flags));

    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(call, &line, &status) &&
        (line.operands.count == 1 || FAIL(&call->problem, "name one allocator: mlab run FILE.c")) &&
        options_settle(&options, call->argv0, &suite, &call->problem)) {
        status = run(call, line.operands.items[0], &options, &suite, &macros, !no_sandbox);
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
