/*
 * plant.h - testing an allocator's heap checker with planted corruptions.
 *
 * A watched replay samples words that one op wrote and a later op read. For each, two
 * fresh children replay up to the op that reads it and call the checker; the second
 * flips a bit of the word first. The checker must accept the one and reject the other.
 */
#ifndef DIAGNOSE_PLANT_H
#define DIAGNOSE_PLANT_H

#include "run/subject.h"

/* Fills in the subject's `facts->checker`, from the valid traces of an evaluation. */
void test_checker(const subject_t *subject, const evaluation_t *evaluation, const suite_t *suite,
                  const terms_t *terms, uint64_t seed);

#endif
