/*
 * formula.c - prints the mark of a made-up run, under the MARK that it was compiled with.
 *
 *   formula [NAME=VALUE...] TRACE:PERCENT...
 *
 * A trace with a utilization of 0 failed, and one of -1 was skipped. The figures are kops, work,
 * planted and caught, and one that is left out was not measured. The switches are globals (it
 * breaks that rule), no-checker, host-fault, ramp (that scale) and terms (print the full mark
 * instead, or what is wrong with the formula).
 */
#include "base/settings.h"

#undef PENALTY_GLOBALS
#define PENALTY_GLOBALS 10

#include "judge/mark.c"
#include "judge/rules.c"
#include "judge/score.c"

enum { MOST_TRACES = 16, OPS = 1000, HEAP = 100 };

static double given(char **arguments, const char *name)
{
    for (; *arguments != NULL; arguments++) {
        if (starts_with(*arguments, name)) {
            return strtod(*arguments + strlen(name), NULL);
        }
    }
    return 0;
}

static result_t result_for(long percent, char **arguments)
{
    if (percent <= 0) {
        return (result_t){.status = percent == 0 ? TRACE_FAILED : TRACE_SKIPPED};
    }
    double kops = given(arguments, "kops=");
    return (result_t){.status = TRACE_VALID,
                      .heap_bytes = HEAP,
                      .seconds = kops > 0 ? OPS / 1000.0 / kops : 0,
                      .libc_seconds = 1,
                      .native_libc_seconds = 1,
                      .work = (uint64_t)given(arguments, "work=") * OPS * WORK_UNIT};
}

static void print_terms(const suite_t *suite)
{
    problem_t problem;
    if (mark_check(suite, &problem)) {
        printf("%g%s\n", full_mark(suite), mark_ignores_penalties() ? " without penalties" : "");
    } else {
        puts(problem.text);
    }
}

int main(int argc, char **argv)
{
    static trace_t traces[MOST_TRACES];
    static result_t results[MOST_TRACES];
    suite_t suite = {.traces = traces};
    for (int i = 1; i < argc && suite.count < MOST_TRACES; i++) {
        char *colon = strchr(argv[i], ':');
        if (colon != NULL) {
            *colon = '\0';
            long percent = strtol(colon + 1, NULL, 10);
            traces[suite.count] = (trace_t){.path = argv[i],
                                            .weight = WEIGHT_BOTH,
                                            .op_count = OPS,
                                            .peak_bytes = (uint64_t)labs(percent)};
            results[suite.count++] = result_for(percent, argv);
        }
    }
    if (given(argv, "terms=") > 0) {
        print_terms(&suite);
        return EXIT_SUCCESS;
    }

    static evaluation_t evaluation = {.results = results};
    allocator_facts_t *facts = &evaluation.facts;
    evaluation.count = suite.count;
    facts->identity.has_checker = given(argv, "no-checker=") == 0;
    facts->checker.planted = (uint32_t)given(argv, "planted=");
    facts->checker.caught = (uint32_t)given(argv, "caught=");
    facts->rules.breach[RULE_GLOBALS][0] = given(argv, "globals=") > 0 ? 'x' : '\0';
    if (given(argv, "host-fault=") > 0) {
        results[0].failure.fault = FAULT_DRIVER;
    }

    mark_t mark =
        mark_of(&evaluation, &suite, given(argv, "ramp=") > 0 ? SCALE_RAMP : SCALE_CLASSIC);
    if (mark.status == MARK_GIVEN) {
        printf("%g\n", mark.value);
    } else {
        printf("%s: %s\n", is_the_courses_error(&mark, true) ? "error" : "none", mark.why);
    }
    return EXIT_SUCCESS;
}
