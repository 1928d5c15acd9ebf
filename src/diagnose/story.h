/*
 * story.h - from a failure to the line of C behind it.
 *
 * The trace is replayed, watched, as far as the failure. The story is the first bad
 * store if there was one, and otherwise the last access; then the few words that led
 * there. It takes the place of the guess in the failure's message.
 */
#ifndef DIAGNOSE_STORY_H
#define DIAGNOSE_STORY_H

#include "run/subject.h"

/*
 * Adds what can be learnt by `terms->deadline`. Returns whether the code may have been written for
 * 32 bits.
 */
bool tell_story(failure_t *failure, const subject_t *subject, const trace_t *trace,
                const terms_t *terms);

/* For -D, on a trace that has passed: suspicious reads become notes. */
void note_odd_reads(result_t *result, const subject_t *subject, const trace_t *trace,
                    const terms_t *terms);

#endif
