/* diagnose.c - the reasons behind an evaluation. */
#include "diagnose/diagnose.h"

#include <inttypes.h>

#include "diagnose/backtrace.h"
#include "diagnose/bad_access.h"
#include "diagnose/damage_message.h"
#include "diagnose/symptom.h"

#include "run/classify.h"

/* The limit is in loads and stores, not seconds, so a busy machine gives the same explanation. */
static const uint32_t access_budgets[] = {[FOR_ONE_STUDENT] = 100000000, [FOR_A_CLASS] = 40000000};

/* What is kept from one trace's diagnosis to the next. */
typedef struct {
    const subject_t *subject;
    const run_params_t *params;
    uint32_t accesses_left;
    bool has_design; /* it is learnt when first wanted, so a run that passes never pays for it */
    design_t design;
    bool may_need_32_bits;
    uint32_t noted_violations; /* under -D, each kind is noted only once */
    unsigned noted_reads;
} diagnoser_t;

static const design_t *design_of(diagnoser_t *diagnoser)
{
    if (!diagnoser->has_design) {
        diagnoser->design = learn_design(diagnoser->subject, diagnoser->params);
        diagnoser->has_design = true;
    }
    return &diagnoser->design;
}

/* ---- A failure ---- */

static bool needs_no_replay(const failure_t *failure)
{
    return failure->was_only_slow || failure->symptom == FAULT_NO_REALLOC ||
           failure->symptom == FAULT_REALLOC_ZERO || is_unwritten(failure);
}

/* Whether a broken heap could be behind the failure. The other kinds have causes of their own. */
static bool may_be_damage(const failure_t *failure)
{
    fault_t symptom = failure->symptom;
    bool is_in_a_first_replay = failure->fault == symptom && failure->op != NO_OP;
    bool has_other_cause =
        has_cut_pointer(failure) || symptom == FAULT_CALLOC || symptom == FAULT_BREAK_MOVED_BACK;
    return is_in_a_first_replay && !has_other_cause;
}

/* The sentence that ties the damage to the failure that came of it. */
static name_t consequence_of(const failure_t *failure, const trace_t *trace, damage_t damage)
{
    uint32_t later = calls_after(failure->op) - damage.calls;
    name_t symptom = symptom_in_brief(failure, trace);
    if (later == 0) {
        return name_printf("%s.", symptom.text);
    }
    return name_printf("That is the first damage%s. %s %" PRIu32 " op%s later, on line %" PRIu32
                       ".",
                       damage.is_doubtful ? " found, but it may not be the cause" : "",
                       symptom.text, later, plural(later), failure->line);
}

/* A store into a payload or outside the heap is damage, whatever the layout. */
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
    message_printf(
        &diagnosis->message, PART_SENTENCE, "%s",
        consequence_of(failure, trace, (damage_t){.calls = calls_after(diagnosis->op)}).text);
    explain_bad_store(failure, watched);
}

static bool explain_by_damage(diagnoser_t *diagnoser, failure_t *failure, const watched_t *watched)
{
    const design_t *design = design_of(diagnoser);
    const observed_t *seen = &failure->seen;
    bool lacks_memory = failure->symptom == FAULT_OUT_OF_MEMORY || seen->evidence.refusals > 0;
    if (lacks_memory && watched->trace->peak_bytes > seen->heap_limit) {
        return false;
    }

    /*
     * Damage is sought up to the failure. The failing op itself is left out if it returned a wrong
     * block, since the heap would only repeat that. An earlier bad store ends the search sooner.
     */
    bool returned_well = failure->in_checker || failure->symptom == FAULT_PAYLOAD;
    uint32_t calls = returned_well ? calls_after(failure->op) : calls_before(failure->op);
    const finding_t *store = finding_of(watched, FOUND_BAD_STORE);
    bool has_earlier_store =
        store != NULL && calls_before(store->access.op) < calls_before(failure->op);
    if (has_earlier_store) {
        calls = calls_after(store->access.op);
    }
    damage_t damage =
        find_damage(design, watched, calls, lacks_memory ? FOR_LACK_OF_MEMORY : FOR_A_FAILURE);

    /* If one op has both, a wrong size explains the bad store. Other damage follows from it. */
    bool is_an_effect = store != NULL && damage.calls == calls_after(store->access.op) &&
                        damage.kind > VIOLATION_SWALLOWED;

    /* A bad store, a bad copy or an endless loop is certain, unlike damage that may be harmless. */
    bool has_certain_cause =
        store != NULL || failure->symptom == FAULT_REALLOC_DATA || failure->symptom == FAULT_HANG;
    bool is_outweighed = damage.is_doubtful && has_certain_cause;
    if (damage.calls > 0 && !is_an_effect && !is_outweighed) {
        describe_damage(&failure->diagnosis, &design->layout, watched, damage,
                        consequence_of(failure, watched->trace, damage).text);
    } else if (has_earlier_store) {
        explain_by_bad_store(failure, watched, store);
    }
    return failure->diagnosis.message.length > 0;
}

