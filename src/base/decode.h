/* decode.h - text as editors save it, turned into text as C reads it. */
#ifndef BASE_DECODE_H
#define BASE_DECODE_H

#include "base/text.h"

/*
 * Rewrites UTF-16 and UTF-32 (with a byte-order mark or without) as UTF-8, drops
 * the mark and a DOS end-of-file byte, and makes every line end in '\n'. Other
 * encodings keep ASCII as it is, which is all that traces and C need.
 */
void decode_text(text_t *text);

#endif
