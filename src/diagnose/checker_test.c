/* checker_test.c - testing an allocator's heap checker with planted corruptions. */
#include "diagnose/checker_test.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/wait.h>

#include "base/progress.h"
#include "diagnose/corruption.h"
#include "diagnose/damage.h"
#include "run/validate.h"

enum { PLANTS_EACH = 12, FLIPPED_BITS = 60, MOVED_BOUNDARIES = 4 };

/* Each question to the checker replays the trace from its start, so we plant only this early. */
enum { EARLY_OPS = 400 };

static_assert((int)INVARIANTS_PLANTED <= (int)MAX_CHECKER_ROWS, "each invariant needs a row");

/* If the allocator's own heap seems to have these, the layout that we learnt must be wrong. */
#define WRONG_LAYOUT (kind_bit(VIOLATION_NO_HEADER) | kind_bit(VIOLATION_SWALLOWED))

#define SECONDS_FOR_A_CHECK 0.2

enum { TRIES_FOR_THE_HOST = 3, EMULATED_SLOWNESS = 10 };

typedef enum {
    SAYS_SOUND,
    SAYS_BROKEN,
    CHECKER_CRASHES,
    CHECKER_HANGS,
    BUILDS_DIFFER, /* so the answer means nothing */
    NEVER_ASKED    /* the machine failed, or the deadline came */
} answer_t;

typedef struct {
    const subject_t *subject;
    run_params_t params;
    design_t design;
    random_t random;
    checker_test_t *test;
    uint32_t moves, moves_rejected; /* moved boundaries, which only a checksum would reject */
    bool builds_differ;

    /* The heap that is being planted in, and what the checker says of it as it is. */
    snapshot_t snapshot;
    bool has_asked;
    answer_t answer_unchanged;
} tester_t;

/* ---- Asking the checker about one heap ---- */

/* A program may write to its payloads at any time. Doing so defeats a checksum of the heap. */
static edit_t change_to_a_payload(const snapshot_t *snapshot)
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
        bool returns_a_block = plain->trace->ops[op].size > 0;
        bool is_same_place = shared_addresses(ours)[op] - ours->heap_start ==
                             shared_addresses(theirs)[op] - watched->heap_start;
        bool is_same_break = shared_breaks(ours, count)[op] == shared_breaks(theirs, count)[op];
        if ((returns_a_block && !is_same_place) || !is_same_break) {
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
        if (change->replaces_allocators_word[i] &&
            ((plain->shared->replaced[1 + i] ^ expected) & mask) != 0) {
            return false;
        }
    }
    return true;
}

/* Any checker may reject a heap by assert or exit. One that returns nothing may also print. */
static answer_t answer_of(const child_t *child, bool returns_verdict)
{
    const evidence_t *evidence = &child->shared->evidence;
    if (!returns_verdict && child->relay.seen > 0 && evidence->stop_reason != STOP_SANITIZER) {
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
    bool rejected = evidence->stop_reason == STOP_CHECKER || exited || aborted;
    return rejected ? SAYS_BROKEN : CHECKER_CRASHES;
}

static answer_t run_checker(child_t *child, const watched_t *watched, const change_t *change,
                            bool returns_verdict)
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
    if (!reached_checker) { /* these ops passed before, so an earlier call of it did damage */
        return CHECKER_CRASHES;
    }
    bool was_changed = child->shared->ops_recorded == child->ops_to_run;
    if (!has_same_addresses(child, watched) ||
        (was_changed && !has_same_words(child, watched, change))) {
        return BUILDS_DIFFER;
    }
    return answer_of(child, returns_verdict);
}

/* Replays the ops that the snapshot has seen, makes the change, and calls the checker. */
static answer_t ask_checker(const tester_t *tester, const change_t *change)
{
    const subject_t *subject = tester->subject;
    const snapshot_t *snapshot = &tester->snapshot;
    assert(snapshot->calls > 1 && change->count < MAX_EDITS);
    const watched_t *watched = snapshot->watched;
    launch_t launch = plain_launch(subject);

    /* An honest design may depend on where its heap is, so we ask for the same address. */
    launch.arena_address = watched->heap_start;
    run_params_t short_limit = tester->params;
    short_limit.call_limit = SECONDS_FOR_A_CHECK * (launch.emulated ? EMULATED_SLOWNESS : 1);

    answer_t answer = NEVER_ASKED;
    for (int try = 0; try < TRIES_FOR_THE_HOST && answer == NEVER_ASKED; try++) {
        child_t child = child_new(&launch, watched->trace, &short_limit);
        child.ops_to_run = snapshot->calls - 1;
        edit_t *edits = child.job.edits;
        edits[0] = change_to_a_payload(snapshot);
        for (size_t i = 0; i < change->count; i++) {
            edits[1 + i] = change->edits[i];
            if (change->edits[i].is_address) { /* the child adds the start of its own heap */
                edits[1 + i].value -= watched->heap_start;
            }
        }
        answer = run_checker(&child, watched, change, subject->facts->identity.checker_has_verdict);
        child_stop(&child);
    }
    return answer;
}

