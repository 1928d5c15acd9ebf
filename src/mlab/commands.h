/*
 * commands.h - mlab's subcommands.
 *
 * main.c finds the subcommand by its name, and each has a file of its own. A subcommand reads its
 * flags from a table, does its work, and returns the exit status. If it fails, it leaves a sentence
 * in `problem` for main to print.
 */
#ifndef MLAB_COMMANDS_H
#define MLAB_COMMANDS_H

#include "base/flags.h"

typedef struct {
    const char *argv0; /* mlab's own */
    int argc;          /* from the subcommand's name on */
    char **argv;
    problem_t problem;
} invocation_t;

/* Reads the flags. If this returns false, the subcommand should end with `*status`. */
bool read_command_line(invocation_t *invocation, command_line_t *line, int *status);

int command_gen(invocation_t *invocation);
int command_record(invocation_t *invocation);
int command_stat(invocation_t *invocation);
int command_vary(invocation_t *invocation);
int command_run(invocation_t *invocation);
int command_compare(invocation_t *invocation);
int command_grade(invocation_t *invocation);

#endif
