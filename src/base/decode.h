/* decode.h - text as editors save it, turned into text as C reads it. */
#ifndef BASE_DECODE_H
#define BASE_DECODE_H

#include "base/text.h"

typedef struct {
    size_t width; /* the bytes in a code unit */
    bool big_endian;
} encoding_t;

/* UTF-16 or UTF-32, with a byte-order mark or without; or else a width of 1. */
encoding_t encoding_of(const text_t *text);

/* The code unit that starts at byte `at`. */
uint32_t unit_at(const text_t *text, size_t at, encoding_t encoding);

/*
 * Rewrites UTF-16 and UTF-32 (with a byte-order mark or without) as UTF-8, drops
 * the mark and a DOS end-of-file byte, and makes every line end in '\n'. Other
 * encodings keep ASCII as it is, which is all that traces and C need.
 */
void decode_text(text_t *text);

#endif
