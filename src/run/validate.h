/*
 * validate.h - whether an allocator runs a trace correctly, and in how much heap.
 *
 * The child replays the trace with the payloads filled and the heap guarded, and records each
 * address. Meanwhile the parent feeds those records to the judge. The trace is valid if neither of
 * them finds anything wrong.
 */
#ifndef RUN_VALIDATE_H
#define RUN_VALIDATE_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* Whether a trace needs gigabytes more than the heap may have. Such a trace is skipped. */
bool is_too_large(const trace_t *trace, const run_params_t *params);

/*
 * Replays the trace twice in one fresh child: the second replay shows state that
 * mm_init fails to reset. `identity` and `history` may be NULL.
 */
result_t validate_trace(const launch_t *launch, const trace_t *trace, const run_params_t *params,
                        identity_t *identity, history_t *history);

/*
 * Runs one validated replay and judges it, after starting the child if it is new. If the replay
 * passes, the result keeps the largest heap so far. If not, the result gets the failure, and the
 * child is killed. After FAULT_DRIVER the child may have no shared memory to look at.
 */
bool validate_replay(child_t *child, command_t command, history_t *history, result_t *result);

#endif
