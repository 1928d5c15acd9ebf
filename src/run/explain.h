/* explain.h - from what the judge and the child saw to a failure in the student's terms. */
#ifndef RUN_EXPLAIN_H
#define RUN_EXPLAIN_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* `damage_op` is the op found to have changed a damaged byte, or NO_OP. */
failure_t explain(const child_t *child, const judge_t *judge, uint32_t damage_op);

/* Turns a failure into the symptom of a deeper one, which `why` describes. */
void explain_as(failure_t *failure, fault_t fault, const char *why);

/* A failure that is not the allocator's. */
failure_t explain_problem(const problem_t *problem);

/* The block that a child's damage report is about; of size 0 if the report is garbage. */
block_t damaged_block(const judge_t *judge, const evidence_t *evidence);

#endif
