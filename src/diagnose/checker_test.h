/*
 * checker_test.h - testing an allocator's heap checker with planted corruptions.
 *
 * The watched build replays a short random trace. At a dozen points in it, we break each invariant
 * that this allocator keeps (corruption.h), and ask its checker. The checker must accept the heap
 * as it was, and reject it as changed. Each invariant is broken equally often, so the share that is
 * caught says how many invariants the checker looks at. With no known layout, we flip bits instead.
 *
 * Each question goes to a fresh child of the plain build, which replays the ops, makes the change
 * and calls the checker. A file could behave differently in the two builds, to make every change
 * obvious. So we check that both builds returned the same addresses and wrote the same words.
 *
 * The figure can be part of a mark. So it depends only on the allocator and the seed, and if the
 * machine fails or the deadline comes during the test, there is no figure at all.
 */
#ifndef DIAGNOSE_CHECKER_TEST_H
#define DIAGNOSE_CHECKER_TEST_H

#include "run/subject.h"

/* Fills in the subject's `facts->checker`. An allocator with no valid trace is not tested. */
void test_checker(const subject_t *subject, const evaluation_t *evaluation, const suite_t *suite,
                  const run_params_t *params, uint64_t seed);

#endif
