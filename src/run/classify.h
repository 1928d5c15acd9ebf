/*
 * classify.h - deciding what kind of failure stopped a replay.
 *
 * There are three sources: the judge, which may have found a wrong address; the child, which may
 * have written down why it stopped; and the system, which says how the process ended. They are
 * asked in that order, since a wrong address usually causes whatever comes after it. The result is
 * a fault_t and the figures behind it. The message is written later, by src/diagnose.
 */
#ifndef RUN_CLASSIFY_H
#define RUN_CLASSIFY_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* Call it once the child has ended. `damage_op` is the op that damaged a payload, or NO_OP. */
failure_t classify(const child_t *child, const judge_t *judge, uint32_t damage_op);

/* Whether the machine or the deadline ended a child, and not the allocator. */
bool was_stopped_from_outside(const child_t *child);

/*
 * Gives a failure a deeper cause, such as stale state, and keeps what was seen as its symptom. A
 * replay that was only slow, or that the machine stopped, is left as it is.
 */
void classify_as(failure_t *failure, fault_t fault);

/* A failure that did not come from a replay. The first line of `problem` is its message. */
failure_t failure_from_problem(fault_t fault, const char *problem);

/* The block that the child says was damaged. Its size is 0 if the evidence is garbage. */
block_t damaged_block(const judge_t *judge, const evidence_t *evidence);

/* Whether the allocator returned or used a heap address that has lost its upper 32 bits. */
bool has_cut_pointer(const failure_t *failure);

#endif
