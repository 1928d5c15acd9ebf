/* trial.c - asking an allocator's checker about one heap. */
#include "diagnose/trial.h"

#include <signal.h>
#include <sys/wait.h>

#include "run/validate.h"

#define SECONDS_FOR_A_CHECK 0.2

enum { TRIES_FOR_THE_HOST = 3, EMULATED_SLOWNESS = 10 };

/* The user may write to a payload at any time. A checksum of the whole heap cannot allow for it. */
static edit_t scribble(const snapshot_t *snapshot)
{
    const block_t *payload = snapshot_payload_from(snapshot, 0);
    if (payload == NULL) {
        return (edit_t){0};
    }
    return (edit_t){.offset = payload->offset,
                    .value = scramble(snapshot->calls),
                    .width = (uint32_t)min_u64(payload->size, sizeof(uint64_t))};
}

static bool has_same_addresses(const child_t *plain, const watched_t *watched)
{
    shared_t *ours = plain->shared, *theirs = watched->child.shared;
    size_t count = plain->trace->op_count;
    for (size_t op = 0; op < min_u64(ours->ops_recorded, plain->ops_to_run); op++) {
        bool is_same_place = shared_addresses(ours)[op] - ours->heap_start ==
                             shared_addresses(theirs)[op] - watched->heap_start;
        if ((plain->trace->ops[op].size > 0 && !is_same_place) ||
            shared_breaks(ours, count)[op] != shared_breaks(theirs, count)[op]) {
            return false;
        }
    }
    return true;
}

static bool has_same_words(const child_t *plain, const watched_t *watched, const change_t *change)
{
    uint64_t heap_moved_by = plain->shared->heap_start - watched->heap_start;
    for (size_t i = 0; i < change->count; i++) {
        edit_t edit = change->edits[i];
        uint64_t expected = change->before[i] + (edit.is_address ? heap_moved_by : 0);
        uint64_t mask = UINT64_MAX >> (64 - 8 * edit.width);
        if (change->depends[i] && ((plain->shared->replaced[1 + i] ^ expected) & mask) != 0) {
            return false;
        }
    }
    return true;
}

/* A checker with no verdict to return says "broken" by printing. Any may say so by assert or exit.
 */
static answer_t answer_of(const child_t *child, bool has_verdict)
{
    const evidence_t *evidence = &child->shared->evidence;
    if (!has_verdict && child->relay.seen > 0 && evidence->stop_reason != STOP_SANITIZER) {
        return SAYS_BROKEN;
    }
    if (child->state == CHILD_DONE && evidence->stop_reason == STOP_NONE) {
        return SAYS_SOUND;
    }
    if (child->state == CHILD_STUCK || child->state == CHILD_TOO_SLOW) {
        return CHECKER_HANGS;
    }
    bool exited = evidence->stop_reason == STOP_NONE && WIFEXITED(child->wait_status);
    bool aborted = evidence->stop_reason == STOP_SIGNAL && evidence->signal == SIGABRT;
    return evidence->stop_reason == STOP_CHECKER || exited || aborted ? SAYS_BROKEN
                                                                      : CHECKER_CRASHES;
}

static answer_t run_trial(child_t *child, const watched_t *watched, const change_t *change,
                          bool has_verdict)
{
    result_t result = {0};
    validate_replay(child, COMMAND_PLANT, NULL, &result);
    if (is_inconclusive(&result.failure)) {
        return NEVER_ASKED;
    }
    bool reached_checker = child->shared->stage == STAGE_CHECKER;
    if (!reached_checker && result.failure.fault == FAULT_HANG) { /* the machine was slow */
        return NEVER_ASKED;
    }
    if (!reached_checker) { /* these ops passed before, so its call after mm_init did damage */
        return CHECKER_CRASHES;
    }
    bool was_changed = child->shared->ops_recorded == child->ops_to_run;
    if (!has_same_addresses(child, watched) ||
        (was_changed && !has_same_words(child, watched, change))) {
        return BUILDS_DIFFER;
    }
    return answer_of(child, has_verdict);
}

answer_t ask_checker(const subject_t *subject, const run_params_t *params,
                     const snapshot_t *snapshot, const change_t *change)
{
    assert(snapshot->calls > 1 && change->count < MAX_EDITS);
    const watched_t *watched = snapshot->watched;
    launch_t launch;
    if (!subject_launch(subject, BUILD_PLAIN, &launch)) {
        return NEVER_ASKED;
    }
    /* An honest design may depend on where its heap is, so that is the same if it can be. */
    launch.arena_address = watched->heap_start;
    run_params_t brief = *params;
    brief.call_limit = SECONDS_FOR_A_CHECK * (launch.emulated ? EMULATED_SLOWNESS : 1);

    answer_t answer = NEVER_ASKED;
    for (int try = 0; try < TRIES_FOR_THE_HOST && answer == NEVER_ASKED; try++) {
        child_t child = child_new(&launch, watched->trace, &brief);
        child.ops_to_run = snapshot->calls - 1;
        edit_t *edits = child.job.edits;
        edits[0] = scribble(snapshot);
        for (size_t i = 0; i < change->count; i++) {
            edits[1 + i] = change->edits[i];
            edits[1 + i].value -= change->edits[i].is_address ? watched->heap_start : 0;
        }
        answer = run_trial(&child, watched, change, subject->facts->identity.checker_has_verdict);
        child_stop(&child);
    }
    return answer;
}
