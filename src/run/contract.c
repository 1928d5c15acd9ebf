/* contract.c - the calls that an assignment specifies, and that its traces seldom make. */
#include "run/contract.h"

#include <stdlib.h>

#include "run/validate.h"

/* A call on a heap of a few blocks takes microseconds, so this much means that it is stuck. */
#ifdef SANITIZE
#define SECONDS_FOR_A_CALL 4.0 /* a sanitizer is slow to end a process */
#else
#define SECONDS_FOR_A_CALL 0.25
#endif

/* The clauses ask for 120,000,000 bytes, so the heap's limit is kept below that. */
#define LARGEST_HEAP (UINT64_C(100) << 20)

/* This is half of what FREE_BY allocates. A heap that grows by so much is not reusing blocks. */
enum { LEAKED_BYTES = 30000 };

/* Every clause starts with blocks 0, 1 and 2 live, and frees block 1. */
#define BEFORE "a 0 100\na 1 200\na 2 100\n"
#define AFTER "a 3 100\na 4 200\nf 0\nf 3\nf 2\nf 4\n"
enum { OPS_IN_BEFORE = 3, OPS_IN_AFTER = 6 };

/* Both a clause and its control start with this, so a realloc that never works fails both. */
#define RESIZE "r 1 300\n"

/* Allocates block 1 again and again, and frees it each time with `op`. */
#define THRICE(ops) ops ops ops
#define FREE_BY(op) RESIZE op THRICE(THRICE("a 1 5000\n" op) "a 1 5000\n" op)

/* After this, a calloc is likely to get a block that is not already zero. */
#define DIRTY "a 5 9000\nf 5\nf 1\n"

typedef struct {
    int lab;           /* the least demanding lab that asks for it */
    bool is_too_large; /* it asks for more than the heap can hold */
    bool must_free;    /* it is also broken if the heap keeps growing */
    const char *demand;
    const char *ops, *control;
} clause_t;

/* docs/scoring.md says which lab asks what. */
static const clause_t clauses[] = {
    {LAB_LATER, .demand = "mm_free(NULL) must do nothing", "f -1\nf 1\n", "f 1\n"},
    {LAB_CLASSIC, .demand = "mm_realloc(NULL, 100) must act as mm_malloc(100)",
     RESIZE "r 5 100\nf 1\nf 5\n", RESIZE "a 5 100\nf 1\nf 5\n"},
    {LAB_CLASSIC, .must_free = true, "mm_realloc(p, 0) must free p", FREE_BY("r 1 0\n"),
     FREE_BY("f 1\n")},
    {LAB_LATER, .demand = "mm_calloc(count, size) must return count * size zero bytes",
     DIRTY "c 1 25 8\nc 5 90 100\nf 1\nf 5\n", DIRTY "a 1 200\na 5 9000\nf 1\nf 5\n"},
    {LAB_CLASSIC, .is_too_large = true, .demand = "mm_malloc(120000000) must return NULL",
     "a 6 120000000\nf 1\n", "f 1\n"},
    {LAB_KIT, .is_too_large = true,
     .demand = "mm_realloc(p, 120000000) must return NULL and keep p",
     RESIZE "r 1 120000000\nf 1\n", RESIZE "f 1\n"},
    {LAB_KIT, .is_too_large = true, .demand = "mm_calloc(1000, 120000) must return NULL",
     "c 7 1000 120000\nf 1\n", "c 1000 10 12\nf 1000\nf 1\n"},
};

/* One allocator, while its clauses are tried. */
typedef struct {
    launch_t launch;
    run_params_t params;
    int lab;
    bool was_cut_short; /* by the machine, or by the deadline */
    bool is_hopeless;   /* it fails or hangs on ordinary ops, so more tries would only take time */
} trial_t;

/* What came of one replay. */
typedef struct {
    fault_t fault;
    bool is_early, is_late; /* the fault came before the clause's own ops, or after them */
    bool was_refused;       /* mem_sbrk found no room */
    bool zero_gave_block;   /* mm_realloc(p, 0) did not return NULL */
    uint64_t growth;        /* of the heap, since mm_init */
} attempt_t;

