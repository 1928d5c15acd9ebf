/*
 * classify.h - from what the judge and a stopped child saw to the kind of a failure.
 *
 * This is the verdict, with the facts behind it. The words come later, from src/diagnose.
 */
#ifndef RUN_CLASSIFY_H
#define RUN_CLASSIFY_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* `damage_op` is the op found to have changed a damaged byte, or NO_OP. */
failure_t classify(const child_t *child, const judge_t *judge, uint32_t damage_op);

/* Whether the machine or the deadline ended a child, and not the allocator. */
bool was_stopped_from_outside(const child_t *child);

/* Makes a failure the symptom of a deeper one; but not a lack of time or of a host. */
void classify_as(failure_t *failure, fault_t fault);

/* A failure with no replay behind it. `problem` is a sentence. */
failure_t failure_from_problem(fault_t fault, const char *problem);

/* The block that a child's damage report is about; of size 0 if the report is garbage. */
block_t damaged_block(const judge_t *judge, const evidence_t *evidence);

/* Whether it returned or used a heap address that has lost its upper 32 bits. */
bool has_cut_pointer(const failure_t *failure);

#endif
