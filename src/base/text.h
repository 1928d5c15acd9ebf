/* text.h - a growing string, and escaping for terminals, JSON, CSV and the shell. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdio.h>

#include "base/base.h"

/* Starts as {0}. Once anything is added, a NUL follows the data. */
typedef struct {
    char *data;
    size_t length, capacity;
} text_t;

void text_add_bytes(text_t *text, const void *bytes, size_t length);
void text_add(text_t *text, const char *string);
void text_printf(text_t *text, const char *format, ...) PRINTF_LIKE(2);
void text_add_code_point(text_t *text, uint32_t code_point);

/* For a terminal, on one line: control characters and bytes that are not UTF-8 become \xNN. */
void text_add_visible(text_t *text, const char *string);
void text_add_visible_bytes(text_t *text, const char *bytes, size_t length);

/* The same for several lines, each of which gets `prefix` before it and a newline after it. */
void text_add_indented(text_t *text, const char *prefix, const char *lines);

/* A quoted JSON string that is also safe inside an HTML script element. */
void text_add_json(text_t *text, const char *string);

/* A JSON number with this many significant digits, or null if it is not `known`. */
void text_add_json_number(text_t *text, bool known, int digits, double value);

/* A CSV cell that no spreadsheet takes for a formula. */
void text_add_csv(text_t *text, const char *string);

/* A comma, then the number if it is `known`. */
void text_add_csv_number(text_t *text, bool known, int decimals, double value);

/* One word of a shell command. */
void text_add_shell_word(text_t *text, const char *string);

/* A number of bytes as people say it: "512 B", "1.5 KB", "20 MB". */
void text_add_size(text_t *text, uint64_t bytes);

/* The ending of a noun that follows this number: "1 op", "2 ops". */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const char *text_string(const text_t *text); /* never NULL */
void text_free(text_t *text);

/* Writes the text to `stream`, and frees it. */
void text_flush(text_t *text, FILE *stream);

/* Writes "program: message" to stderr, as visible text. */
void complain(const char *program, const char *message);

/* The length of the valid UTF-8 character at `bytes`, or 0 if there is none. */
size_t utf8_length(const char *bytes, size_t available);

/* Copies as many whole characters as fit in `size` bytes, the NUL included. */
void copy_string(char *to, size_t size, const char *from);

#endif
