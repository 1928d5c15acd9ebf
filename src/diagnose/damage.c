/* damage.c - the first op after which the heap is broken. */
#include "diagnose/damage.h"

#include "base/random.h"
#include "diagnose/learn.h"

/*
 * An audit takes a step for each block, so one after every op would make a long trace quadratic.
 * So audits have a budget of steps, which each op adds to. When it runs out, they are spaced out.
 */
enum { FIRST_STEPS = 300000, STEPS_FOR_AN_OP = 40, LAST_OPS_IN_FULL = 16, AUDITS_TO_NARROW = 32 };

enum { RANDOM_OPS = 500, RANDOM_BLOCKS = 48, RANDOM_ACCESSES = 3000000 };

#define ONLY_SPACE (kind_bit(VIOLATION_UNMERGED) | kind_bit(VIOLATION_LEAK))

/* What the audits of one replay found. For each kind, the times bracket its first violation. */
typedef struct {
    uint32_t broken, relied_on;
    uint32_t last_sound[VIOLATION_KINDS], first_broken[VIOLATION_KINDS];
} survey_t;

static void add_audit(survey_t *survey, const audit_t *audit)
{
    for (violation_kind_t kind = 0; kind < VIOLATION_KINDS; kind++) {
        if ((survey->broken & kind_bit(kind)) == 0) {
            if ((audit->broken & kind_bit(kind)) != 0) {
                survey->first_broken[kind] = audit->snapshot->calls;
            } else {
                survey->last_sound[kind] = audit->snapshot->calls;
            }
        }
    }
    survey->broken |= audit->broken;
    survey->relied_on |= audit->relied_on;
}

/* Audits every `stride` calls, between two times. With a stride of 0, as often as the budget
 * allows. */
static survey_t survey_replay(const heap_layout_t *layout, const watched_t *watched, uint32_t from,
                              uint32_t to, uint32_t stride)
{
    survey_t survey = {0};
    snapshot_t snapshot;
    audit_t audit = {0};
    int64_t steps = FIRST_STEPS;
    for (bool is_open = snapshot_open(&snapshot, watched);
         is_open && snapshot.calls < to && snapshot_step(&snapshot);) {
        steps += STEPS_FOR_AN_OP;
        bool is_due = steps >= 0 || snapshot.calls + LAST_OPS_IN_FULL >= to;
        if (stride > 0) {
            is_due = snapshot.calls == to ||
                     (snapshot.calls >= from && (snapshot.calls - from) % stride == 0);
        }
        if (is_due) {
            audit_heap(&audit, layout, &snapshot);
            add_audit(&survey, &audit);
            steps -= (int64_t)audit.steps;
        }
    }
    audit_free(&audit);
    snapshot_close(&snapshot);
    return survey;
}

/* Sizes from 1 byte to 8 KB, with the small ones likeliest. */
static trace_t random_ops(void)
{
    trace_builder_t builder = {0};
    random_t random = {1};
    for (int op = 0; op < RANDOM_OPS; op++) {
        request_t request = {.kind = OP_MALLOC, .id = random_below(&random, RANDOM_BLOCKS)};
        uint64_t bits = random_between(&random, 3, random_between(&random, 5, 13));
        request.size = random_between(&random, 1, UINT64_C(1) << bits);
        if (trace_live_op(&builder, request.id) != NULL) {
            bool resizes = op > RANDOM_OPS / 2 && random_below(&random, 3) == 0;
            request.kind = resizes ? OP_REALLOC : OP_FREE;
            request.size = resizes ? request.size : 0;
        }
        trace_add(&builder, request);
    }
    return trace_finish(&builder, "exercise", LAYOUT_CLASSIC, WEIGHT_NONE);
}

/*
 * If every size is a multiple of 16, a header's fourth bit is spare, and some allocators keep a
 * flag there. Only the random ops can tell, since the probe has no small blocks.
 */
static void learn_spare_bit(heap_layout_t *layout, const watched_t *watched)
{
    enum { WIDE = 16, ENOUGH_BLOCKS = 8 };
    size_t blocks = 0, aligned = 0;
    for (const logged_t *entry = watched->log; entry < watched->log_end; entry++) {
        bool is_a_block = entry->kind == ACCESS_RETURN && entry->offset < entry->value;
        blocks += is_a_block;
        aligned += is_a_block && (entry->offset - layout->first) % WIDE == 0;
    }
    if (layout->shift == 3 && layout->unit == 8 && layout->bias % WIDE == 0 &&
        blocks >= ENOUGH_BLOCKS && aligned == blocks) {
        layout->shift = 4;
        layout->unit = WIDE;
    }
}

