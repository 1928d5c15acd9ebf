/* edges.c - the judge at the very byte where a verdict turns, and terms that are off by default. */
#include "base/settings.h"

#undef HARMONIC_MEAN
#undef PENALTY_FOREIGN_MEMORY
#undef PENALTY_GLOBALS
#undef PENALTY_CONSTRUCTOR
#undef PENALTY_REDEFINITION
#undef PENALTY_PAST_BREAK
#undef PENALTY_UNWATCHED
#undef PENALTY_CONTRACT
#define HARMONIC_MEAN 1
#define PENALTY_FOREIGN_MEMORY 1
#define PENALTY_GLOBALS 2
#define PENALTY_CONSTRUCTOR 3
#define PENALTY_REDEFINITION 4
#define PENALTY_PAST_BREAK 5
#define PENALTY_UNWATCHED 6
#define PENALTY_CONTRACT 7

#include "judge/judge.h"
#include "judge/rules.c"
#include "judge/score.c"
#include "tests/expect.h"

enum { HEAP_START = 1 << 20, HEAP_LIMIT = 4096 };

/* The verdict on two mallocs, in a heap of `heap_size` bytes. */
static fault_t verdict_on(block_t first, block_t second, uint64_t heap_size)
{
    op_t ops[] = {{.kind = OP_MALLOC, .slot = 0, .size = first.size},
                  {.kind = OP_MALLOC, .slot = 1, .size = second.size}};
    const trace_t trace = {.ops = ops, .op_count = 2, .slot_count = 2};
    const job_t job = {.alignment = 8, .heap_limit = HEAP_LIMIT};
    judge_t judge;
    EXPECT(judge_open(&judge, &trace, &job, NULL));
    if (judge_op(&judge, (observation_t){HEAP_START + first.offset, HEAP_START, heap_size})) {
        judge_op(&judge, (observation_t){HEAP_START + second.offset, HEAP_START, heap_size});
    }
    fault_t fault = judge.fault;
    judge_close(&judge);
    return fault;
}

static void one_byte_decides(void)
{
    const block_t fits = {.size = 16}, too_long = {.size = 17}, next = {.offset = 16, .size = 8};
    EXPECT(verdict_on(fits, next, 24) == FAULT_NONE);
    EXPECT(verdict_on(next, fits, 24) == FAULT_NONE);
    EXPECT(verdict_on(too_long, next, 24) == FAULT_OVERLAP);
    EXPECT(verdict_on(next, too_long, 24) == FAULT_OVERLAP);
    EXPECT(verdict_on(fits, next, 23) == FAULT_OUTSIDE_HEAP);
    EXPECT(verdict_on(fits, next, HEAP_LIMIT) == FAULT_NONE);
    EXPECT(verdict_on(fits, next, HEAP_LIMIT + 1) == FAULT_OUTSIDE_HEAP);
}

static void each_rule_has_its_own_penalty(void)
{
    const rule_t in_order[] = {RULE_FOREIGN_MEMORY, RULE_GLOBALS,    RULE_CONSTRUCTOR,
                               RULE_REDEFINITION,   RULE_PAST_BREAK, RULE_UNWATCHED,
                               RULE_CONTRACT};
    for (size_t i = 0; i < LENGTH(in_order); i++) {
        rules_t rules = {0};
        rules.breach[in_order[i]][0] = 'x';
        EXPECT(rules_penalty(&rules) == (double)(i + 1));
    }
}

/* A long trace at 4 for each op and a short one at 10 count alike. */
static void work_follows_the_harmonic_mean(void)
{
    trace_t traces[] = {{.weight = WEIGHT_BOTH, .op_count = 1024},
                        {.weight = WEIGHT_BOTH, .op_count = 8}};
    const suite_t suite = {.traces = traces, .count = LENGTH(traces)};
    evaluation_t evaluation = evaluation_new(&suite, (rules_t){0}, false);
    evaluation.results[0] = (result_t){TRACE_VALID, .work = WORK_UNIT * 4 * 1024};
    evaluation.results[1] = (result_t){TRACE_VALID, .work = WORK_UNIT * 10 * 8};
    EXPECT(score_evaluation(&evaluation, &suite, SCALE_WORK).work == 7);
    evaluation_free(&evaluation);
}

int main(void)
{
    one_byte_decides();
    each_rule_has_its_own_penalty();
    work_follows_the_harmonic_mean();
    return EXIT_SUCCESS;
}
