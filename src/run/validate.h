/*
 * validate.h - whether an allocator runs a trace correctly, and in how much heap.
 *
 * The child replays with payloads filled and the heap guarded, and the judge
 * follows its records as they come.
 */
#ifndef RUN_VALIDATE_H
#define RUN_VALIDATE_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* Whether a trace asks for gigabytes that the heap does not have, which is no allocator's fault. */
bool is_too_large(const trace_t *trace, const run_params_t *params);

/*
 * Replays the trace twice in one fresh child: the second replay shows state that
 * mm_init fails to reset. `identity` and `history` may be NULL.
 */
result_t validate_trace(const launch_t *launch, const trace_t *trace, const run_params_t *params,
                        identity_t *identity, history_t *history);

/*
 * One such replay, in a child that is ready for a command. A heap larger than any
 * before goes into the result; or the failure does, and the child is killed.
 */
bool validate_replay(child_t *child, command_t command, history_t *history, result_t *result);

#endif
