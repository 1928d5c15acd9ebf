/* run.c - mlab run: mdriver, for a file that has not been built yet. */
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/os/os.h"
#include "base/settings.h"
#include "cli/session.h"
#include "grader/batch/builder.h"
#include "grader/batch/self_test.h"
#include "mlab/commands.h"

static int report_no_build(const options_t *options)
{
    if (options->json) {
        puts("{\"schema\": 1, \"valid\": false, \"util\": null, \"kops\": null, \"perf_index\": 0, "
             "\"mark\": 0, \"error\": {\"kind\": \"nocompile\"}, \"traces\": []}");
    } else {
        puts("The allocator does not compile.\nTerminated with 1 errors");
        if (options->for_autograder) {
            puts("correct:0\nperfidx:0");
        }
    }
    return options->for_autograder ? STATUS_OK : STATUS_FAILED;
}

typedef struct {
    invocation_t *invocation;
    char *path;
    const options_t *options;
    const suite_t *suite;
    text_t defines; /* " -DA=1 -DB" */
    const strings_t *macros;
    bool sandboxed;
} run_request_t;

static text_t command_to_run_again(const run_request_t *request)
{
    text_t command = {0};
    text_add_shell_word(&command, request->invocation->argv0);
    text_add(&command, " run ");
    text_add_shell_word(&command, request->path);
    for (size_t i = 0; i < request->macros->count; i++) {
        text_add(&command, " --define ");
        text_add_shell_word(&command, request->macros->items[i]);
    }
    if (!request->sandboxed) {
        text_add(&command, " --no-sandbox");
    }
    return command;
}

/*
 * gdb needs an mdriver, and that can be made only if the kit's source is here or beside mlab. If it
 * is neither, both commands stay empty.
 */
static void add_commands_to_debug(const run_request_t *request, text_t *build, text_t *debuggee)
{
    char *program = os_program_path(request->invocation->argv0),
         *home = folder_of(program != NULL ? program : ".");
    char *driver = join_path(home, "mdriver.c"), *file = realpath(request->path, NULL);
    bool is_here =
        same_file(home, ".") || (is_file("mdriver.c") && is_file("src/compat/compile.sh"));
    if (file != NULL && (is_here || is_file(driver))) {
        driver[strlen(driver) - strlen(".c")] = '\0';
        if (is_here) {
            text_add(debuggee, "./mdriver");
            text_add(build, "make mdriver MM=");
            text_add_shell_word(build, request->path);
        } else {
            text_add_shell_word(debuggee, driver);
            text_add(build, "make -C ");
            text_add_shell_word(build, home);
            text_add(build, " mdriver MM=");
            text_add_shell_word(build, file);
        }
        if (request->macros->count > 0) {
            text_add(build, " CFLAGS=");
            char *flags = new_string("-O2%s", request->defines.data);
            text_add_shell_word(build, flags);
            free(flags);
        }
        if (request->options->params.alignment != ALIGNMENT) {
            text_printf(build, " ALIGNMENT=%d", (int)request->options->params.alignment);
        }
    }
    free(file);
    free(driver);
    free(home);
    free(program);
}

static int run_built(builder_t *builder, const run_request_t *request)
{
    text_t again = command_to_run_again(request), build = {0}, debuggee = {0};
    add_commands_to_debug(request, &build, &debuggee);
    session_t session = {
        .program_name = "mlab run",
        .commands = {.run = again.data,
                     .runs_any_mode = true,
                     .build = build.data,
                     .debuggee = debuggee.data},
        .subject = builder_subject(builder, NULL),
        .rules = builder->rules,
        .is_only_32_bit = builder->is_only_32_bit,
        .advise = builder_advise_on_32_bit,
    };
    int status = run_session(&session, request->options, request->suite);
    text_free(&debuggee);
    text_free(&build);
    text_free(&again);
    return status;
}

/*
 * Hundreds of lines of warnings would bury the report. If there are many, only the kinds that most
 * often mean a bug are shown.
 */
