/* diagnose.c - the reasons behind an evaluation. */
#include "diagnose/diagnose.h"

#include <inttypes.h>

#include "diagnose/backtrace.h"
#include "diagnose/bad_access.h"
#include "diagnose/damage_message.h"
#include "diagnose/symptom.h"
#include "diagnose/words.h"
#include "run/classify.h"

/* Watched replays are bounded by their loads and stores, so a busy machine tells the same story. */
static const uint32_t access_budgets[] = {[FOR_ONE_STUDENT] = 100000000, [FOR_A_CLASS] = 40000000};

typedef struct {
    const subject_t *subject;
    const run_params_t *params;
    uint32_t accesses_left;
    bool has_design; /* it is learnt when first wanted, so a run that passes never pays for it */
    design_t design;
    bool has_32_bit_signs;
    uint32_t noted_violations; /* under -D, each kind is noted once */
    unsigned noted_reads;
} inquiry_t;

static const design_t *design_of(inquiry_t *inquiry)
{
    if (!inquiry->has_design) {
        inquiry->design = learn_design(inquiry->subject, inquiry->params);
        inquiry->has_design = true;
    }
    return &inquiry->design;
}

/* ---- A failure ---- */

static bool needs_no_replay(const failure_t *failure)
{
    return failure->was_only_slow || failure->symptom == FAULT_NO_REALLOC ||
           failure->symptom == FAULT_REALLOC_ZERO || is_unwritten(failure);
}

/* Whether a broken invariant could be behind it. */
static bool may_be_damage(const failure_t *failure)
{
    fault_t symptom = failure->symptom;
    return failure->fault == symptom && failure->op != NO_OP && !has_cut_pointer(failure) &&
           symptom != FAULT_CALLOC && symptom != FAULT_BREAK_MOVED_BACK;
}

static name_t sequel_of(const failure_t *failure, const trace_t *trace, damage_t damage)
{
    uint32_t later = failure->op + 2 - damage.calls;
    name_t symptom = symptom_in_brief(failure, trace);
    if (later == 0) {
        return name_printf("%s.", symptom.text);
    }
    return name_printf("That is the first damage%s. %s %" PRIu32 " op%s later, on line %" PRIu32
                       ".",
                       damage.is_doubtful ? " found, but it may not be the cause" : "",
                       symptom.text, later, later == 1 ? "" : "s", failure->line);
}

/* A store into a payload is damage in any layout. */
static void explain_by_bad_store(failure_t *failure, const watched_t *watched,
                                 const finding_t *store)
{
    diagnosis_t *diagnosis = &failure->diagnosis;
    const trace_t *trace = watched->trace;
    bool hits_payload = store->block_size > 0;
    diagnosis->op = store->access.op;
    diagnosis->region = (region_t)store->access.region;
    diagnosis->word = store->access.offset;
    copy_string(diagnosis->invariant, sizeof diagnosis->invariant,
                hits_payload ? "payload" : "bounds");
    message_printf(&diagnosis->message, PART_HEADLINE, "%s wrote %s.",
                   diagnosis->op == NO_OP ? "mm_init" : op_function(trace->ops[diagnosis->op].kind),
                   hits_payload ? "into the payload of a block that is in use"
                                : "outside the heap");
    message_printf(&diagnosis->message, PART_SENTENCE, "%s",
                   sequel_of(failure, trace, (damage_t){.calls = diagnosis->op + 2}).text);
    tell_bad_store(failure, watched);
}

static bool explain_by_damage(inquiry_t *inquiry, failure_t *failure, const watched_t *watched)
{
    const design_t *design = design_of(inquiry);
    const observed_t *seen = &failure->seen;
    bool lacks_memory = failure->symptom == FAULT_OUT_OF_MEMORY || seen->evidence.refusals > 0;
    if (lacks_memory && watched->trace->peak_bytes > seen->heap_limit) {
        return false;
    }

    /* After a call that returned a wrong block, the heap only repeats what the symptom says. */
    bool returned_well = failure->in_checker || failure->symptom == FAULT_PAYLOAD;
    uint32_t calls = failure->op + (returned_well ? 2 : 1);
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE);
    bool has_earlier_store = store != NULL && store->access.op + 1 < failure->op + 1;
    damage_t damage = find_damage(design, watched, has_earlier_store ? store->access.op + 2 : calls,
                                  lacks_memory ? FOR_LACK_OF_MEMORY : FOR_A_FAILURE);

    /* In the op of a bad store, only a wrong size is its cause. Other damage is its effect. */
    bool is_an_effect =
        store != NULL && damage.calls == store->access.op + 2 && damage.kind > VIOLATION_SWALLOWED;
    bool is_outweighed =
        damage.is_doubtful && (store != NULL || failure->symptom == FAULT_REALLOC_DATA);
    if (damage.calls > 0 && !is_an_effect && !is_outweighed) {
        describe_damage(&failure->diagnosis, &design->layout, watched, damage,
                        sequel_of(failure, watched->trace, damage).text);
    } else if (has_earlier_store) {
        explain_by_bad_store(failure, watched, store);
    }
    return failure->diagnosis.message.length > 0;
}

