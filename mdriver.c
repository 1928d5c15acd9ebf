/* mdriver.c - replays traces through the allocator that it is linked with, and scores it. */
#include <stdlib.h>

#include "base/embedded.h"
#include "base/os/os.h"
#include "cli/session.h"

/* The ways to run the linked allocator. Only old files get a second one, the low arena. */
typedef struct {
    launch_t launches[2];
    int count;
} linked_ways_t;

static const launch_t *get_way(void *context, int index)
{
    const linked_ways_t *ways = context;
    return index < ways->count ? &ways->launches[index] : NULL;
}

static linked_ways_t find_ways(const char *program, bool low_arena)
{
    int dialect = mm_linked_allocator.dialect;
    bool wide = sizeof(void *) > 4;
    launch_t native = {
        .allocator = &mm_linked_allocator,
        .mode = "native",
        .arena_address = arena_of_dialect(dialect),
        .program = program,
        .source_name = mm_linked_allocator.source_name,
    };
    launch_t low = native;
    low.mode = "low-arena";
    low.arena_address = LOW_ARENA;
    return low_arena ? (linked_ways_t){{low}, 1}
                     : (linked_ways_t){{native, low}, wide && dialect == DIALECT_CLASSIC ? 2 : 1};
}

static void advise(void *context, evaluation_t *evaluation)
{
    const linked_ways_t *ways = context;
    bool fails_at_once = evaluation->results[0].status == TRACE_FAILED;
    if (ways->count > 1 && evaluation->facts.way == 0 && fails_at_once) {
        copy_string(evaluation->facts.advice, sizeof evaluation->facts.advice,
                    "If this file was written for -m32, `make M32=1` or `mlab run` runs it so.");
    }
}

/* A sanitizer adds constructors and globals of its own, which are not the student's doing. */
static rules_t check_rules(void)
{
#ifdef SANITIZE
    return (rules_t){.dialect = mm_linked_allocator.dialect};
#else
    return rules_check(embedded_object[0].data, embedded_object[0].size);
#endif
}

static int run(const options_t *options, const suite_t *suite, const char *argv0)
{
    char *program = os_program_path(argv0);
    linked_ways_t ways = find_ways(program, options->low_arena);
    text_t command = {0};
    text_add_shell_word(&command, argv0);
    subject_t subject = {
        "mdriver", {command.data, NULL, command.data}, {get_way, &ways}, check_rules(), advise};
    int status = run_session(&subject, options, suite);
    text_free(&command);
    free(program);
    return status;
}

int main(int argc, char **argv)
{
    options_t options = options_new();
    command_line_t line = {
        .usage = "mdriver [options]",
        .about = "Replays traces through the allocator, and scores its utilization and speed.\n"
                 "Exit status: 0 if every trace is valid, 1 if the allocator failed, 2 for bad\n"
                 "usage or a bad trace.",
    };
    const flag_t debugging[] = {
        {"--no-fork", NULL, FLAG_SWITCH, &options.terms.in_process,
         "check in this process; automatic under gdb and valgrind"},
        {"--break", "LINE", FLAG_NUMBER, &options.terms.break_line,
         "stop the debugger before the op on this line"},
        {"--low-arena", NULL, FLAG_SWITCH, &options.low_arena, "put the heap below 2 GB"},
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
    options.terms.in_process |= options.terms.break_line != 0 || os_under_debugger();

    int status = STATUS_OK;
    if (read == FLAGS_READ && options_settle(&options, argv[0], &suite, &problem)) {
        status = run(&options, &suite, argv[0]);
    } else if (read != FLAGS_HELP_PRINTED) {
        complain("mdriver", problem.text);
        status = STATUS_USAGE;
    }
    suite_free(&suite);
    flags_free(&line);
    return status;
}
