/* validate.c - whether an allocator runs a trace correctly, and in how much heap. */
#include "run/validate.h"

#include <string.h>

#include "run/classify.h"

bool is_too_large(const trace_t *trace, const run_params_t *params)
{
    return trace->peak_bytes >= GIGABYTE && trace->peak_bytes > heap_limit_for(trace, params);
}

/* A bad address may soon cause a hang. Judging at once saves waiting for the time limit. */
static bool judge_as_it_runs(child_t *child, judge_t *judge)
{
    shared_t *shared = child->shared;
    size_t count = child->trace->op_count, wanted = child->ops_to_run;
    for (child_state_t state = CHILD_BUSY; state == CHILD_BUSY && judge->fault == FAULT_NONE;) {
        state = child_poll(child);
        uint64_t recorded = min_u64(shared->ops_recorded, wanted);
        for (uint32_t op = judge->next_op; op < recorded; op++) {
            observation_t seen = {shared_addresses(shared)[op], shared->heap_start,
                                  shared_breaks(shared, count)[op]};
            if (!judge_op(judge, seen)) {
                break;
            }
        }
    }
    bool finished = child->state == CHILD_DONE && shared->evidence.stop_reason == STOP_NONE;
    bool passed = finished && judge->next_op == wanted;
    if (!passed) {
        child_kill(child);
    }
    return passed;
}

/*
 * Damage to a payload is noticed only when the block is freed, long after it was done. Another
 * replay, which looks at that one byte after every op, finds the op that did it.
 */
static uint32_t find_damage_op(const child_t *failed, const judge_t *judge)
{
    evidence_t evidence = failed->shared->evidence;
    uint32_t noticed_at = failed->shared->op;
    bool damaged = evidence.stop_reason == STOP_DAMAGE || evidence.stop_reason == STOP_NOT_COPIED;
    if (!damaged || judge->fault != FAULT_NONE || noticed_at >= failed->trace->op_count) {
        return NO_OP;
    }
    if (failed->job.extra_checks) { /* every payload was verified after every op */
        return evidence.stop_reason == STOP_DAMAGE ? noticed_at : NO_OP;
    }
    bool new_child_would_repeat_it = failed->replays == 1 && failed->job.watch == WATCH_NOTHING;
    if (failed->params.in_process || !new_child_would_repeat_it) {
        return NO_OP;
    }
    run_params_t quiet = failed->params;
    quiet.output = NULL;
    child_t child = child_new(&failed->launch, failed->trace, &quiet);
    child.job = failed->job;
    child.job.watchpoint_op = damaged_block(judge, &evidence).op;
    child.job.watchpoint_byte = evidence.first_byte;

    uint32_t found = NO_OP;
    if (child_start(&child, COMMAND_VALIDATE)) {
        child_carry_out(&child, COMMAND_VALIDATE);
        const shared_t *shared = child.shared;
        bool is_same_damage =
            shared->evidence.stop_reason == STOP_DAMAGE && shared->evidence.slot == evidence.slot;

        /* The watchpoint is looked at just after a call. Any other stop tells us nothing new. */
        bool is_after_call = shared->stage == STAGE_OP && shared->ops_recorded == shared->op + 1;
        if (is_same_damage && is_after_call) {
            found = shared->op;
        }
    }
    child_stop(&child);
    return found <= noticed_at ? found : NO_OP;
}

bool validate_replay(child_t *child, command_t command, history_t *history, result_t *result)
{
    assert(is_validating(command));
    if (child->shared == NULL && !child_start(child, command)) {
        result->failure = failure_from_problem(FAULT_DRIVER, child->problem.text);
        return false;
    }
    judge_t judge;
    bool passed = judge_open(&judge, child->trace, &child->job, history);
    if (!passed) {
        result->failure = failure_from_problem(FAULT_DRIVER, NO_MEMORY_TO_JUDGE);
    } else {
        child_command(child, command);
        passed = judge_as_it_runs(child, &judge);
        if (!passed) {
            result->failure = classify(child, &judge, find_damage_op(child, &judge));
        }
    }
    if (passed && judge.heap_size > result->heap_bytes) {
        result->heap_bytes = result->validated_heap_bytes = judge.heap_size;
        result->waste = judge_waste(&judge);
    }
    if (history != NULL) {
        history->initial_break = min_u64(child->shared->initial_heap_size, child->job.heap_limit);
    }
    judge_close(&judge);
    return passed;
}

static void read_identity(const shared_t *shared, identity_t *identity)
{
    for (size_t i = 0; i < TEAM_FIELDS; i++) {
        memcpy(identity->team[i], shared->team[i], TEAM_FIELD_SIZE);
        identity->team[i][TEAM_FIELD_SIZE - 1] = '\0';
    }
    identity->has_checker = shared->has_checker != 0;
    identity->checker_has_verdict = shared->checker_has_verdict != 0;
}

/* Only for a valid trace: in one that failed, a deep stack is most likely runaway recursion. */
static void read_stack_depth(const child_t *child, result_t *result)
{
    if (!child->job.measures_stack) {
        return;
    }
    result->stack_bytes = child->shared->stack_bytes;
    if (result->stack_bytes == 0) {
        result_add_note(result, "the depth of its stack cannot be measured on this system");
    }
}

/* The history is that of the first replay, unless the second one fails. */
static bool survives_second_replay(child_t *child, history_t *history, result_t *result)
{
    history_t second = {0};
    relay_mute(&child->relay);
    bool passed =
        validate_replay(child, COMMAND_VALIDATE, history != NULL ? &second : NULL, result);
    if (!passed) {
        classify_as(&result->failure, FAULT_STALE_STATE);
    }
    if (!passed && history != NULL) {
        history_free(history);
        *history = second;
    } else {
        history_free(&second);
    }
    return passed;
}

result_t validate_trace(const launch_t *launch, const trace_t *trace, const run_params_t *params,
                        identity_t *identity, history_t *history)
{
    if (is_too_large(trace, params)) {
        return (result_t){.status = TRACE_SKIPPED};
    }
    result_t result = {.status = TRACE_FAILED};
    if (is_past_deadline(params)) {
        result.failure = failure_from_problem(
            FAULT_DEADLINE, "This trace was not run: the deadline for the whole run had passed.\n");
        return result;
    }
    child_t child = child_new(launch, trace, params);
    if (validate_replay(&child, COMMAND_VALIDATE, history, &result) &&
        survives_second_replay(&child, history, &result)) {
        result.status = TRACE_VALID;
        read_stack_depth(&child, &result);
    }
    if (identity != NULL && child.replays > 0) {
        read_identity(child.shared, identity);
    }
    child_stop(&child);
    return result;
}
