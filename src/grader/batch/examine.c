/* examine.c - what a worker does with one submission. */
#include "grader/batch/examine.h"

#include <stdlib.h>

#include "base/files.h"
#include "base/settings.h"
#include "diagnose/checker_test.h"
#include "diagnose/diagnose.h"
#include "diagnose/stress.h"
#include "grader/batch/self_test.h"
#include "judge/mark.h"
#include "run/contract.h"
#include "run/evaluate.h"

enum { OUTPUT_LIMIT = 2048, COMPILER_LIMIT = 16384 };

build_t build_needed(const batch_t *batch)
{
    if (batch->tests_checker) {
        return BUILD_LOGGED;
    }
    return batch->params.scores_work || mark_uses("work") ? BUILD_COUNTED : BUILD_PLAIN;
}

static bool host_is_sound(const batch_t *batch, const builder_t *builder, outcome_t *outcome)
{
    problem_t problem;
    char *name = new_string("%s-canary", base_name(builder->folder));
    bool is_sound =
        self_test_passes(batch->workspace, name, &batch->params, build_needed(batch), &problem);
    if (!is_sound) {
        outcome->kind = OUTCOME_HOST_BROKEN;
        text_free(&outcome->log);
        text_add(&outcome->log, problem.text);
    }
    free(name);
    return is_sound;
}

/* A file does not compile only if it fails twice, with the canary compiled in between. */
static bool build(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    bool built = builder_build(builder);
    if (!built && !is_past_deadline(&batch->params)) {
        if (!host_is_sound(batch, builder, outcome)) {
            return false;
        }
        built = builder_build(builder);
    }
    if (builder->log.length > COMPILER_LIMIT) {
        builder->log.length = COMPILER_LIMIT;
        text_add(&builder->log, "\n(cut short)");
    }
    text_add_indented(&outcome->log, "cc| ", text_string(&builder->log));
    if (!built) {
        outcome->kind = is_past_deadline(&batch->params) ? OUTCOME_TOO_LATE : OUTCOME_NO_BUILD;
    }
    return built;
}

static void check(const batch_t *batch, const subject_t *subject, outcome_t *outcome)
{
    char *printed = NULL;
    size_t length = 0;
    run_params_t params = batch->params;
    params.output = open_memstream(&printed, &length);
    params.output_limit = OUTPUT_LIMIT;
    evaluate_validity(&outcome->evaluation, subject, batch->suite, &params, !GIVES_PARTIAL_MARKS);
    if (params.output != NULL && fclose(params.output) == 0) {
        text_add_bytes(&outcome->log, printed, length);
    }
    free(printed);
    for (size_t i = 0; batch->history_ops > 0 && i < batch->suite->count; i++) {
        if (batch->suite->traces[i].op_count > batch->history_ops) {
            history_free(&outcome->evaluation.histories[i]);
        }
    }
}

static void check_siblings(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    evaluation_t *siblings = &outcome->siblings;
    siblings->facts = outcome->evaluation.facts;
    siblings->facts.mode_is_fixed |= siblings->facts.mode != MODE_NATIVE;
    subject_t subject = builder_subject(builder, &siblings->facts);
    evaluate_validity(siblings, &subject, batch->siblings, &batch->params, true);
    diagnose(siblings, &subject, batch->siblings, &batch->params, FOR_A_CLASS);
}

/* It must cost no points: so it leaves most of the time for timing, and spoils no grade. */
static void try_random_traces(const batch_t *batch, builder_t *builder, evaluation_t *evaluation)
{
    run_params_t params = batch->params;
    if (params.deadline > 0) {
        params.deadline = clock_now() + (params.deadline - clock_now()) / 4;
    }
    bool host_had_failed = builder->host_failed;
    subject_t subject = builder_subject(builder, &evaluation->facts);
    stress_test(evaluation, &subject, batch->suite, &params,
                (stress_request_t){batch->stress_count, batch->seed, FOR_A_CLASS});
    if (evaluation->stress.facts.looks_32_bit) {
        builder_advise_on_32_bit(builder, &evaluation->stress.facts);
    }
    if (builder->host_failed && !host_had_failed) {
        evaluation->stress.status = STRESS_UNFINISHED;
        builder->host_failed = false;
    }
}

static void evaluate(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    evaluation_t *evaluation = &outcome->evaluation;
    subject_t subject = builder_subject(builder, &evaluation->facts);
    evaluation->facts.rules = builder->rules;
    evaluation->facts.mode_is_fixed = builder->is_only_32_bit;
    subject_set_mode(&subject, builder->is_only_32_bit ? MODE_32_BIT : MODE_NATIVE);

    check(batch, &subject, outcome);
    evaluate_contract(evaluation, &subject, batch->suite, &batch->params);
    if (!can_earn_points(evaluation)) {
        evaluate_full_speed(evaluation, &subject, batch->suite, &batch->params);
    } else if (batch->counts_work || batch->params.scores_work) {
        evaluate_work(evaluation, &subject, batch->suite, &batch->params);
    }
    if (batch->tests_checker) {
        test_checker(&subject, evaluation, batch->suite, &batch->params, batch->seed);
    }
    diagnose(evaluation, &subject, batch->suite, &batch->params, FOR_A_CLASS);
    if (evaluation->facts.looks_32_bit) {
        builder_advise_on_32_bit(builder, &evaluation->facts);
    }
    if (batch->siblings != NULL && first_failure(evaluation) == NULL) {
        check_siblings(batch, builder, outcome);
    }
    if (batch->stress_count > 0 && first_failure(evaluation) == NULL) {
        try_random_traces(batch, builder, evaluation);
    }
    if (first_host_fault(evaluation) != NULL) {
        text_add_indented(&outcome->log, "cc| ", text_string(&builder->watch_log));
    }
}

void examine(const batch_t *batch, builder_t *builder, outcome_t *outcome)
{
    if (build(batch, builder, outcome)) {
        outcome->kind = OUTCOME_EVALUATED;
        evaluate(batch, builder, outcome);
    }
    if (builder->host_failed && outcome->kind != OUTCOME_HOST_BROKEN) {
        outcome->kind = OUTCOME_LOST;
    }
    bool is_in_doubt =
        outcome->kind == OUTCOME_LOST || first_host_fault(&outcome->evaluation) != NULL;
    if (is_in_doubt && !is_past_deadline(&batch->params)) {
        host_is_sound(batch, builder, outcome);
    }
}