static trace_t trace_of_ops(const char *ops)
{
    text_t text = {0};
    text_add(&text, ops);
    trace_t trace = {0};
    problem_t problem;
    bool parsed = trace_parse("the contract", &text, &trace, &problem);
    assert(parsed);
    (void)parsed;
    text_free(&text);
    return trace;
}

static attempt_t observe(child_t *child)
{
    const trace_t *trace = child->trace;
    result_t result = {0};
    bool passed = validate_replay(child, COMMAND_VALIDATE, NULL, &result);
    if (is_inconclusive(&result.failure)) {
        return (attempt_t){.fault = FAULT_DRIVER};
    }
    attempt_t attempt = {
        .fault = result.failure.fault,
        .is_early = !passed && (result.failure.op == NO_OP || result.failure.op < OPS_IN_BEFORE),
        .is_late = !passed && result.failure.op >= trace->op_count - OPS_IN_AFTER,
        .was_refused = result.failure.seen.evidence.refusals > 0,
        .growth = result.heap_bytes - min_u64(child->shared->initial_heap_size, result.heap_bytes),
    };
    for (size_t op = 0; passed && op < trace->op_count; op++) {
        bool is_to_zero = trace->ops[op].kind == OP_REALLOC && trace->ops[op].size == 0;
        attempt.zero_gave_block |= is_to_zero && shared_addresses(child->shared)[op] != 0;
    }
    return attempt;
}

static attempt_t replay_ops(trial_t *trial, const char *ops)
{
    trace_t trace = trace_of_ops(ops);
    child_t child = child_new(&trial->launch, &trace, &trial->params);
    child.job.tries_contract = true;
    attempt_t attempt = {.fault = FAULT_DRIVER};
    if (!is_past_deadline(&trial->params)) {
        attempt = observe(&child);
    }
    child_stop(&child);
    trace_free(&trace);
    trial->was_cut_short |= attempt.fault == FAULT_DRIVER;
    return attempt;
}

static attempt_t replay_alone(trial_t *trial, const char *ops)
{
    char *all = new_string(BEFORE "%s" AFTER, ops);
    attempt_t attempt = replay_ops(trial, all);
    free(all);
    return attempt;
}

static attempt_t replay_together(trial_t *trial)
{
    text_t all = {0};
    for (const clause_t *clause = clauses; clause < clauses + LENGTH(clauses); clause++) {
        if (trial->lab >= clause->lab) {
            text_printf(&all, BEFORE "%s" AFTER, clause->ops);
        }
    }
    attempt_t attempt = replay_ops(trial, text_string(&all));
    text_free(&all);
    return attempt;
}

/* The classic lab says that mm_realloc(p, 0) frees, and not what it returns. */
static bool gives_wrong_result(const trial_t *trial, attempt_t attempt)
{
    return attempt.zero_gave_block && trial->lab >= LAB_LATER;
}

/*
 * On the way to returning NULL, an allocator may grow the heap slowly all the way to its limit, or
 * give that growth back with mem_reset_brk. A trace would fail for either, but no lab forbade them.
 */
static bool is_lawful_refusal(const clause_t *clause, attempt_t attempt)
{
    bool is_still_growing = attempt.fault == FAULT_HANG && !attempt.was_refused;
    return clause->is_too_large && (is_still_growing || attempt.fault == FAULT_BREAK_MOVED_BACK);
}

static const char *describe_fault(const clause_t *clause, attempt_t attempt)
{
    if (attempt.is_late) {
        return "a later call then fails";
    }
    switch (attempt.fault) {
    case FAULT_CRASH:
    case FAULT_SANITIZER:
        return "it crashes";
    case FAULT_HANG:
        return "it hangs";
    case FAULT_EXIT:
        return "it calls exit";
    case FAULT_CALLOC:
        return "some are not zero";
    case FAULT_WRITE_BELOW_HEAP:
    case FAULT_WRITE_PAST_BREAK:
        return "it writes outside the heap";
    case FAULT_NULL:
    case FAULT_OUT_OF_MEMORY:
        return clause->is_too_large ? "it returns another value" : "it returns no block";
    case FAULT_MISALIGNED:
    case FAULT_OUTSIDE_HEAP:
    case FAULT_OVERLAP:
        return "it returns a block that cannot be used";
    case FAULT_PAYLOAD:
    case FAULT_REALLOC_DATA:
        return "it damages a block";
    default:
        return "it fails";
    }
}

