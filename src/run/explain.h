/*
 * explain.h - from what the judge and the child saw to a failure in the student's terms.
 *
 * This is the symptom: what went wrong at which op. story.h looks for the cause.
 */
#ifndef RUN_EXPLAIN_H
#define RUN_EXPLAIN_H

#include "judge/judge.h"
#include "run/supervisor.h"

/* `damage_op` is the op found to have changed a damaged byte, or NO_OP. */
failure_t explain(const child_t *child, const judge_t *judge, uint32_t damage_op);

/* Adds lines to what was seen, and replaces the guess, unless `guess` is NULL. */
void explain_more(failure_t *failure, const char *seen, const char *guess);

/*
 * Makes a failure the symptom of a deeper one, which `why` describes; but not a lack of time or of
 * a host.
 */
void explain_as(failure_t *failure, fault_t fault, const char *why);

/* A failure with no replay behind it. */
failure_t explain_problem(fault_t fault, const char *problem);

/* The block that a child's damage report is about; of size 0 if the report is garbage. */
block_t damaged_block(const judge_t *judge, const evidence_t *evidence);

#endif
