/*
 * contract.h - the calls that an assignment specifies, and that its traces seldom make.
 *
 * Each clause of the contract, such as "mm_free(NULL) does nothing", is a tiny trace. One child
 * replays them all together, and for a correct allocator that is the end of it. If that replay
 * fails, each clause is replayed alone. So is its control, which is the same trace with an ordinary
 * call in place of the special one. A clause is broken only if it fails and its control passes.
 * That way, the clause does not get the blame for some other bug, or for a failing machine.
 */
#ifndef RUN_CONTRACT_H
#define RUN_CONTRACT_H

#include "run/subject.h"

/*
 * Tries the clauses that the allocator's own course asked for. Call it after evaluate_validity. A
 * broken clause goes into the rules as RULE_CONTRACT, and no trace's result changes.
 */
void evaluate_contract(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params);

#endif