design_t learn_design(const subject_t *subject, const run_params_t *params)
{
    design_t design = {.layout = probe_layout(subject, params)};
    if (!design.layout.is_known) {
        return design;
    }
    trace_t trace = random_ops();
    watch_plan_t plan = {.watch = WATCH_AND_LOG,
                         .ops = RANDOM_OPS,
                         .may_hang = true,
                         .access_budget = RANDOM_ACCESSES};
    watched_t watched;
    design.layout.is_known = watch_trace(&watched, subject, &trace, params, plan);
    design.layout.host_failed |= is_inconclusive(&watched.result.failure);
    if (design.layout.is_known) {
        learn_spare_bit(&design.layout, &watched);
        const failure_t *failure = &watched.result.failure;
        design.survived =
            watched.result.status == TRACE_VALID || failure->fault == FAULT_NO_REALLOC;
        uint32_t calls = calls_before(design.survived ? RANDOM_OPS : failure->op);
        survey_t survey = survey_replay(&design.layout, &watched, 0, calls, 0);
        design.broken = survey.broken;
        design.has_untagged_top = survey.last_sound[VIOLATION_NO_HEADER] < 2;
        design.relied_on = survey.relied_on;
    }
    watched_free(&watched);
    trace_free(&trace);
    return design;
}

/* The kinds of violation that are surely bugs in this allocator, and could explain what happened.
 */
static uint32_t sure_kinds(const design_t *design, const survey_t *survey, purpose_t purpose)
{
    uint32_t relied_on = design->relied_on | survey->relied_on;
    uint32_t bugs = ~design->broken & ~kind_bit(VIOLATION_STALE_POINTER);
    if (design->layout.saw_a_footer) { /* no design reads a footer that it does not keep right */
        bugs |= relied_on & kind_bit(VIOLATION_FREE_FOOTER);
    }
    if (!design->survived) { /* the random ops met the bug too, so they do not show the design */
        bugs |= relied_on;
        bugs |= design->has_untagged_top ? 0 : kind_bit(VIOLATION_NO_HEADER);
    }

    if (purpose == FOR_A_FAILURE) { /* a wrong prev bit that is not relied on only costs a merge */
        uint32_t harmless = ONLY_SPACE | (kind_bit(VIOLATION_PREV_BIT) & ~relied_on);
        return bugs & ~harmless;
    }
    if (purpose == FOR_LACK_OF_MEMORY) {
        return bugs | (relied_on & (ONLY_SPACE | kind_bit(VIOLATION_UNLISTED)));
    }
    if (!design->layout.saw_a_free) { /* too much of the layout is a guess to fault a passing run */
        return 0;
    }
    uint32_t never_by_design = kind_bit(VIOLATION_NO_PROLOGUE) | kind_bit(VIOLATION_UNMERGED);
    return (bugs & ~ONLY_SPACE) | (relied_on & never_by_design);
}

/* The kinds that are worth a mention when a trace has failed and no sure kind was found. */
static uint32_t doubtful_kinds(const design_t *design, const survey_t *survey)
{
    uint32_t kinds = design->relied_on | survey->relied_on | kind_bit(VIOLATION_PREV_BIT) |
                     kind_bit(VIOLATION_UNLISTED_MINI);
    return kinds & ~ONLY_SPACE;
}

static damage_t earliest_damage(const survey_t *survey, uint32_t kinds)
{
    damage_t damage = {0};
    for (violation_kind_t kind = 0; kind < VIOLATION_KINDS; kind++) {
        uint32_t calls = survey->first_broken[kind];
        if ((kinds & kind_bit(kind)) != 0 && calls > 0 &&
            (damage.calls == 0 || calls < damage.calls)) {
            damage = (damage_t){.calls = calls, .kind = kind};
        }
    }
    return damage;
}

damage_t find_damage(const design_t *design, const watched_t *watched, uint32_t calls,
                     purpose_t purpose)
{
    const heap_layout_t *layout = &design->layout;
    if (!layout->is_known) {
        return (damage_t){0};
    }
    survey_t survey = survey_replay(layout, watched, 0, calls, 0);
    uint32_t kinds = sure_kinds(design, &survey, purpose);
    bool is_doubtful = (kinds & survey.broken) == 0 && purpose != FOR_A_NOTE;
    if (is_doubtful) {
        kinds = doubtful_kinds(design, &survey);
    }

    /* A stale pointer does no harm until it is used, so any other damage is reported first. */
    if ((kinds & survey.broken & ~kind_bit(VIOLATION_STALE_POINTER)) != 0) {
        kinds &= ~kind_bit(VIOLATION_STALE_POINTER);
    }
    damage_t damage = earliest_damage(&survey, kinds);
    while (damage.calls > survey.last_sound[damage.kind] + 1) { /* it came between two audits */
        uint32_t from = survey.last_sound[damage.kind];
        survey = survey_replay(layout, watched, from, damage.calls,
                               (damage.calls - from) / AUDITS_TO_NARROW + 1);
        damage = earliest_damage(&survey, kinds);
    }
    damage.is_doubtful = is_doubtful && damage.kind != VIOLATION_STALE_POINTER;
    return damage;
}
