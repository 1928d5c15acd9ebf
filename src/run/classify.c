/* classify.c - deciding what kind of failure stopped a replay. */
#include "run/classify.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "memlib.h"

static block_t returned_block(const judge_t *judge, uint32_t op)
{
    if (op >= judge->trace->op_count) {
        return (block_t){0};
    }
    return (block_t){judge->seen.address - judge->seen.heap_start, judge->trace->ops[op].size, op};
}

/* ---- The judge's faults ---- */

/* A NULL means "out of memory" if the heap had no room for the block, or if mem_sbrk said so. */
static fault_t classify_null(const observed_t *seen, uint64_t size)
{
    bool was_refused = seen->evidence.refused && seen->evidence.refused_increment > 0;
    bool has_room = size <= seen->heap_limit - seen->heap_size;
    return has_room && !was_refused ? FAULT_NULL : FAULT_OUT_OF_MEMORY;
}

static fault_t classify_verdict(failure_t *failure, const judge_t *judge)
{
    observed_t *seen = &failure->seen;
    block_t block = returned_block(judge, failure->op);
    seen->address = judge->seen.address;
    seen->heap_size = judge->seen.heap_size;
    switch (judge->fault) {
    case FAULT_NULL:
        seen->live_bytes = judge->live_bytes + judge->previous.size;
        return classify_null(seen, block.size);
    case FAULT_BREAK_MOVED_BACK:
        seen->heap_size = judge->heap_size;
        break;
    case FAULT_REALLOC_ZERO:
        failure->involved[0] = judge->previous;
        break;
    case FAULT_OVERLAP:
        failure->involved[0] = block;
        failure->involved[1] = judge->other;
        break;
    default: /* a block that is nowhere near the heap is not worth showing */
        if (block.offset <= seen->heap_limit || -block.offset <= seen->heap_limit) {
            failure->involved[0] = block;
        }
    }
    return judge->fault;
}

/* ---- Crashes, hangs and exits ---- */

/* An offset below the heap has wrapped around, and looks huge. */
static fault_t stray_write_at(uint64_t offset)
{
    return offset > INT64_MAX ? FAULT_WRITE_BELOW_HEAP : FAULT_WRITE_PAST_BREAK;
}

/* The guard lets the allocator read all of the arena, so a page fault there must be a write. */
static fault_t classify_signal(const observed_t *seen)
{
    uint64_t offset = seen->address - seen->heap_start;
    bool is_page_fault = seen->evidence.signal == SIGSEGV || seen->evidence.signal == SIGBUS;
    bool is_just_below = -offset - 1 < MEM_MARGIN;
    bool is_past_break = offset >= seen->heap_size && offset < seen->heap_limit + MEM_MARGIN;
    bool is_guarded = seen->heap_start != 0 && (is_just_below || is_past_break);
    if (is_page_fault && is_guarded) {
        return stray_write_at(offset);
    }
    return FAULT_CRASH;
}

static bool is_sent_from_outside(int signal)
{
    return signal == SIGKILL || signal == SIGTERM || signal == SIGHUP || signal == SIGINT ||
           signal == SIGXCPU;
}

static bool was_killed(const child_t *child)
{
    int status = child->wait_status;
    return child->state == CHILD_DIED && WIFSIGNALED(status) &&
           is_sent_from_outside(WTERMSIG(status));
}

/* The allocator cannot be to blame if the process never got as far as its code. */
static bool failed_to_start(const child_t *child)
{
    int status = child->wait_status;
    bool died_in_setup = child->state == CHILD_DIED && child->shared->stage == STAGE_SETUP;
    bool gave_up = died_in_setup && WIFEXITED(status) && WEXITSTATUS(status) == STATUS_USAGE;
    return !child->shared->started || gave_up;
}

bool was_stopped_from_outside(const child_t *child)
{
    bool had_no_arena = child->shared->evidence.stop_reason == STOP_NO_ARENA;
    return child->state == CHILD_PAST_DEADLINE || had_no_arena || was_killed(child) ||
           failed_to_start(child);
}

