/*
 * contract.h - the calls that an assignment specifies, and that its traces seldom make.
 *
 * Each clause, such as "mm_free(NULL) does nothing", is a tiny trace. One child replays
 * them all, which is the whole cost for a sound allocator. If that fails, each clause is
 * replayed alone, and so is its control: the same trace with an ordinary call in place of
 * the special one. A clause is broken only if it fails and its control passes, so neither
 * some other bug nor a failing machine is taken for a breach.
 */
#ifndef RUN_CONTRACT_H
#define RUN_CONTRACT_H

#include "run/subject.h"

/*
 * Tries what the allocator's own lab asked, once the checks have settled its mode. A breach
 * goes into the rules as RULE_CONTRACT, and no trace's result changes.
 */
void evaluate_contract(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
                       const run_params_t *params);

#endif