/* ---- One plant ---- */

/* With no checker, or no credit to be had, the plants are only counted. */
static answer_t ask_about(tester_t *tester, const change_t *change)
{
    bool can_earn_credit = !tester->builds_differ && !tester->test->is_spoiled;
    if (!tester->subject->facts->identity.has_checker || !can_earn_credit) {
        return SAYS_SOUND;
    }
    answer_t answer = ask_checker(tester, change);
    tester->builds_differ = answer == BUILDS_DIFFER;
    tester->test->is_spoiled = answer == NEVER_ASKED || is_past_deadline(&tester->params);
    return answer;
}

static bool accepts_unchanged_heap(tester_t *tester)
{
    if (!tester->has_asked) {
        tester->answer_unchanged = ask_about(tester, &(change_t){0});
        tester->has_asked = true;
    }
    return tester->answer_unchanged == SAYS_SOUND;
}

static void plant(tester_t *tester, checker_row_t *row, const char *name, const change_t *change)
{
    checker_test_t *test = tester->test;
    progress_show("testing the checker: %" PRIu32 " corruptions so far", test->planted);
    copy_string(row->invariant, sizeof row->invariant, name);
    test->planted++;
    row->planted++;
    if (!accepts_unchanged_heap(tester)) {
        test->false_alarms++;
        return;
    }
    answer_t answer = ask_about(tester, change);
    if (answer == SAYS_BROKEN) {
        test->caught++;
        row->caught++;
        return;
    }
    test->crashes += answer == CHECKER_CRASHES;
    test->hangs += answer == CHECKER_HANGS;
    copy_string(row->missed, sizeof row->missed, change->description);
}

/* ---- One trace ---- */

/*
 * The plants are spread evenly from a `progress` of 0% to one of 100%. A plant that finds no place
 * is tried again after each later op, so the progress runs on past 100% to leave time for that.
 */
enum { LAST_PROGRESS = 150 };

static bool is_due(size_t done, size_t wanted, size_t progress)
{
    return done < wanted && 100 * (uint64_t)done <= (uint64_t)wanted * progress;
}

static void plant_here(tester_t *tester, const target_heap_t *target, size_t progress)
{
    checker_row_t *rows = tester->test->rows;
    change_t change;
    tester->has_asked = false;
    if (!tester->design.layout.is_known) {
        if (is_due(rows[0].planted, FLIPPED_BITS, progress) && flip_a_bit(&change, target)) {
            plant(tester, &rows[0], "flipped-bit", &change);
        }
        return;
    }
    for (size_t i = 0; i < INVARIANTS_PLANTED; i++) {
        if (is_due(rows[i].planted, PLANTS_EACH, progress) &&
            break_invariant(&change, target, i, rows[i].planted)) {
            plant(tester, &rows[i], planted_invariant(i), &change);
        }
    }
    if (is_due(tester->moves, MOVED_BOUNDARIES, progress) && move_a_boundary(&change, target)) {
        tester->moves++;
        if (accepts_unchanged_heap(tester) && ask_about(tester, &change) == SAYS_BROKEN) {
            tester->moves_rejected++;
        }
    }
}

/* When to plant: after each of these numbers of calls. */
typedef struct {
    uint32_t calls[EARLY_OPS];
    size_t count;
    uint32_t broken_by_design;
} schedule_t;

/*
 * The first half of the ops only builds up a heap. In the second half we prefer heaps with no
 * violation at all. A violation may be a real bug, and a good checker is right to reject that.
 */
static schedule_t make_schedule(tester_t *tester, const watched_t *watched, uint32_t ops)
{
    schedule_t all = {0}, clean = {0};
    uint32_t broken = tester->design.broken;
    audit_t audit = {0};
    snapshot_t snapshot;
    tester->test->is_spoiled |= !snapshot_open(&snapshot, watched);
    while (!tester->test->is_spoiled && snapshot.calls <= ops && snapshot_step(&snapshot)) {
        if (tester->design.layout.is_known) {
            audit_heap(&audit, &tester->design.layout, &snapshot);
            broken |= audit.broken;
        }
        if (snapshot.calls > calls_before(ops / 2)) {
            all.calls[all.count++] = snapshot.calls;
            if (audit.broken == 0) {
                clean.calls[clean.count++] = snapshot.calls;
            }
        }
    }
    audit_free(&audit);
    snapshot_close(&snapshot);
    all.broken_by_design = clean.broken_by_design = broken;
    return clean.count >= all.count / 4 ? clean : all;
}

