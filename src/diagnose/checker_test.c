/* checker_test.c - testing an allocator's heap checker with planted corruptions. */
#include "diagnose/checker_test.h"

#include <inttypes.h>

#include "base/progress.h"
#include "diagnose/damage.h"
#include "diagnose/trial.h"
#include "run/validate.h"

/* Each plant replays its trace from the start, so they are kept to the early ops. */
enum { PLANTS_EACH = 12, FLIPPED_BITS = 60, MOVED_BOUNDARIES = 4, EARLY_OPS = 400 };

static_assert((int)INVARIANTS_PLANTED <= (int)MAX_CHECKER_ROWS, "each invariant needs a row");

/* An allocator that breaks these all by itself has another layout than the one that was learnt. */
#define WRONG_LAYOUT (kind_bit(VIOLATION_NO_HEADER) | kind_bit(VIOLATION_SWALLOWED))

typedef struct {
    const subject_t *subject;
    run_params_t params;
    design_t design;
    random_t random;
    checker_test_t *test;
    uint32_t moves, moves_rejected;
    bool builds_differ;

    /* The heap that is being planted in, and what the checker says of it as it is. */
    snapshot_t snapshot;
    bool has_asked;
    answer_t on_sound;
} tester_t;

/* A few sizes, so that even segregated lists grow long. It ends with a third of the blocks free. */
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

/* ---- One plant ---- */

/* With no checker, or no credit to be had, the plants are only counted. */
static answer_t ask_about(tester_t *tester, const change_t *change)
{
    if (!tester->subject->facts->identity.has_checker || tester->builds_differ ||
        tester->test->is_spoiled) {
        return SAYS_SOUND;
    }
    answer_t answer = ask_checker(tester->subject, &tester->params, &tester->snapshot, change);
    tester->builds_differ = answer == BUILDS_DIFFER;
    tester->test->is_spoiled = answer == NEVER_ASKED || is_past_deadline(&tester->params);
    return answer;
}

static bool accepts_sound_heap(tester_t *tester)
{
    if (!tester->has_asked) {
        tester->on_sound = ask_about(tester, &(change_t){0});
        tester->has_asked = true;
    }
    return tester->on_sound == SAYS_SOUND;
}

static void plant(tester_t *tester, checker_row_t *row, const char *name, const change_t *change)
{
    checker_test_t *test = tester->test;
    progress_show("testing the checker: %" PRIu32 " corruptions so far", test->planted);
    bool is_fair = accepts_sound_heap(tester);
    answer_t answer = is_fair ? ask_about(tester, change) : tester->on_sound;
    bool is_caught = is_fair && answer == SAYS_BROKEN;
    test->planted++;
    test->caught += is_caught;
    test->false_alarms += !is_fair;
    test->crashes += is_fair && answer == CHECKER_CRASHES;
    test->hangs += is_fair && answer == CHECKER_HANGS;

    copy_string(row->invariant, sizeof row->invariant, name);
    row->planted++;
    row->caught += is_caught;
    if (is_fair && !is_caught) {
        copy_string(row->missed, sizeof row->missed, change->description);
    }
}

/* ---- One trace ---- */

/*
 * `progress` is a percentage. A plant that finds no place when its time comes is tried again
 * after each op, so the progress runs on past 100, to leave time for that.
 */
enum { LAST_PROGRESS = 150 };

static bool is_due(size_t done, size_t wanted, size_t progress)
{
    return done < wanted && 100 * (uint64_t)done <= (uint64_t)wanted * progress;
}

static void plant_here(tester_t *tester, const site_search_t *search, size_t progress)
{
    checker_row_t *rows = tester->test->rows;
    change_t change;
    tester->has_asked = false;
    if (!tester->design.layout.is_known) {
        if (is_due(rows[0].planted, FLIPPED_BITS, progress) && flip_a_bit(&change, search)) {
            plant(tester, &rows[0], "flipped-bit", &change);
        }
        return;
    }
    for (size_t i = 0; i < INVARIANTS_PLANTED; i++) {
        if (is_due(rows[i].planted, PLANTS_EACH, progress) &&
            break_invariant(&change, search, i, rows[i].planted)) {
            plant(tester, &rows[i], planted_invariant(i), &change);
        }
    }
    if (is_due(tester->moves, MOVED_BOUNDARIES, progress) && move_a_boundary(&change, search)) {
        tester->moves++;
        tester->moves_rejected +=
            accepts_sound_heap(tester) && ask_about(tester, &change) == SAYS_BROKEN;
    }
}

/* The ops after which to plant. */
typedef struct {
    uint32_t calls[EARLY_OPS];
    size_t count;
    uint32_t not_kept;
} schedule_t;

