/* mark.c - from an evaluation to the course's mark. */
#include "judge/mark.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"
#include "base/settings.h"

#if HAS_MARK
#define FORMULA MARK
#else
#define FORMULA perf_index
#endif

/* The second step lets the macros inside the formula expand before it is quoted. */
#define QUOTE(...) #__VA_ARGS__
#define TEXT_OF(...) QUOTE(__VA_ARGS__)

/* Far beyond any allocator's Kops or work, but finite, so that arithmetic on it stays finite. */
#define OFF_THE_SCALE 1e9

/* The formula's variables. The counts are doubles too, so that valid / traces is a fraction. */
typedef struct {
    double perf_index, util, kops, work, valid, traces, checker, penalty;
    const suite_t *suite;
    const evaluation_t *evaluation; /* for util_of; if NULL, every trace has `util` */
} figures_t;

static mark_t withheld(mark_status_t status, const char *format, const char *detail)
{
    mark_t mark = {.status = status};
    text_t why = {0};
    text_printf(&why, format, detail);
    copy_string(mark.why, sizeof mark.why, text_string(&why));
    text_free(&why);
    return mark;
}

/* A missing trace is noted in `mark`. Returning NaN would not do: a comparison would hide it. */
static double util_of_trace(const figures_t *figures, const char *name, mark_t *mark)
{
    for (size_t i = 0; i < figures->suite->count; i++) {
        const trace_t *trace = &figures->suite->traces[i];
        if (strcmp(base_name(trace->path), base_name(name)) != 0) {
            continue;
        }
        if (figures->evaluation == NULL) {
            return figures->util;
        }
        const result_t *result = &figures->evaluation->results[i];
        if (result->status == TRACE_SKIPPED) {
            *mark = withheld(MARK_NOT_MEASURED, "MARK uses %s, which was skipped", name);
        }
        return result->status == TRACE_VALID ? utilization(trace, result) : 0;
    }
    *mark = withheld(MARK_LACKS_A_TRACE, "MARK uses %s, which is not one of these traces", name);
    return 0;
}

/* Every output shows the same mark, since it is rounded here as they would print it. */
static double to_the_hundredth(double value)
{
    char *digits = new_string("%.2f", value);
    double rounded = strtod(digits, NULL);
    free(digits);
    return rounded;
}

static mark_t apply_formula(const figures_t *figures)
{
    mark_t mark = {.status = MARK_GIVEN};
    const double perf_index = figures->perf_index, util = figures->util, kops = figures->kops,
                 work = figures->work, valid = figures->valid, traces = figures->traces,
                 checker = figures->checker, penalty = figures->penalty;
#define util_of(name) util_of_trace(figures, name, &mark)
    const double value = (FORMULA);
#undef util_of

    /* A formula need not use them all. */
    (void)perf_index, (void)util, (void)kops, (void)work, (void)valid, (void)traces;
    (void)checker, (void)penalty, (void)util_of_trace;

    if (mark.status != MARK_GIVEN) {
        return mark;
    }
    if (!isfinite(value)) {
        return withheld(MARK_NOT_A_NUMBER, "MARK gives %s", isnan(value) ? "NaN" : "infinity");
    }
    mark.value = value > 0 ? to_the_hundredth(value) : 0;
    return mark;
}

/* ---- What the formula uses ---- */

/* The length of the name, number, string or single character at `at`. */
static size_t token_length(const char *at)
{
    size_t length = 0;
    if (*at == '"') {
        for (length = 1; at[length] != '"' && at[length] != '\0'; length++) {
            length += at[length] == '\\';
        }
        return length + (at[length] == '"');
    }
    while (isalnum((unsigned char)at[length]) || at[length] == '_') {
        length++;
    }
    return length > 0 ? length : 1;
}

bool mark_uses(const char *variable)
{
    for (const char *at = TEXT_OF(FORMULA); *at != '\0'; at += token_length(at)) {
        if (token_length(at) == strlen(variable) && starts_with(at, variable)) {
            return true;
        }
    }
    return false;
}

bool mark_ignores_penalties(void)
{
    bool has_penalties = false;
    for (rule_t rule = 0; rule < RULE_COUNT; rule++) {
        has_penalties |= rule_penalty(rule) > 0;
    }
    return has_penalties && !mark_uses("perf_index") && !mark_uses("penalty");
}