static bool watch_within_budget(inquiry_t *inquiry, watched_t *watched, const trace_t *trace,
                                watch_plan_t plan)
{
    plan.access_budget = inquiry->accesses_left;
    plan.goes_past_bad_store = true;
    *watched = (watched_t){0};
    if (plan.access_budget == 0 ||
        !watch_trace(watched, inquiry->subject, trace, inquiry->params, plan)) {
        return false;
    }
    inquiry->accesses_left -= (uint32_t)min_u64(watched->findings->accesses, plan.access_budget);
    return watched->child.state != CHILD_PAST_DEADLINE;
}

/* The watched build is not optimized, and it passed. */
static void explain_heisenbug(inquiry_t *inquiry, failure_t *failure, const trace_t *trace)
{
    watched_t watched;
    watch_plan_t plan = {.watch = WATCH_JOURNAL, .ops = (uint32_t)trace->op_count};
    if (!watch_within_budget(inquiry, &watched, trace, plan) ||
        !tell_store_beside_variables(failure, &watched)) {
        message_printf(&failure->diagnosis.message, PART_SENTENCE,
                       "Built without optimization, it gets past this op. Compiler warnings, "
                       "valgrind or `make SANITIZE=1` may show why.");
    }
    watched_free(&watched);
}

static bool is_about_the_heap(fault_t fault)
{
    return fault == FAULT_OVERLAP || fault == FAULT_PAYLOAD || fault == FAULT_CRASH ||
           fault == FAULT_HANG;
}

/* Returns whether the message now says enough, and needs no hint. */
static bool explain_by_story(inquiry_t *inquiry, failure_t *failure, const watched_t *watched)
{
    message_t *message = &failure->diagnosis.message;
    if (failure->symptom == FAULT_NULL && finding_of(watched, FOUND_LAST) == NULL &&
        failed_alike(watched, failure)) {
        message_printf(message, PART_SENTENCE,
                       "It returned without touching the heap. Is it written yet?");
        return true;
    }
    bool has_line = tell_story(failure, watched);
    if (!has_line && watched->result.status == TRACE_VALID && failure->phase == PHASE_VALIDATED) {
        explain_heisenbug(inquiry, failure, watched->trace);
        return true;
    }
    if (has_line && has_just_run_out(failure)) {
        message_printf(message, PART_SENTENCE, "Check what mem_sbrk returns before you use it.");
    } else if (may_be_damage(failure) && !design_of(inquiry)->layout.is_known &&
               is_about_the_heap(failure->fault) && (has_line || failure->fault == FAULT_OVERLAP)) {
        tell_unowned_read(message, watched, failure->op, true);
        message_printf(
            message, PART_SENTENCE,
            "The driver could not learn this allocator's block layout, so the mistake may "
            "lie in an earlier op.");
    }
    return has_line && !has_cut_pointer(failure);
}

static void explain_failure(inquiry_t *inquiry, failure_t *failure, const trace_t *trace)
{
    diagnosis_t *diagnosis = &failure->diagnosis;
    watched_t watched = {0};
    bool wants_replay = !needs_no_replay(failure) && !inquiry->params->in_process;
    bool was_watched =
        wants_replay &&
        watch_within_budget(inquiry, &watched, trace, plan_to_reach(failure, trace, WATCH_JOURNAL));
    if (wants_replay) {
        inquiry->has_32_bit_signs |=
            watched.findings == NULL ? inquiry->accesses_left > 0 : watched.findings->straddles > 0;
    }
    if (!was_watched || !may_be_damage(failure) || !explain_by_damage(inquiry, failure, &watched)) {
        describe_symptom(&diagnosis->message, failure, trace);
        bool is_too_long = wants_replay && inquiry->accesses_left == 0;
        bool says_enough =
            was_watched && !is_too_long && explain_by_story(inquiry, failure, &watched);
        launch_t plain;
        if (diagnosis->cause[0] == '\0' && subject_launch(inquiry->subject, BUILD_PLAIN, &plain)) {
            quote_backtrace(diagnosis, &plain, failure->seen.evidence.frames);
        }
        if (!says_enough && hint_for(failure) != NULL) {
            message_printf(&diagnosis->message, PART_SENTENCE, "%s", hint_for(failure));
        }
        if (is_too_long) {
            message_printf(&diagnosis->message, PART_SENTENCE,
                           "So long a replay cannot be watched. A shrunk trace will show more.");
        }
    }
    watched_free(&watched);
}

