/*
 * message.h - an explanation, as a list of parts that each reader lays out for itself.
 *
 * The shape is a compiler's: sentences, a drawing, a place in the source, and its line.
 * Parts are only ever added, so nothing edits finished text. It is plain data, with no pointers.
 */
#ifndef BASE_MESSAGE_H
#define BASE_MESSAGE_H

#include "base/text.h"

enum { MESSAGE_COLUMNS = 100 };

typedef enum {
    PART_HEADLINE, /* the one sentence that says what is wrong */
    PART_SENTENCE,
    PART_DRAWING, /* a row, which is never wrapped */
    PART_PLACE,   /* "mm.c:220: in coalesce", which an editor can follow */
    PART_SOURCE,  /* that line of C, behind its number */
} part_kind_t;

/* Starts as {0}. */
typedef struct {
    uint16_t length;
    char parts[2046]; /* for each, a byte for its kind, and then a string */
} message_t;

/* A part that does not fit is left out. */
void message_printf(message_t *message, part_kind_t kind, const char *format, ...) PRINTF_LIKE(3);

/* Adds a text as a part, unless it is empty, and frees it. */
void message_take(message_t *message, part_kind_t kind, text_t *text);

/* Starts as {0}. */
typedef struct {
    part_kind_t kind;
    const char *text;
} part_t;

/* Moves on to the next part, or to the first. Returns false after the last. */
bool message_next(const message_t *message, part_t *part);

/* The first part of a kind, or "". */
const char *message_part(const message_t *message, part_kind_t kind);

/* For a terminal: indented, and wrapped at MESSAGE_COLUMNS. */
void message_lay_out(const message_t *message, bool in_colour, text_t *text);

/* For JSON and pages: each part on one line. */
void message_add_lines(const message_t *message, text_t *text);

/* Adds words to the line that `text` ends in, as visible text, and wraps them behind `indent`. */
void text_add_wrapped(text_t *text, const char *indent, const char *words);

typedef enum { COLOUR_BOLD, COLOUR_RED, COLOUR_GREEN, COLOUR_CYAN, COLOUR_NONE } colour_t;

/* Changes the colour of what follows, if `in_colour`. */
void text_set_colour(text_t *text, bool in_colour, colour_t colour);

/* Whether a stream is a terminal whose user has not set NO_COLOR. */
bool wants_colour(FILE *stream);

#endif
