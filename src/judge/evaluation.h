/*
 * evaluation.h - the results of one allocator on a whole suite.
 *
 * run/evaluate.c fills one in. The score and every report are worked out from it
 * and from nothing else, so an evaluation that was saved grades as a fresh one does.
 */
#ifndef JUDGE_EVALUATION_H
#define JUDGE_EVALUATION_H

#include "judge/result.h"
#include "judge/rules.h"
#include "trace/suite.h"

/* What is known of the allocator apart from its results. Plain data, with no pointers. */
typedef struct {
    char mode[24]; /* see launch_t */
    int way;       /* its index in the ways */
    bool emulated;
    identity_t identity;
    rules_t rules;
    char advice[400]; /* empty, or sentences for the report */
} facts_t;

typedef struct {
    facts_t facts;
    result_t *results;    /* one for each trace */
    history_t *histories; /* the same, if they were asked for; else NULL */
    size_t count;
} evaluation_t;

evaluation_t evaluation_new(const suite_t *suite, rules_t rules, bool with_histories);
void evaluation_free(evaluation_t *evaluation);

/* The first result with TRACE_FAILED, or NULL. */
const result_t *first_failure(const evaluation_t *evaluation);

#endif
