/*
 * diagnose.h - the reasons behind an evaluation.
 *
 * This comes after every verdict is in, and changes none. It replays what failed,
 * watched, and writes each failure's message.
 */
#ifndef DIAGNOSE_DIAGNOSE_H
#define DIAGNOSE_DIAGNOSE_H

#include "run/subject.h"

/* How much may be replayed. One student can wait for more than a whole class can. */
typedef enum { FOR_ONE_STUDENT, FOR_A_CLASS } audience_t;

/* Explains each failure that has no message yet. Under -D it adds notes to the valid traces. */
void diagnose(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
              const run_params_t *params, audience_t audience);

#endif