static fault_t classify_death(failure_t *failure, const child_t *child)
{
    observed_t *seen = &failure->seen;
    message_t *message = &failure->diagnosis.message;
    if (child->state == CHILD_PAST_DEADLINE) {
        message_printf(message, PART_HEADLINE,
                       "The deadline for the whole run came during this op, so the trace was not "
                       "finished.");
        return FAULT_DEADLINE;
    }
    if (was_killed(child)) {
        message_printf(message, PART_HEADLINE,
                       "Something killed the allocator's process (%s), as a system that is short "
                       "of memory does.",
                       strsignal(WTERMSIG(child->wait_status)));
        return FAULT_DRIVER;
    }
    if (failed_to_start(child)) {
        message_printf(message, PART_HEADLINE, "The allocator's process could not be started. %s",
                       seen->last_printed);
        return FAULT_DRIVER;
    }
    if (child->state == CHILD_STUCK || child->state == CHILD_TOO_SLOW) {
        failure->was_only_slow = child->state == CHILD_TOO_SLOW;
        bool is_one_call = !failure->was_only_slow && child->op_limit > 0;
        seen->time_limit = is_one_call ? child->op_limit : child->command_limit;
        return FAULT_HANG;
    }
    if (seen->evidence.stop_reason == STOP_SIGNAL) {
        seen->evidence.signal %= 128; /* in case it is garbage */
        return classify_signal(seen);
    }
    if (seen->evidence.stop_reason == STOP_SANITIZER ||
        strstr(text_string(&child->relay.tail), ": runtime error: ") != NULL) {
        return FAULT_SANITIZER;
    }
    seen->exit_status = WEXITSTATUS(child->wait_status);
    seen->evidence.signal = 0;
    if (child->state != CHILD_DIED) { /* it lived, but its records make no sense */
        return FAULT_CRASH;
    }
    if (WIFSIGNALED(child->wait_status)) {
        seen->evidence.signal = (uint64_t)WTERMSIG(child->wait_status);
        return FAULT_CRASH;
    }
    return FAULT_EXIT;
}

/* ---- The reasons that the child gives ---- */

block_t damaged_block(const judge_t *judge, const evidence_t *evidence)
{
    if (evidence->slot >= judge->trace->slot_count) {
        return (block_t){0};
    }
    if (evidence->stop_reason == STOP_NOT_COPIED) {
        return judge->previous;
    }
    return judge->blocks[evidence->slot];
}

static fault_t classify_bad_store(failure_t *failure, const child_t *child)
{
    if (child->job.watch == WATCH_NOTHING) { /* then there are no findings: the reason is garbage */
        failure->seen.evidence.stop_reason = STOP_NONE;
        return classify_death(failure, child);
    }
    const finding_t *store =
        &shared_findings(child->shared, child->trace->op_count)->found[FOUND_BAD_STORE];
    if (store->block_size > 0) {
        return FAULT_PAYLOAD;
    }
    if (store->access.region == REGION_HEAP) {
        return stray_write_at(store->access.offset);
    }
    return FAULT_STRAY_ACCESS;
}

static fault_t classify_stop(failure_t *failure, const child_t *child, const judge_t *judge,
                             uint32_t damage_op)
{
    observed_t *seen = &failure->seen;
    uint64_t reason = seen->evidence.stop_reason;
    if (reason == STOP_NOT_COPIED && damage_op != NO_OP) {
        reason = STOP_DAMAGE; /* the realloc copied faithfully what an earlier op had damaged */
    }
    switch (reason) {
    case STOP_NO_ARENA:
        message_printf(&failure->diagnosis.message, PART_HEADLINE,
                       "There is no memory for an arena of %" PRIu64 " bytes.", seen->heap_limit);
        return FAULT_DRIVER;
    case STOP_INIT_FAILED:
        return FAULT_INIT;
    case STOP_DAMAGE:
        failure->involved[0] = damaged_block(judge, &seen->evidence);
        failure->damage_op = damage_op;
        return FAULT_PAYLOAD;
    case STOP_NOT_COPIED:
        failure->involved[0] = returned_block(judge, failure->op);
        failure->involved[1] = judge->previous;
        return FAULT_REALLOC_DATA;
    case STOP_NOT_ZERO:
        failure->involved[0] = returned_block(judge, failure->op);
        return FAULT_CALLOC;
    case STOP_STRAY_WRITE:
        seen->heap_size = seen->evidence.break_then;
        return stray_write_at(seen->address - seen->heap_start);
    case STOP_STRAY_ACCESS:
        return FAULT_STRAY_ACCESS;
    case STOP_BAD_STORE:
        return classify_bad_store(failure, child);
    case STOP_ENDLESS:
        return FAULT_HANG;
    case STOP_NO_REALLOC:
        return FAULT_NO_REALLOC;
    case STOP_BREAK_BACK:
        seen->heap_size = seen->address - seen->heap_start;
        return FAULT_BREAK_MOVED_BACK;
    case STOP_CHECKER:
        return FAULT_CHECKER;
    default:
        return classify_death(failure, child);
    }
}

