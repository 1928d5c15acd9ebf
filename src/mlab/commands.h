/* commands.h - mlab's subcommands. */
#ifndef MLAB_COMMANDS_H
#define MLAB_COMMANDS_H

#include "base/flags.h"

typedef struct {
    const char *argv0; /* mlab's own */
    int argc;          /* from the subcommand's name on */
    char **argv;
    problem_t problem; /* main prints it, if it is not empty */
} call_t;

/* Each returns the exit status. */
int command_gen(call_t *call);
int command_record(call_t *call);
int command_stat(call_t *call);
int command_vary(call_t *call);
int command_run(call_t *call);
int command_compare(call_t *call);
int command_grade(call_t *call);

/* Reads the flags. If this returns false, the command should end with `*status`. */
bool read_command_line(call_t *call, command_line_t *line, int *status);

#endif
