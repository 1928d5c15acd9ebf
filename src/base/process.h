/* process.h - running another program and collecting what it prints. */
#ifndef BASE_PROCESS_H
#define BASE_PROCESS_H

#include <sys/types.h>

#include "base/text.h"

/* Something to do in a new child just before exec. `apply` may be NULL. */
typedef struct {
    void (*apply)(const void *context);
    const void *context;
} confinement_t;

typedef enum {
    COMMAND_SUCCEEDED,
    COMMAND_FAILED,
    COMMAND_TIMED_OUT,
    COMMAND_SAID_TOO_MUCH,
    COMMAND_KILLED,      /* by a signal that we did not send */
    COMMAND_NOT_STARTED, /* no process, no such program, or no sandbox */
} command_end_t;

/* The exit statuses of a child that never became its program, as the shell has them. */
enum { EXIT_NOT_STARTED = 126, EXIT_NOT_FOUND = 127 };

/*
 * Runs argv[0], found on PATH, and adds the first 64 KB of its stdout and
 * stderr to `output`. Nothing that it started outlives the call.
 */
command_end_t run_command(char *const argv[], confinement_t confinement, double time_limit,
                          text_t *output);

/* The same for a program whose stdout is data, of at most `limit` bytes. Its stderr is dropped. */
command_end_t run_for_data(char *const argv[], confinement_t confinement, double time_limit,
                           size_t limit, text_t *data);

/*
 * Returns the time since `*then`, and sets that to now. It is for a loop that wakes many times a
 * second, so a long gap means that this process was itself stopped, as by Ctrl-Z, and counts as 0.
 */
double seconds_since(double *then);

/* Whether a busy process now gets less than a third of a processor. Finding out takes 0.3 s. */
bool is_machine_overloaded(void);

/*
 * In a new child: makes descriptors[i] descriptor i, with -1 for /dev/null, and
 * closes all the others. There may be at most 8.
 */
void arrange_descriptors(const int *descriptors, int count);

/* Waits for a child, through any signals, and returns its wait status. */
int wait_for(pid_t child);

/* $CC, or else "cc". In a kit that was built by a wrapper such as musl-gcc, that wrapper. */
const char *native_compiler(void);

#endif
