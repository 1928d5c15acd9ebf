/*
 * diagnose.h - writing each failure's message.
 *
 * This runs after every verdict is in, and changes none. It replays a failed trace once more,
 * watching each load and store, and then gives the best explanation that it can:
 *
 *   1. the first op that broke the heap (damage.h, damage_message.h), if one can be found;
 *   2. otherwise what the driver saw (symptom.h), with the access that caused it (bad_access.h);
 *   3. otherwise what the driver saw, with a line from the backtrace (backtrace.h) and a hint.
 */
#ifndef DIAGNOSE_DIAGNOSE_H
#define DIAGNOSE_DIAGNOSE_H

#include "run/subject.h"

/* Who is waiting. One student can wait for longer replays than the grader of a class can. */
typedef enum { FOR_ONE_STUDENT, FOR_A_CLASS } audience_t;

/* Explains each failure that has no message yet. Under -D it adds notes to the valid traces. */
void diagnose(evaluation_t *evaluation, const subject_t *subject, const suite_t *suite,
              const run_params_t *params, audience_t audience);

#endif
