/* credit.c - the score of a course with partial credit, penalties and the harmonic mean. */
#include "base/settings.h"

#undef PARTIAL_CREDIT
#undef PENALTY_GLOBALS
#undef HARMONIC_MEAN
#define PARTIAL_CREDIT 1
#define PENALTY_GLOBALS 30
#define HARMONIC_MEAN 1

#include "base/random.h"
#include "judge/rules.c"
#include "judge/score.c"
#include "tests/expect.h"

enum { TRACES = 5 };

static trace_t traces[TRACES];
static const suite_t suite = {.traces = traces, .count = TRACES};

static void draw_results(evaluation_t *evaluation, random_t *random)
{
    for (size_t i = 0; i < TRACES; i++) {
        size_t ops = (size_t)random_between(random, 1, 9999);
        double seconds = (double)(ops << random_below(random, 12)) * 1e-8;
        traces[i] = (trace_t){.weight = (weight_t)random_below(random, 4),
                              .peak_bytes = random_between(random, 1, 100),
                              .op_count = ops};
        evaluation->results[i] = (result_t){.status = TRACE_VALID,
                                            .heap_bytes = 100,
                                            .seconds = seconds,
                                            .libc_seconds = 1e-4,
                                            .native_libc_seconds = 1e-4,
                                            .work = ops * WORK_UNIT << random_below(random, 11)};
    }
}

static void failing_never_pays(evaluation_t *evaluation, random_t *random)
{
    for (int trial = 0; trial < 3000; trial++) {
        scale_t scale = (scale_t)random_below(random, SCALE_WORK + 1);
        draw_results(evaluation, random);
        for (int failures = 0; failures < TRACES; failures++) {
            double before = score_evaluation(evaluation, &suite, scale).index;
            evaluation->results[random_below(random, TRACES)].status = TRACE_FAILED;
            EXPECT(score_evaluation(evaluation, &suite, scale).index <= before + 1e-9);
        }
    }
}

static bool near(double a, double b)
{
    return a - b < 1e-6 && b - a < 1e-6;
}

/* Four traces at 100 Kops and a long one at 400 have a harmonic mean of 5 / (4 / 100 + 1 / 400). */
static void follows_the_formulas(evaluation_t *evaluation)
{
    for (size_t i = 0; i < TRACES; i++) {
        traces[i] =
            (trace_t){.weight = WEIGHT_BOTH, .peak_bytes = 50, .op_count = i == 0 ? 4000 : 100};
        evaluation->results[i] = (result_t){.status = TRACE_VALID,
                                            .heap_bytes = 100,
                                            .seconds = i == 0 ? 0.01 : 0.001,
                                            .libc_seconds = 1,
                                            .native_libc_seconds = 1};
    }
    EXPECT(near(score_evaluation(evaluation, &suite, SCALE_CLASSIC).kops, 5 / 0.0425));

    evaluation->results[4].status = TRACE_FAILED;
    EXPECT(near(score_evaluation(evaluation, &suite, SCALE_CLASSIC).index, 60 * 0.5 * 4 / 5));
    traces[4].weight = WEIGHT_NONE;
    EXPECT(near(score_evaluation(evaluation, &suite, SCALE_CLASSIC).index, 60 * 0.5 * 4 / 5));

    evaluation->facts.rules.breach[RULE_GLOBALS][0] = 'x';
    EXPECT(score_evaluation(evaluation, &suite, SCALE_CLASSIC).index == 0);
}

int main(void)
{
    evaluation_t evaluation = evaluation_new(&suite, (rules_t){0}, false);
    failing_never_pays(&evaluation, &(random_t){3});
    follows_the_formulas(&evaluation);
    evaluation_free(&evaluation);
    return EXIT_SUCCESS;
}
