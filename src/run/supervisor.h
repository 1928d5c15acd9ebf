/* supervisor.h - the parent's end of one child: start it, command it, and notice a hang. */
#ifndef RUN_SUPERVISOR_H
#define RUN_SUPERVISOR_H

#include "child/protocol.h"
#include "run/launch.h"
#include "run/relay.h"

typedef enum { CHILD_BUSY, CHILD_DONE, CHILD_DIED, CHILD_STUCK, CHILD_TOO_SLOW } child_state_t;

typedef struct {
    const launch_t *launch;
    const trace_t *trace;
    const terms_t *terms;
    job_t job; /* the parent's own copy, which the child cannot touch */
    shared_t *shared;
    relay_t relay;

    pid_t pid; /* 0 once it has ended, or if there is none */
    int child_bell, parent_bell, output;
    uint32_t commands_given;
    child_state_t state;
    int wait_status;

    /* The seconds that the current command, and its current op, have taken and may take. */
    double command_seconds, op_seconds, command_limit, op_limit;
    double last_poll;
    uint32_t last_op;
} child_t;

/* The job that these terms imply. */
job_t child_job(const launch_t *launch, const trace_t *trace, const terms_t *terms);

/* Starts a child on its first command. Call child_stop whether this succeeds or not. */
bool child_start(child_t *child, const launch_t *launch, const trace_t *trace, const terms_t *terms,
                 job_t job, command_t command, problem_t *problem);

/* Gives the next command to a child that is CHILD_DONE. */
void child_command(child_t *child, command_t command);

/* Waits a moment, and returns the child's state. */
child_state_t child_poll(child_t *child);

/* Ends the process, but keeps the shared memory to look at. */
void child_kill(child_t *child);

void child_stop(child_t *child);

#endif
