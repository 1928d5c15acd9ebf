/* commands.h - mlab's subcommands. */
#ifndef MLAB_COMMANDS_H
#define MLAB_COMMANDS_H

#include "mlab/call.h"

/* Each returns the exit status. */
int command_gen(call_t *call);
int command_record(call_t *call);
int command_stat(call_t *call);
int command_vary(call_t *call);
int command_run(call_t *call);
int command_compare(call_t *call);
int command_grade(call_t *call);

#endif