/* ---- A real run ---- */

/* With no checker, or no valid trace to test it on, the figure is known: it is 0. */
static bool has_checker_figure(const allocator_facts_t *facts, const score_t *score)
{
    bool cannot_catch = !facts->identity.has_checker || score->valid == 0;
    return facts->checker.planted > 0 || cannot_catch;
}

/* What the formula uses and this run did not measure, or NULL. */
static const char *missing_figure(const evaluation_t *evaluation, const score_t *score)
{
    const struct {
        const char *variable, *words;
        bool is_known;
    } needs[] = {
        {"perf_index", "the index", score->has_index},
        {"kops", "the throughput", score->timed || score->forfeits_speed},
        {"work", "the work", score->counted || score->forfeits_speed},
        {"checker", "the checker's test", has_checker_figure(&evaluation->facts, score)},
    };
    for (size_t i = 0; i < LENGTH(needs); i++) {
        if (!needs[i].is_known && mark_uses(needs[i].variable)) {
            return needs[i].words;
        }
    }
    return NULL;
}

mark_t mark_of(const evaluation_t *evaluation, const suite_t *suite, scale_t scale)
{
    score_t score = score_evaluation(evaluation, suite, scale);
    if (first_host_fault(evaluation) != NULL) {
        return withheld(MARK_NOT_MEASURED, "%s", "this machine failed");
    }
    if (score.skipped == suite->count) {
        return withheld(MARK_NOT_MEASURED, "%s", "every trace was skipped");
    }
    const char *missing = missing_figure(evaluation, &score);
    if (missing != NULL) {
        return withheld(MARK_NOT_MEASURED, "MARK uses %s, which this run did not measure", missing);
    }
    const checker_test_t *test = &evaluation->facts.checker;
    return apply_formula(&(figures_t){
        .perf_index = score.index,
        .util = score.util_with_failures,
        .kops = score.forfeits_speed ? 0 : score.native_kops,
        .work = score.forfeits_speed ? OFF_THE_SCALE : score.work,
        .valid = (double)score.valid,
        .traces = (double)(suite->count - score.skipped),
        .checker = share_caught(test),
        .penalty = rules_penalty(&evaluation->facts.rules),
        .suite = suite,
        .evaluation = evaluation,
    });
}

bool is_the_courses_error(const mark_t *mark, bool has_every_trace)
{
    return mark->status == MARK_NOT_A_NUMBER ||
           (mark->status == MARK_LACKS_A_TRACE && has_every_trace);
}

/* ---- The best and the worst that a run can be ---- */

/* No call costs less work than 1. */
static mark_t mark_of_the_best(const suite_t *suite, double kops)
{
    double count = (double)suite->count;
    return apply_formula(&(figures_t){.perf_index = 100,
                                      .util = 1,
                                      .kops = kops,
                                      .work = 1,
                                      .valid = count,
                                      .traces = count,
                                      .checker = 1,
                                      .suite = suite});
}

static mark_t mark_of_the_worst(const suite_t *suite)
{
    return apply_formula(
        &(figures_t){.work = OFF_THE_SCALE, .traces = (double)suite->count, .suite = suite});
}

double full_mark(const suite_t *suite)
{
    double best = mark_of_the_best(suite, OFF_THE_SCALE).value;
    return mark_of_the_best(suite, 2 * OFF_THE_SCALE).value > best ? 0 : best;
}

bool mark_check(const suite_t *suite, problem_t *problem)
{
    mark_t best = mark_of_the_best(suite, OFF_THE_SCALE), worst = mark_of_the_worst(suite);
    if (best.status != MARK_GIVEN) {
        return FAIL(problem, "config.h cannot mark a perfect allocator: %s", best.why);
    }
    if (worst.status != MARK_GIVEN) {
        return FAIL(problem, "config.h cannot mark an allocator that passes no trace: %s",
                    worst.why);
    }
    return best.value > 0 ||
           FAIL(problem, "config.h's MARK gives 0 even to a perfect allocator. Does it divide "
                         "whole numbers, as in 35 / 100?");
}