static bool watch_within_budget(diagnoser_t *diagnoser, watched_t *watched, const trace_t *trace,
                                watch_plan_t plan)
{
    plan.access_budget = diagnoser->accesses_left;
    plan.goes_past_bad_store = true;
    *watched = (watched_t){0};
    if (plan.access_budget == 0 ||
        !watch_trace(watched, diagnoser->subject, trace, diagnoser->params, plan)) {
        return false;
    }
    diagnoser->accesses_left -= (uint32_t)min_u64(watched->findings->accesses, plan.access_budget);
    return watched->child.state != CHILD_PAST_DEADLINE;
}

/* The plain build failed where the watched one, which is not optimized, did not. */
static void explain_optimized_only(diagnoser_t *diagnoser, failure_t *failure, const trace_t *trace)
{
    watched_t watched;
    watch_plan_t plan = {.watch = WATCH_AND_LOG, .ops = (uint32_t)trace->op_count};
    if (!watch_within_budget(diagnoser, &watched, trace, plan) ||
        !explain_overrun_global(failure, &watched)) {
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
static bool explain_by_access(diagnoser_t *diagnoser, failure_t *failure, const watched_t *watched)
{
    message_t *message = &failure->diagnosis.message;
    bool touched_nothing = finding_of(watched, FOUND_LAST) == NULL;
    if (failure->symptom == FAULT_NULL && touched_nothing && failed_alike(watched, failure)) {
        message_printf(message, PART_SENTENCE,
                       "It returned without touching the heap. Is it written yet?");
        return true;
    }
    bool has_line = explain_bad_access(failure, watched);
    bool passed_when_watched =
        watched->result.status == TRACE_VALID && failure->phase == PHASE_VALIDATED;
    if (!has_line && passed_when_watched && failure->seen.stage != STAGE_SETUP) {
        explain_optimized_only(diagnoser, failure, watched->trace);
        return true;
    }
    bool may_be_late = may_be_damage(failure) && is_about_the_heap(failure->fault) &&
                       (has_line || failure->fault == FAULT_OVERLAP);
    if (has_line && has_just_run_out(failure)) {
        message_printf(message, PART_SENTENCE, "Check what mem_sbrk returns before you use it.");
    } else if (may_be_late && !design_of(diagnoser)->layout.is_known) {
        mention_earlier_junk_read(message, watched, failure->op);
        message_printf(
            message, PART_SENTENCE,
            "The driver could not learn this allocator's block layout, so the mistake may "
            "lie in an earlier op.");
    }
    return has_line && !has_cut_pointer(failure);
}

/* Says what the driver saw, and then as much as is known of why. `watched` may be NULL. */
static void explain_by_symptom(diagnoser_t *diagnoser, failure_t *failure, const trace_t *trace,
                               const watched_t *watched)
{
    diagnosis_t *diagnosis = &failure->diagnosis;
    describe_symptom(&diagnosis->message, failure, trace);
    bool says_enough = watched != NULL && explain_by_access(diagnoser, failure, watched);
    if (diagnosis->cause[0] == '\0') {
        launch_t plain = plain_launch(diagnoser->subject);
        quote_backtrace(diagnosis, &plain, failure->seen.evidence.frames);
    }
    if (!says_enough && hint_for(failure) != NULL) {
        message_printf(&diagnosis->message, PART_SENTENCE, "%s", hint_for(failure));
    }
}

static void explain_failure(diagnoser_t *diagnoser, failure_t *failure, const trace_t *trace)
{
    if (needs_no_replay(failure) || diagnoser->params->in_process) {
        explain_by_symptom(diagnoser, failure, trace, NULL);
        return;
    }
    watched_t watched;
    bool was_watched = watch_within_budget(diagnoser, &watched, trace,
                                           plan_to_reach(failure, trace, WATCH_AND_LOG));
    bool is_too_long = diagnoser->accesses_left == 0;

    /* Code for -m32 shows in its accesses. With no watched build, it cannot be ruled out. */
    if (watched.findings != NULL) {
        diagnoser->may_need_32_bits |= watched.findings->straddles > 0;
    } else {
        diagnoser->may_need_32_bits |= !is_too_long;
    }

    bool has_damage =
        was_watched && may_be_damage(failure) && explain_by_damage(diagnoser, failure, &watched);
    if (!has_damage && is_too_long) {
        explain_by_symptom(diagnoser, failure, trace, NULL);
        message_printf(&failure->diagnosis.message, PART_SENTENCE,
                       "This trace is too long to watch every load and store. A shorter one, from "
                       "--shrink, will show more.");
    } else if (!has_damage) {
        explain_by_symptom(diagnoser, failure, trace, was_watched ? &watched : NULL);
    }
    watched_free(&watched);
}

/* A file that passes only as a 32-bit program may simply have a bug, so that is explained too. */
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
    diagnoser_t diagnoser = {&as_native, params, .accesses_left = access_budgets[FOR_A_CLASS]};
    explain_failure(&diagnoser, &facts->native_failure, &suite->traces[facts->native_trace]);
}

/* ---- A trace that passes, under -D ---- */

static void note_damage(diagnoser_t *diagnoser, result_t *result, const watched_t *watched)
{
    const design_t *design = design_of(diagnoser);
    damage_t damage =
        find_damage(design, watched, calls_before((uint32_t)watched->trace->op_count), FOR_A_NOTE);
    if (damage.calls > 0 && (diagnoser->noted_violations & kind_bit(damage.kind)) == 0) {
        diagnoser->noted_violations |= kind_bit(damage.kind);
        describe_damage(&result->warning, &design->layout, watched, damage,
                        damage.kind >= VIOLATION_UNMERGED
                            ? "The trace passes, but this wastes space."
                            : "This trace passes all the same, but another may not.");
    }
}

static void add_notes(diagnoser_t *diagnoser, result_t *result, const trace_t *trace)
{
    watched_t watched;
    if (watch_trace(&watched, diagnoser->subject, trace, diagnoser->params,
                    (watch_plan_t){.watch = WATCH_AND_LOG, .ops = (uint32_t)trace->op_count})) {
        note_suspicious_reads(result, &watched, &diagnoser->noted_reads);
        note_damage(diagnoser, result, &watched);
    }
    if (watched.findings == NULL) {
        result_add_note(
            result, "-D did not check each load and store: these build tools cannot watch them");
    } else if (watched.result.status != TRACE_VALID) {
        result_add_note(
            result,
            name_printf(
                "-D did not check every load and store: the replay that watches them failed (%s)",
                fault_name(watched.result.failure.fault))
                .text);
    }
    watched_free(&watched);
}

void diagnose(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
              const run_params_t *params, audience_t audience)
{
    diagnoser_t diagnoser = {subject, params, .accesses_left = access_budgets[audience]};

    /* If some trace failed, a note on another would most likely be the same bug again. */
    bool wants_notes =
        params->extra_checks && !params->in_process && first_failure(evaluation) == NULL;
    for (size_t i = 0; i < suite->count; i++) {
        result_t *result = &evaluation->results[i];
        if (result->status == TRACE_FAILED && result->failure.diagnosis.message.length == 0) {
            explain_failure(&diagnoser, &result->failure, &suite->traces[i]);
        } else if (result->status == TRACE_VALID && wants_notes) {
            add_notes(&diagnoser, result, &suite->traces[i]);
        }
    }
    allocator_facts_t *facts = &evaluation->facts;
    facts->has_no_layout |=
        params->extra_checks && diagnoser.has_design && !diagnoser.design.layout.is_known;
    launch_t unused;
    if (diagnoser.may_need_32_bits && has_other_modes(facts) && facts->mode != MODE_32_BIT) {
        facts->looks_32_bit |= !subject_launch_in(subject, MODE_32_BIT, BUILD_PLAIN, &unused);
    }
    if (audience == FOR_ONE_STUDENT) {
        explain_native_failure(subject, suite, params);
    }
}