static bool must_give_up(const trial_t *trial)
{
    return trial->was_cut_short || trial->is_hopeless;
}

/* Adds a line to `breaches` if the clause is broken. */
static void try_clause(trial_t *trial, const clause_t *clause, text_t *breaches)
{
    attempt_t attempt = replay_alone(trial, clause->ops);
    bool may_leak = clause->must_free && attempt.growth >= LEAKED_BYTES;
    bool is_suspect = attempt.fault != FAULT_NONE || may_leak || gives_wrong_result(trial, attempt);

    trial->is_hopeless = attempt.is_early;
    if (!is_suspect || is_lawful_refusal(clause, attempt) || must_give_up(trial)) {
        return;
    }
    attempt_t control = replay_alone(trial, clause->control);
    trial->is_hopeless = control.fault == FAULT_HANG;
    if (control.fault != FAULT_NONE) {
        return;
    }
    if (attempt.fault != FAULT_NONE) {
        text_printf(breaches, "\n%s, but %s.", clause->demand, describe_fault(clause, attempt));
    } else if (attempt.growth >= control.growth + LEAKED_BYTES) {
        text_printf(breaches, "\n%s, but the block is never used again.", clause->demand);
    } else if (gives_wrong_result(trial, attempt)) {
        text_printf(breaches, "\n%s and return NULL, but it returns a pointer.", clause->demand);
    }
}

static void try_clauses(trial_t *trial, text_t *breaches)
{
    attempt_t together = replay_together(trial);
    bool may_not_free = together.growth >= LEAKED_BYTES || gives_wrong_result(trial, together);
    for (const clause_t *clause = clauses; clause < clauses + LENGTH(clauses); clause++) {
        bool is_in_doubt = together.fault != FAULT_NONE || (clause->must_free && may_not_free);
        if (trial->lab >= clause->lab && is_in_doubt && !must_give_up(trial)) {
            try_clause(trial, clause, breaches);
        }
    }
}

static const trace_t *first_valid_trace(const evaluation_t *evaluation, const suite_t *suite)
{
    for (size_t i = 0; i < suite->count; i++) {
        if (evaluation->results[i].status == TRACE_VALID) {
            return &suite->traces[i];
        }
    }
    return NULL;
}

void evaluate_contract(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params)
{
    rules_t *rules = &evaluation->facts.rules;
    const trace_t *valid = first_valid_trace(evaluation, suite);
    if (valid == NULL) {
        return; /* an allocator that passes no trace has worse bugs to mend first */
    }
    if (params->in_process) {
        return; /* a student in a debugger should see only the calls of the trace */
    }
    trial_t trial = {.launch = plain_launch(subject), .lab = rules->lab};
    trial.params = (run_params_t){
        .heap_limit = min_u64(heap_limit_for(valid, params), LARGEST_HEAP),
        .alignment = params->alignment,
        .call_limit = SECONDS_FOR_A_CALL * (trial.launch.emulated ? 4 : 1),
        .deadline = params->deadline,
    };
    text_t breaches = {0};
    if (rules->lab == LAB_KIT && !rules->has_calloc) {
        text_add(&breaches, "\nmm_calloc must be defined, but it is not.");
    }
    try_clauses(&trial, &breaches);
    if (breaches.length > 0) {
        snprintf(rules->breach[RULE_CONTRACT], sizeof rules->breach[0],
                 "does not do all that its lab asks:%s", breaches.data);
    }
    rules->contract_is_untried = trial.was_cut_short;
    text_free(&breaches);
}