/*
 * The first half of the ops only builds a heap. In the second, a heap with no violation at all is
 * preferred: one that has a violation may show a real bug, which a good checker is right to reject.
 */
static schedule_t make_schedule(tester_t *tester, const watched_t *watched, uint32_t ops)
{
    schedule_t all = {0}, flawless = {0};
    uint32_t broken = tester->design.broken;
    audit_t audit = {0};
    snapshot_t snapshot;
    tester->test->is_spoiled |= !snapshot_open(&snapshot, watched);
    while (!tester->test->is_spoiled && snapshot.calls <= ops && snapshot_step(&snapshot)) {
        if (tester->design.layout.is_known) {
            audit_heap(&audit, &tester->design.layout, &snapshot);
            broken |= audit.broken;
        }
        if (snapshot.calls > 1 + ops / 2) {
            all.calls[all.count++] = snapshot.calls;
            flawless.calls[flawless.count] = snapshot.calls;
            flawless.count += audit.broken == 0;
        }
    }
    audit_free(&audit);
    snapshot_close(&snapshot);
    all.not_kept = flawless.not_kept = broken;
    return flawless.count >= all.count / 4 ? flawless : all;
}

static void plant_in_replay(tester_t *tester, const watched_t *watched, uint32_t ops)
{
    schedule_t schedule = make_schedule(tester, watched, ops);
    heap_layout_t *layout = &tester->design.layout;
    layout->is_known &= (schedule.not_kept & WRONG_LAYOUT) == 0;

    audit_t audit = {0};
    site_search_t search = {&tester->snapshot, &audit, schedule.not_kept, &tester->random};
    tester->test->is_spoiled |= !snapshot_open(&tester->snapshot, watched);
    for (size_t i = 0; i < schedule.count && !tester->test->is_spoiled; i++) {
        snapshot_seek(&tester->snapshot, schedule.calls[i]);
        if (layout->is_known) {
            audit_heap(&audit, layout, &tester->snapshot);
        }
        plant_here(tester, &search, LAST_PROGRESS * i / schedule.count);
    }
    audit_free(&audit);
    snapshot_close(&tester->snapshot);
}

/* Plants nothing if the watched build fails the trace. */
static void plant_in_trace(tester_t *tester, const trace_t *trace)
{
    watch_plan_t plan = {.watch = WATCH_JOURNAL,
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

static void plant_in_own_trace(tester_t *tester)
{
    trace_t trace = planting_trace(&tester->random);
    launch_t launch;
    if (subject_launch(tester->subject, BUILD_PLAIN, &launch)) {
        result_t result = validate_trace(&launch, &trace, &tester->params, NULL, NULL);
        tester->test->is_spoiled |= is_inconclusive(&result.failure);
        if (result.status == TRACE_VALID) {
            plant_in_trace(tester, &trace);
        }
    }
    trace_free(&trace);
}

/* ---- The whole test ---- */

static void take_all_credit(allocator_facts_t *facts)
{
    checker_test_t *test = &facts->checker;
    test->builds_differ = true;
    test->caught = 0;
    for (size_t i = 0; i < MAX_CHECKER_ROWS; i++) {
        test->rows[i].caught = 0;
    }
    if (!is_broken(&facts->rules, RULE_UNWATCHED)) {
        copy_string(facts->rules.breach[RULE_UNWATCHED], sizeof facts->rules.breach[0],
                    "builds another heap when it is watched, so its checker cannot be tested");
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
        return;
    }
    tester_t tester = {.subject = subject, .params = *params, .random = {seed}, .test = test};
    tester.params.extra_checks = false;
    tester.params.output = NULL;
    tester.params.verbosity = 0;
    tester.design = learn_design(subject, &tester.params);
    test->is_spoiled = tester.design.layout.host_failed;

    /* The suite serves an allocator that fails our trace, or that reads no word in it. */
    plant_in_own_trace(&tester);
    for (size_t i = 0; i < suite->count && test->planted == 0 && !test->is_spoiled; i++) {
        if (evaluation->results[i].status == TRACE_VALID) {
            plant_in_trace(&tester, &suite->traces[i]);
        }
    }
    test->has_no_layout = test->planted > 0 && !tester.design.layout.is_known;
    test->may_be_checksum = tester.moves_rejected > MOVED_BOUNDARIES / 2;
    if (test->is_spoiled) { /* a part of the test is no fair sample */
        *test = (checker_test_t){.was_run = true, .is_spoiled = true};
    } else if (tester.builds_differ) {
        take_all_credit(subject->facts);
    }
    progress_clear();
}
