/*
 * supervisor.h - the parent's end of one child: start it, command it, and notice a hang.
 *
 * The child waits for commands, and writes what happens into memory that both share
 * (child/protocol.h). While it works, the parent polls: it passes on the child's output, and looks
 * at which op is in progress. The time limits count only the time in which the child could have
 * run, so that a busy machine is not mistaken for a hang.
 */
#ifndef RUN_SUPERVISOR_H
#define RUN_SUPERVISOR_H

#include "child/protocol.h"
#include "run/launch.h"
#include "run/relay.h"

typedef enum {
    CHILD_BUSY,
    CHILD_DONE, /* and waiting for the next command */
    CHILD_DIED,
    CHILD_STUCK,    /* out of time, most of it spent in one call */
    CHILD_TOO_SLOW, /* out of time, but still going from op to op */
    CHILD_PAST_DEADLINE
} child_state_t;

typedef struct {
    launch_t launch;
    const trace_t *trace;
    run_params_t params;
    job_t job;        /* the parent's own copy, which the child cannot touch */
    shared_t *shared; /* NULL until child_start */
    relay_t relay;
    problem_t problem; /* why child_start failed */

    /* For the next command. The caller may change them, to replay only a part of the trace. */
    uint32_t ops_to_run, break_op;

    pid_t pid;                               /* 0 once it has ended, or if there is none */
    int child_wakeup, parent_wakeup, output; /* descriptors; -1 if not open */
    uint32_t commands_given, replays;
    command_t command;
    child_state_t state;
    int wait_status;

    /* How many seconds the current command and the current op have taken, and may take. */
    double command_seconds, op_seconds, command_limit, op_limit;
    double last_poll, last_cpu_time;
    uint32_t last_op;
    bool was_setting_up;
} child_t;

/*
 * Describes a child, and starts nothing. The caller may then change its job, and must call
 * child_stop in the end.
 */
child_t child_new(const launch_t *launch, const trace_t *trace, const run_params_t *params);

/* Starts the process, and sets it up for commands of the same kind as `first`. */
bool child_start(child_t *child, command_t first);

/* Gives a waiting child another trace of the same length. Its job must have `shares_ops`. */
void child_replace_trace(child_t *child, const trace_t *trace);

/* Gives a command, and does not wait. The child must be new, or have finished its last command. */
void child_command(child_t *child, command_t command);

/* Waits a moment, and returns the child's state. */
child_state_t child_poll(child_t *child);

/* Gives a command and waits. Returns whether the child carried it out with nothing to report. */
bool child_carry_out(child_t *child, command_t command);

/* Ends the process, but keeps the shared memory to look at. */
void child_kill(child_t *child);

/* Ends the process and releases everything. This is harmless on a child_t of zeros. */
void child_stop(child_t *child);

#endif
