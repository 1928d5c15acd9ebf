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
#include "trace/random_trace.h"
#include "trace/suite.h"

/* How the allocator's checker did on the corruptions that break one invariant. */
typedef struct {
    char invariant[16];
    uint32_t planted, caught;
    char missed[64]; /* one that it did not catch; or empty */
} checker_row_t;

enum { MAX_CHECKER_ROWS = 8 };

/* What --test-checker found. */
typedef struct {
    bool was_run;
    bool is_spoiled;      /* the machine or the deadline stopped it; nothing counts as planted */
    bool has_no_layout;   /* the blocks' layout is unknown, so bits were flipped instead */
    bool builds_differ;   /* the logged and plain heaps differ; nothing counts as caught */
    bool may_be_checksum; /* the checker also rejects changes that break no invariant */
    uint32_t planted, caught;
    uint32_t false_alarms, crashes, hangs; /* none of these counts as caught */
    checker_row_t rows[MAX_CHECKER_ROWS];  /* some may have nothing planted */
} checker_test_t;

static inline double share_caught(const checker_test_t *test)
{
    return (double)test->caught / (double)max_u64(test->planted, 1);
}

/* What is known of the allocator apart from its results. Plain data, with no pointers. */
typedef struct {
    int mode;           /* a run_mode_t */
    char mode_name[24]; /* "32-bit-emulated" */
    bool emulated;
    bool mode_is_fixed;     /* the user or the compiler chose the mode, so no other is tried */
    bool allows_past_break; /* it stores past the break, and the course lets that pass */

    /* If the mode was changed: the trace that failed in the native mode, and how. */
    size_t native_trace;
    failure_t native_failure;

    bool looks_32_bit;  /* it failed as if it needs 32 bits, but that mode is not available */
    bool has_no_layout; /* -D could not learn its blocks' layout, and so checked no invariant */
    identity_t identity;
    rules_t rules;
    checker_test_t checker;
    char advice[400]; /* empty, or sentences for the report */
} allocator_facts_t;

typedef enum { STRESS_NOT_ASKED, STRESS_PASSED, STRESS_FAILED, STRESS_UNFINISHED } stress_status_t;

#define STRESS_FILE "stress.rep"

/* What --stress found. It is no part of any score. Plain data, with no pointers. */
typedef struct {
    stress_status_t status;
    uint64_t asked, passed, out_of_heap; /* traces */
    bool has_reallocs;
    allocator_facts_t facts; /* a copy, since these traces may need another mode */

    /* After a failure: the shrunk trace, and what came of it. */
    request_t ops[RANDOM_TRACE_OPS];
    size_t op_count;
    result_t result;
} stress_t;

typedef struct {
    allocator_facts_t facts;
    stress_t stress;
    result_t *results;    /* one for each trace */
    history_t *histories; /* the same, if they were asked for; else NULL */
    size_t count;
} evaluation_t;

evaluation_t evaluation_new(const suite_t *suite, rules_t rules, bool with_histories);
void evaluation_free(evaluation_t *evaluation);

/* The first result with TRACE_FAILED, or NULL. */
const result_t *first_failure(const evaluation_t *evaluation);

/* The first result with FAULT_DRIVER, or NULL. If there is one, there is no grade. */
const result_t *first_host_fault(const evaluation_t *evaluation);

/* Whether the deadline came before some valid trace's speed was known. */
bool was_cut_short(const evaluation_t *evaluation);

/* False once a failure has made both the index and the mark 0. */
bool can_earn_points(const evaluation_t *evaluation);

#endif