static void add_compiler_output(text_t *text, const char *output, bool may_shorten)
{
    enum { FEW_LINES = 8, MOST_KEPT = 3 };
    static const char *const serious[] = {"uninitialized", "return-type", "implicit-function"};
    text_t kept = {0};
    size_t lines = 0, kept_count = 0;
    for (const char *at = output; *at != '\0'; lines++) {
        char *line = new_string("%.*s", (int)strcspn(at, "\n"), at);
        for (size_t i = 0; i < LENGTH(serious) && kept_count < MOST_KEPT; i++) {
            if (strstr(line, "warning: ") != NULL && strstr(line, serious[i]) != NULL) {
                text_printf(&kept, "%s\n", line);
                kept_count++;
                break;
            }
        }
        at += strlen(line) + (at[strlen(line)] == '\n');
        free(line);
    }
    bool is_shortened = may_shorten && lines > FEW_LINES;
    text_add_indented(text, "cc| ", is_shortened ? text_string(&kept) : output);
    if (is_shortened) {
        text_printf(text, "The compiler printed %zu lines of warnings; -V shows them all.\n",
                    lines);
    }
    text_free(&kept);
}

static int build_and_run(builder_t *builder, const run_request_t *request)
{
    problem_t *problem = &request->invocation->problem;
    bool built = builder_build(builder);
    if (!built && !self_test_passes(builder->workspace, "self-test", &request->options->params,
                                    BUILD_PLAIN, problem)) {
        return STATUS_USAGE;
    }
    text_t log = {0};
    add_compiler_output(&log, text_string(&builder->log),
                        built && request->options->params.verbosity < 2);
    if (!built && request->sandboxed && strstr(text_string(&log), "#include") != NULL) {
        text_add(&log, "Only .h, .c, .inc, .inl and .def files in or below the file's own folder "
                       "can be included, unless you trust it with --no-sandbox.\n");
    }
    text_flush(&log, stderr);
    int status = STATUS_USAGE;
    if (built) {
        status = run_built(builder, request);
    } else if (!builder->host_failed) {
        status = report_no_build(request->options);
    }
    if (builder->host_failed) {
        describe_problem(problem,
                         "this machine failed while it was building, so there is no verdict");
        return STATUS_USAGE;
    }
    return status;
}

static int run(run_request_t request)
{
    for (size_t i = 0; i < request.macros->count; i++) {
        text_printf(&request.defines, " -D%s", request.macros->items[i]);
    }
    problem_t *problem = &request.invocation->problem;
    source_t source = {request.path, folder_of(request.path), true};
    workspace_t workspace = {0};
    builder_t builder = {0};
    int status = STATUS_USAGE;
    if (workspace_open(&workspace, request.sandboxed, NULL, problem) &&
        builder_open(&builder, &workspace, "file", &source, text_string(&request.defines),
                     request.suite, &request.options->params, problem)) {
        sandbox_warn(request.sandboxed);
        status = build_and_run(&builder, &request);
    }
    builder_close(&builder);
    workspace_close(&workspace);
    free(source.root);
    text_free(&request.defines);
    return status;
}

int command_run(invocation_t *invocation)
{
    options_t options = options_new();
    strings_t macros = {0};
    bool no_sandbox = false;
    const flag_t flags[] = {
        {"--define", "NAME=VALUE", FLAG_LIST, &macros, "define a macro, such as FIRST_FIT=1"},
        {"--no-sandbox", NULL, FLAG_SWITCH, &no_sandbox,
         "run without the sandbox; only for a file that you trust"},
    };
    command_line_t line = {
        .usage = "mlab run FILE.c [options]",
        .about =
            "Builds an allocator in a sandbox, and scores it as mdriver does. The file may be\n"
            "written for this kit, or for another course's version of the CS:APP lab.",
    };
    options_add_suite_flags(&options, &line);
    options_add_report_flags(&options, &line);
    flags_add(&line, flags, LENGTH(flags));

    int status = STATUS_USAGE;
    suite_t suite = {0};
    if (read_command_line(invocation, &line, &status) &&
        (line.operands.count == 1 ||
         FAIL(&invocation->problem, "name one allocator: mlab run FILE.c")) &&
        options_settle(&options, invocation->argv0, &suite, &invocation->problem)) {
        status = run((run_request_t){
            invocation, line.operands.items[0], &options, &suite, {0}, &macros, !no_sandbox});
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
