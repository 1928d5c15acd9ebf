/*
 * bad_access.h - the load or store behind a failure, when no broken invariant explains it.
 *
 * This needs no block layout. It quotes the first store into a payload or outside the heap if there
 * was one, and otherwise the access at which the allocator crashed or hung.
 *
 * An allocator computes each address from words that it has just read: it follows a link, or adds a
 * size. So the bad address can often be traced back through the latest reads, to the word that was
 * wrong and to the line that wrote it.
 */
#ifndef DIAGNOSE_BAD_ACCESS_H
#define DIAGNOSE_BAD_ACCESS_H

#include "run/watched_replay.h"

/* Returns NULL if the replay met no access of that kind. */
const finding_t *finding_of(const watched_t *watched, found_t which);

/* Whether a watched replay failed at the same op, and in the same way. */
bool failed_alike(const watched_t *watched, const failure_t *failure);

/* These add to the failure's message, and return whether they found a line of C to quote. */
bool explain_bad_access(failure_t *failure, const watched_t *watched);
bool explain_overrun_global(failure_t *failure, const watched_t *watched);

/* Quotes the replay's first store into a payload or outside the heap. There must be one. */
void explain_bad_store(failure_t *failure, const watched_t *watched);

/*
 * Junk is a word that the allocator did not write. These add a sentence on its first read of junk:
 * one if that came during `op`, and the other if it came earlier.
 */
void mention_junk_read(message_t *message, const watched_t *watched, uint32_t op);
void mention_earlier_junk_read(message_t *message, const watched_t *watched, uint32_t op);

/* For -D: adds a note for each kind of suspicious read that is not yet in the set `noted`. */
void note_suspicious_reads(result_t *result, const watched_t *watched, unsigned *noted);

#endif
