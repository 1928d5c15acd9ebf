/*
 * mdriver.c - replays traces through the allocator that it is linked with, and scores it.
 *
 * The allocator is here three times: plain, and in the two watched builds. Each
 * replay runs in a child process, so no bug in it can stop the report.
 * docs/internals.md is the map of the rest.
 */
#include <stdlib.h>

#include "base/embedded.h"
#include "base/os/os.h"
#include "base/program.h"
#include "cli/gprof.h"
#include "cli/session.h"

/* `program` is this program's path. */
static bool prepare_linked(void *program, bool is_32_bit, build_t build, launch_t *launch)
{
    const embedded_t *object = embedded_find(embedded_allocator, build_name(build));
    *launch = (launch_t){
        .allocator = &mm_linked_allocator,
        .program = program,
        .source_name = mm_linked_allocator.source_name,
        .source = embedded_find(embedded_allocator, "source")->data,
        .object = object->data,
        .object_size = object->size,
    };
    return !is_32_bit && object->size > 0;
}

static void advise(void *program, allocator_facts_t *facts)
{
    (void)program;
    copy_string(facts->advice, sizeof facts->advice,
                "The allocator seems to store 8-byte values where it has room for only 4.\nIf it "
                "was written for a 32-bit machine, build it with `make M32=1`.");
}

/*
 * A sanitizer or a coverage tool adds constructors and globals, which are not the student's doing.
 */
static rules_t check_rules(void)
{
    const embedded_t *object = embedded_find(embedded_allocator, build_name(BUILD_PLAIN));
    rules_t rules = rules_check(object->data, object->size);
#ifdef INSTRUMENTED
    rules = (rules_t){.dialect = rules.dialect,
                      .lab = rules.lab,
                      .may_be_32_bit = rules.may_be_32_bit,
                      .has_calloc = rules.has_calloc};
#endif
    const embedded_t *counted = embedded_find(embedded_allocator, build_name(BUILD_COUNTED));
    rules_check_unoptimized(&rules, counted->data, counted->size);
    return rules;
}

static int run(const options_t *options, const suite_t *suite, const char *argv0)
{
    char *program = os_program_path(argv0);
    text_t command = {0};
    text_add_shell_word(&command, argv0);
    session_t session = {
        .program_name = "mdriver",
        .commands = {.run = command.data, .debuggee = command.data},
        .subject = {.prepare = prepare_linked, .context = program},
        .rules = check_rules(),
        .ungraded = embedded_find(embedded_allocator, "ungraded")->data,
        .advise = advise,
    };
#ifdef PROFILED
    int status = run_session_for_gprof(&session, options, suite);
#else
    int status = run_session(&session, options, suite);
#endif
    text_free(&command);
    free(program);
    return status;
}

int main(int argc, char **argv)
{
    program_start();
    options_t options = options_new();
    command_line_t line = {
        .usage = "mdriver [options]",
        .about =
            "Tests the allocator on traces, and scores its use of space and its speed. A trace\n"
            "is a list of calls to malloc, free and realloc, and each call is an op.\n"
            "The exit status is 0 if every trace passes, 1 if the allocator fails, and 2 for\n"
            "any other problem. docs/mdriver.md explains the options and the report.",
    };
    const flag_t debugging[] = {
        {"--no-fork", NULL, FLAG_SWITCH, &options.params.in_process,
         "start no child process, and time nothing; automatic under gdb and valgrind"},
        {"--break", "LINE", FLAG_NUMBER, &options.params.break_line,
         "make the debugger stop before the op on this line of the trace"},
        {"--timed", "N", FLAG_NUMBER, &options.params.timed_rounds,
         "to debug a timed_run failure: only do N timed replays; --break stops in the last"},
    };
    options_add_suite_flags(&options, &line);
    options_add_report_flags(&options, &line);
    flags_add(&line, debugging, LENGTH(debugging));

    problem_t problem;
    suite_t suite = {0};
    flags_result_t read = flags_read(&line, argc, argv, &problem);
    if (read == FLAGS_READ && line.operands.count > 0) {
        describe_problem(&problem, "unexpected \"%s\"; name a trace with -f, or a folder with -t",
                         line.operands.items[0]);
        read = FLAGS_BAD;
    }
    options.params.in_process |= options.params.break_line != 0 || os_under_debugger();

    int status = STATUS_OK;
    if (read == FLAGS_READ && options_settle(&options, argv[0], &suite, &problem)) {
        status = run(&options, &suite, argv[0]);
    } else if (read != FLAGS_HELP_PRINTED) {
        complain("mdriver", problem.text);
        status = STATUS_USAGE;
    }
    suite_free(&suite);
    flags_free(&line);
    return program_finish("mdriver", status);
}
