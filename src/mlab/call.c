/* call.c - one call of a subcommand. */
#include "mlab/call.h"

bool read_command_line(call_t *call, command_line_t *line, int *status)
{
    flags_result_t result = flags_read(line, call->argc, call->argv, &call->problem);
    *status = result == FLAGS_HELP_PRINTED ? STATUS_OK : STATUS_USAGE;
    return result == FLAGS_READ;
}