static phase_t phase_of(const child_t *child)
{
    if (child->job.watch != WATCH_NOTHING) {
        return PHASE_WATCHED;
    }
    return is_validating(child->command) ? PHASE_VALIDATED : PHASE_TIMED;
}

static observed_t gather_observations(const child_t *child, const judge_t *judge)
{
    const shared_t *shared = child->shared;
    observed_t seen = {
        .evidence = shared->evidence,
        .stage = (stage_t)shared->stage,
        .heap_start = shared->heap_start,
        .heap_size = shared->heap_size,
        .heap_limit = judge->heap_limit,
        .alignment = judge->alignment,
    };
    seen.address = seen.evidence.address;
    text_t last_printed = {0};
    relay_add_last_line(&child->relay, &last_printed);
    copy_string(seen.last_printed, sizeof seen.last_printed, text_string(&last_printed));
    text_free(&last_printed);
    return seen;
}

failure_t classify(const child_t *child, const judge_t *judge, uint32_t damage_op)
{
    uint32_t op = child->shared->op;
    failure_t failure = {
        .phase = phase_of(child),
        .round = (uint32_t)max_u64(child->replays, 1),
        .op = op < child->trace->op_count ? op : NO_OP,
        .damage_op = NO_OP,
        .seen = gather_observations(child, judge),
    };

    /*
     * The child does not wait for the judge, so it may have run on past a wrong address. Whatever
     * stopped it later is only a consequence, and most of that evidence is dropped.
     */
    evidence_t *evidence = &failure.seen.evidence;
    bool same_op = failure.op == judge->next_op;
    if (judge->fault == FAULT_NONE || (same_op && evidence->stop_reason == STOP_BREAK_BACK)) {
        failure.fault = classify_stop(&failure, child, judge, damage_op);
    } else {
        *evidence = (evidence_t){.refused = same_op && evidence->refused,
                                 .refusals = same_op ? evidence->refusals : 0,
                                 .refused_increment = evidence->refused_increment};
        failure.op = judge->next_op;
        failure.seen.stage = STAGE_OP;
        failure.fault = classify_verdict(&failure, judge);
    }
    failure.symptom = failure.fault;
    failure.line = failure.op == NO_OP ? 0 : child->trace->origins[failure.op].line;
    failure.in_checker = failure.seen.stage == STAGE_CHECKER;
    return failure;
}

void classify_as(failure_t *failure, fault_t fault)
{
    if (!is_inconclusive(failure) && !failure->was_only_slow) {
        failure->fault = fault;
    }
}

failure_t failure_from_problem(fault_t fault, const char *problem)
{
    failure_t failure = {
        .round = 1, .fault = fault, .symptom = fault, .op = NO_OP, .damage_op = NO_OP};
    message_printf(&failure.diagnosis.message, PART_HEADLINE, "%.*s", (int)strcspn(problem, "\n"),
                   problem);
    return failure;
}

bool has_cut_pointer(const failure_t *failure)
{
    const observed_t *seen = &failure->seen;
    bool lost_top_half = seen->address >> 32 == 0 || seen->address >> 32 == UINT32_MAX;
    bool cut_would_show = seen->heap_start > UINT32_MAX && (uint32_t)seen->heap_start != 0;
    bool low_half_is_in_heap = (uint32_t)(seen->address - seen->heap_start) <= seen->heap_size;
    return lost_top_half && cut_would_show && low_half_is_in_heap;
}
