/*
 * words.h - the heap words behind a bad access, and the sentences for them.
 *
 * An allocator computes each address from words that it has just read: it follows a
 * link, or adds a size. So without knowing its layout, a bad address can be traced
 * back through the latest reads to the word that was wrong, and to who wrote that.
 */
#ifndef DIAGNOSE_WORDS_H
#define DIAGNOSE_WORDS_H

#include "diagnose/places.h"

/* NULL if the replay met no such thing. */
const finding_t *finding_of(const watched_t *watched, found_t which);

/* The read that an access's address most likely came from, or NULL. */
const access_t *source_of_address(const watched_t *watched, const access_t *access,
                                  const trail_t *trail);

/* Likewise, the read that a copy's length most likely came from. */
const access_t *source_of_length(const access_t *copy, const trail_t *trail);

/* The read so many `back` from the end of a trail, from 1; NULL if it no longer has that one. */
const access_t *trail_read(const trail_t *trail, uint64_t back);

/* "wrote 8 bytes at heap+0x1f40", "copied 100 bytes from ...". */
name_t action_name(const watched_t *watched, const access_t *access);

/* "place (mm.c:9) read 0x41 from heap+0x18, a word never written." */
void add_word_history(text_t *text, const watched_t *watched, const access_t *read);

#endif
