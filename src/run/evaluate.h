/* evaluate.h - one allocator on a whole suite: first the checks, then the timing. */
#ifndef RUN_EVALUATE_H
#define RUN_EVALUATE_H

#include "run/launch.h"
#include "judge/result.h"
#include "judge/rules.h"
#include "trace/suite.h"

/*
 * The ways to run one allocator, best first. Old files need a low arena or a
 * 32-bit build, and preparing those may be costly, so each is made on request.
 */
typedef struct {
    const launch_t *(*get)(void *context, int index); /* NULL when there are no more */
    void *context;
} ways_t;

/* What is known of the allocator apart from its results. Plain data, with no pointers. */
typedef struct {
    char mode[24]; /* see launch_t */
    int way;       /* its index in the ways */
    bool emulated;
    identity_t identity;
    rules_t rules;
    char advice[400]; /* empty, or sentences for the report */
} profile_t;

typedef struct {
    profile_t profile;
    result_t *results;    /* one for each trace */
    history_t *histories; /* the same, if they were asked for; else NULL */
    size_t count;
} evaluation_t;

evaluation_t evaluation_new(const suite_t *suite, rules_t rules, bool with_histories);
void evaluation_free(evaluation_t *evaluation);

/*
 * Checks every trace. If a trace fails in the first way but not in a later one,
 * the whole suite is run in that way instead. With `stop_at_hang`, the traces
 * after a hang are left TRACE_NOT_RUN.
 */
void evaluate_checks(evaluation_t *evaluation, ways_t ways, const suite_t *suite,
                     const terms_t *terms, bool stop_at_hang);

/* Times the valid traces against libc. A trace may still fail here. */
void evaluate_timing(evaluation_t *evaluation, const launch_t *launch, const suite_t *suite,
                     const terms_t *terms);

/* The first result with TRACE_FAILED, or NULL. */
const result_t *first_failure(const evaluation_t *evaluation);

#endif
