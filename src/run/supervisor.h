/*
 * supervisor.h - the parent's end of one child: start it, command it, and notice a hang.
 *
 * The child waits for commands, and writes what happens into memory that both share.
 * Its time limits count only time in which it could have run: neither a suspended
 * parent nor a busy machine makes a hang.
 */
#ifndef RUN_SUPERVISOR_H
#define RUN_SUPERVISOR_H

#include "child/protocol.h"
#include "run/launch.h"
#include "run/relay.h"

typedef enum {
    CHILD_BUSY,
    CHILD_DONE,
    CHILD_DIED,
    CHILD_STUCK,
    CHILD_TOO_SLOW,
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

    /*
     * For the next command: the whole trace and the terms' --break, unless the caller changes them.
     */
    uint32_t ops_to_run, break_op;

    pid_t pid; /* 0 once it has ended, or if there is none */
    int child_wakeup, parent_wakeup, output;
    uint32_t commands_given, replays;
    command_t command;
    child_state_t state;
    int wait_status;

    /* The seconds that the current command, and its current op, have taken and may take. */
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

/* Has a waiting child whose job shares its ops go on with another trace of the same length. */
void child_replace_trace(child_t *child, const trace_t *trace);

/* Gives a command to a child that is CHILD_DONE, as a new one is. */
void child_command(child_t *child, command_t command);

/* Waits a moment, and returns the child's state. */
child_state_t child_poll(child_t *child);

/* Gives a command and waits. Returns whether the child carried it out with nothing to report. */
bool child_carry_out(child_t *child, command_t command);

/* Ends the process, but keeps the shared memory to look at. */
void child_kill(child_t *child);

/* Harmless on a child_t of zeros. */
void child_stop(child_t *child);

#endif
