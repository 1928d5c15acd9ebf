/* main.c - mlab: makes traces, and runs and grades other people's allocators. */
#include <stdlib.h>
#include <string.h>

#include "base/program.h"
#include "mlab/commands.h"

static const struct {
    const char *name;
    int (*run)(invocation_t *invocation);
    const char *summary;
} commands[] = {
    {"gen", command_gen, "generate a trace from a pattern"},
    {"record", command_record, "record a real program's calls of malloc and free as a trace"},
    {"stat", command_stat, "show which sizes a trace asks for, and how long its blocks live"},
    {"vary", command_vary, "copy traces, with the same ops but other sizes"},
#ifndef WITHOUT_GRADER /* as in the students' handout */
    {"run", command_run, "build an allocator, from this course or another, and score it"},
    {"compare", command_compare, "put allocators and their fit policies side by side"},
    {"grade", command_grade, "grade a class"},
#endif
};

bool read_command_line(invocation_t *invocation, command_line_t *line, int *status)
{
    flags_result_t result =
        flags_read(line, invocation->argc, invocation->argv, &invocation->problem);
    *status = result == FLAGS_HELP_PRINTED ? STATUS_OK : STATUS_USAGE;
    return result == FLAGS_READ;
}

static void print_usage(FILE *stream)
{
    fputs("Usage: mlab COMMAND [options]\n\nCommands:\n", stream);
    for (size_t i = 0; i < LENGTH(commands); i++) {
        fprintf(stream, "  %-8s %s\n", commands[i].name, commands[i].summary);
    }
    fputs("\n`mlab COMMAND -h` describes each.\n", stream);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return STATUS_USAGE;
    }
    const char *name = argv[1];
    bool asks_for_help =
        strcmp(name, "-h") == 0 || strcmp(name, "--help") == 0 || strcmp(name, "help") == 0;
    if (asks_for_help) {
        print_usage(stdout);
        return STATUS_OK;
    }
    if (strcmp(name, "--version") == 0) {
        puts("malloclab " KIT_VERSION);
        return STATUS_OK;
    }
    invocation_t invocation = {argv[0], argc - 1, argv + 1, {""}};
    for (size_t i = 0; i < LENGTH(commands); i++) {
        if (strcmp(name, commands[i].name) == 0) {
            int status = commands[i].run(&invocation);
            if (status == STATUS_USAGE && invocation.problem.text[0] != '\0') {
                char *program = new_string("mlab %s", name);
                complain(program, invocation.problem.text);
                free(program);
            }
            return status;
        }
    }
    describe_problem(&invocation.problem, "unknown command \"%s\"; `mlab -h` lists them", name);
    complain("mlab", invocation.problem.text);
    return STATUS_USAGE;
}

int main(int argc, char **argv)
{
    program_start();
    return program_finish("mlab", dispatch(argc, argv));
}
