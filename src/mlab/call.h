/* call.h - what main hands to a subcommand, and how the subcommand reads its flags. */
#ifndef MLAB_CALL_H
#define MLAB_CALL_H

#include "base/flags.h"

typedef struct {
    const char *argv0; /* mlab's own */
    int argc;          /* from the subcommand's name on */
    char **argv;
    problem_t problem; /* main prints it, if it is not empty */
} call_t;

/* Reads the flags. If this returns false, the command should end with `*status`. */
bool read_command_line(call_t *call, command_line_t *line, int *status);

#endif
