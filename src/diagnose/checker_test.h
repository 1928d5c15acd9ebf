/*
 * checker_test.h - testing an allocator's heap checker with planted corruptions.
 *
 * A short random trace is replayed, watched. At a dozen points of it, each invariant that this
 * allocator keeps is broken once (corruption.h), and its checker is asked (trial.h). It must accept
 * the heap as it was, and reject it as changed. Every invariant gets as many plants, so the share
 * that is caught says how many the checker looks at. With no layout, bits are flipped instead.
 *
 * The figure can be part of a mark. So it depends only on the allocator and the seed, and a test
 * that the machine spoils gives no figure at all.
 */
#ifndef DIAGNOSE_CHECKER_TEST_H
#define DIAGNOSE_CHECKER_TEST_H

#include "run/subject.h"

/* Fills in the subject's `facts->checker`. An allocator with no valid trace is not tested. */
void test_checker(const subject_t *subject, const evaluation_t *evaluation, const suite_t *suite,
                  const run_params_t *params, uint64_t seed);

#endif