/* A file that passes only in 32 bits may just have a bug in 64, so its author hears of that too. */
static void explain_native_failure(const subject_t *subject, const suite_t *suite,
                                   const run_params_t *params)
{
    allocator_facts_t *facts = subject->facts, native = *facts;
    if (facts->mode != MODE_32_BIT || facts->native_failure.fault == FAULT_NONE) {
        return;
    }
    native.mode = MODE_NATIVE;
    subject_t as_native = *subject;
    as_native.facts = &native;
    inquiry_t inquiry = {&as_native, params, .accesses_left = access_budgets[FOR_A_CLASS]};
    explain_failure(&inquiry, &facts->native_failure, &suite->traces[facts->native_trace]);
}

/* ---- A trace that passes, under -D ---- */

static void note_damage(inquiry_t *inquiry, result_t *result, const watched_t *watched)
{
    const design_t *design = design_of(inquiry);
    damage_t damage =
        find_damage(design, watched, (uint32_t)watched->trace->op_count + 1, FOR_A_NOTE);
    if (damage.calls > 0 && (inquiry->noted_violations & kind_bit(damage.kind)) == 0) {
        inquiry->noted_violations |= kind_bit(damage.kind);
        describe_damage(&result->warning, &design->layout, watched, damage,
                        damage.kind >= VIOLATION_UNMERGED
                            ? "The trace passes, but this wastes space."
                            : "This trace passes all the same, but another may not.");
    }
}

static void add_deep_notes(inquiry_t *inquiry, result_t *result, const trace_t *trace)
{
    watched_t watched;
    if (watch_trace(&watched, inquiry->subject, trace, inquiry->params,
                    (watch_plan_t){.watch = WATCH_JOURNAL, .ops = (uint32_t)trace->op_count})) {
        note_suspicious_reads(result, &watched, &inquiry->noted_reads);
        note_damage(inquiry, result, &watched);
    }
    if (watched.findings == NULL) {
        result_add_note(result, "its loads and stores were not watched: there is no watched build");
    } else if (watched.result.status != TRACE_VALID) {
        result_add_note(result,
                        name_printf("its loads and stores were not all watched: that replay "
                                    "failed (%s)",
                                    fault_name(watched.result.failure.fault))
                            .text);
    }
    watched_free(&watched);
}

void diagnose(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
              const run_params_t *params, audience_t audience)
{
    inquiry_t inquiry = {subject, params, .accesses_left = access_budgets[audience]};

    /* Beside a failure, a note would most likely be the same bug again. */
    bool wants_notes =
        params->extra_checks && !params->in_process && first_failure(evaluation) == NULL;
    for (size_t i = 0; i < suite->count; i++) {
        result_t *result = &evaluation->results[i];
        if (result->status == TRACE_FAILED && result->failure.diagnosis.message.length == 0) {
            explain_failure(&inquiry, &result->failure, &suite->traces[i]);
        } else if (result->status == TRACE_VALID && wants_notes) {
            add_deep_notes(&inquiry, result, &suite->traces[i]);
        }
    }
    allocator_facts_t *facts = &evaluation->facts;
    facts->has_no_layout |=
        params->extra_checks && inquiry.has_design && !inquiry.design.layout.is_known;
    launch_t narrow;
    facts->looks_32_bit |= inquiry.has_32_bit_signs && has_other_modes(facts) &&
                           facts->mode != MODE_32_BIT &&
                           !subject_launch_in(subject, MODE_32_BIT, BUILD_PLAIN, &narrow);
    if (audience == FOR_ONE_STUDENT) {
        explain_native_failure(subject, suite, params);
    }
}
