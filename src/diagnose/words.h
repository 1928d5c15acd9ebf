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

/*
 * The read that an access's address most likely came from, or NULL. It looks back from
 * read number `*before` of the trail, and leaves there the number of the one that it finds.
 */
const access_t *source_of_address(const watched_t *watched, const access_t *access,
                                  const trail_t *trail, uint64_t *before);

/* Likewise, the read that a copy's length most likely came from. */
const access_t *source_of_length(const access_t *copy, const trail_t *trail);

/* Read number `number` of a trail, or NULL if the trail no longer has it. */
const access_t *trail_read(const trail_t *trail, uint64_t number);

/* "writes 8 bytes at heap+0x1f40", "copies 100 bytes from ...". */
void add_action(text_t *text, const watched_t *watched, const access_t *access);

/* "block 7's payload (from line 12)", for the block of an op. */
void add_payload(text_t *text, const watched_t *watched, uint32_t op);

/* "place (mm.c:9) read 0x41 from heap+0x18, which ... wrote during line 7 (f 2)." and a newline. */
void add_word_history(text_t *text, const watched_t *watched, const access_t *read);

#endif
