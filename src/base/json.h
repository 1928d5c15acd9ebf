/*
 * json.h - writing JSON.
 *
 * There is no tree: a writer prints an object's first member itself, and these
 * functions append the later ones, each as `, "key": value`.
 */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "base/text.h"

/* The value is null unless it is `known`. */
void json_add_number(text_t *text, const char *key, bool known, double value);
void json_add_string(text_t *text, const char *key, const char *value);

/* Only a value: an array of strings. */
void json_add_strings(text_t *text, const strings_t *strings);

#endif
