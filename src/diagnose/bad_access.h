/*
 * bad_access.h - the line of C behind a failure, when no broken invariant explains it.
 *
 * It needs no layout. The story is the first bad store if there was one, and otherwise
 * the access at which the allocator stopped; then the word or two that led there.
 */
#ifndef DIAGNOSE_BAD_ACCESS_H
#define DIAGNOSE_BAD_ACCESS_H

#include "run/watched_replay.h"

/* Whether a watched replay failed at the same op, and in the same way. */
bool failed_alike(const watched_t *watched, const failure_t *failure);

/* These add to the failure's message, and return whether they found a line to quote. */
bool tell_story(failure_t *failure, const watched_t *watched);
bool tell_store_beside_variables(failure_t *failure, const watched_t *watched);

/* Quotes the replay's first store into a payload or outside the heap. There must be one. */
void tell_bad_store(failure_t *failure, const watched_t *watched);

/* Adds the first read of a word that was not the allocator's own, if it came in `op`, or before. */
void tell_unowned_read(message_t *message, const watched_t *watched, uint32_t op, bool if_earlier);

/* For -D: a sentence for each kind of suspicious read that is not yet in the set `noted`. */
void note_suspicious_reads(result_t *result, const watched_t *watched, unsigned *noted);

#endif