static void plant_in_replay(tester_t *tester, const watched_t *watched, uint32_t ops)
{
    schedule_t schedule = make_schedule(tester, watched, ops);
    heap_layout_t *layout = &tester->design.layout;
    layout->is_known &= (schedule.broken_by_design & WRONG_LAYOUT) == 0;

    audit_t audit = {0};
    target_heap_t target = {&tester->snapshot, &audit, schedule.broken_by_design, &tester->random};
    tester->test->is_spoiled |= !snapshot_open(&tester->snapshot, watched);
    for (size_t i = 0; i < schedule.count && !tester->test->is_spoiled; i++) {
        snapshot_seek(&tester->snapshot, schedule.calls[i]);
        if (layout->is_known) {
            audit_heap(&audit, layout, &tester->snapshot);
        }
        plant_here(tester, &target, LAST_PROGRESS * i / schedule.count);
    }
    audit_free(&audit);
    snapshot_close(&tester->snapshot);
}

/* Plants nothing if the watched build fails the trace. */
static void plant_in_trace(tester_t *tester, const trace_t *trace)
{
    watch_plan_t plan = {.watch = WATCH_AND_LOG,
                         .ops = (uint32_t)min_u64(trace->op_count, EARLY_OPS),
                         .goes_past_bad_store = true};
    watched_t watched;
    watch_trace(&watched, tester->subject, trace, &tester->params, plan);
    if (watched.result.status == TRACE_VALID) {
        plant_in_replay(tester, &watched, plan.ops);
    } else {
        tester->test->is_spoiled |= is_inconclusive(&watched.result.failure);
    }
    watched_free(&watched);
}

/* It uses few sizes, so that even segregated lists grow long. A third of its blocks end up free. */
static trace_t planting_trace(random_t *random)
{
    enum { BLOCKS = 120, OPS = 320 };
    static const uint16_t sizes[] = {40, 72, 88, 136, 200, 520};
    trace_builder_t builder = {0};
    for (uint64_t op = 0; op < OPS;) {
        request_t request = {.kind = OP_MALLOC, .size = sizes[random_below(random, LENGTH(sizes))]};
        request.id = op < BLOCKS ? op : random_below(random, BLOCKS);
        if (trace_live_op(&builder, request.id) != NULL) {
            request = (request_t){.kind = OP_FREE, .id = request.id};
        }
        if (request.kind == OP_MALLOC || random_below(random, 2) == 0) {
            trace_add(&builder, request);
            op++;
        }
    }
    return trace_finish(&builder, "planting", LAYOUT_CLASSIC, WEIGHT_NONE);
}

static void plant_in_own_trace(tester_t *tester)
{
    trace_t trace = planting_trace(&tester->random);
    launch_t launch = plain_launch(tester->subject);
    result_t result = validate_trace(&launch, &trace, &tester->params, NULL, NULL);
    tester->test->is_spoiled |= is_inconclusive(&result.failure);
    if (result.status == TRACE_VALID) {
        plant_in_trace(tester, &trace);
    }
    trace_free(&trace);
}

/* ---- The whole test ---- */

static void withdraw_credit(allocator_facts_t *facts)
{
    checker_test_t *test = &facts->checker;
    test->builds_differ = true;
    test->caught = 0;
    for (size_t i = 0; i < MAX_CHECKER_ROWS; i++) {
        test->rows[i].caught = 0;
    }
    if (!is_broken(&facts->rules, RULE_UNWATCHED)) {
        copy_string(facts->rules.breach[RULE_UNWATCHED], sizeof facts->rules.breach[0],
                    "lays out its heap differently when the driver watches it, so its checker "
                    "cannot be tested");
    }
}

void test_checker(const subject_t *subject, const evaluation_t *evaluation, const suite_t *suite,
                  const run_params_t *params, uint64_t seed)
{
    checker_test_t *test = &subject->facts->checker;
    *test = (checker_test_t){.was_run = true};
    bool has_valid_trace = false;
    for (size_t i = 0; i < suite->count; i++) {
        has_valid_trace |= evaluation->results[i].status == TRACE_VALID;
    }
    if (!has_valid_trace) {
        test->is_spoiled = first_host_fault(evaluation) != NULL;
        return;
    }
    tester_t tester = {.subject = subject, .params = *params, .random = {seed}, .test = test};
    tester.params.extra_checks = false;
    tester.params.output = NULL;
    tester.params.verbosity = 0;
    tester.design = learn_design(subject, &tester.params);
    test->is_spoiled = tester.design.layout.host_failed;

    /* If the allocator fails our own trace, or nothing can be planted in it, try the suite's. */
    plant_in_own_trace(&tester);
    for (size_t i = 0; i < suite->count && test->planted == 0 && !test->is_spoiled; i++) {
        if (evaluation->results[i].status == TRACE_VALID) {
            plant_in_trace(&tester, &suite->traces[i]);
        }
    }
    test->has_no_layout = test->planted > 0 && !tester.design.layout.is_known;
    test->may_be_checksum = tester.moves_rejected > MOVED_BOUNDARIES / 2;
    if (test->is_spoiled) { /* a figure from part of the test would be unfair */
        *test = (checker_test_t){.was_run = true, .is_spoiled = true};
    } else if (tester.builds_differ) {
        withdraw_credit(subject->facts);
    }
    progress_clear();
}
