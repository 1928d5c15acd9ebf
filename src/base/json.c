/* json.c - members of a JSON object, appended to a text. */
#include "base/json.h"

enum { DIGITS = 6 };

void json_add_strings(text_t *text, const strings_t *strings)
{
    text_add(text, "[");
    for (size_t i = 0; i < strings->count; i++) {
        text_add(text, i > 0 ? ", " : "");
        text_add_json(text, strings->items[i]);
    }
    text_add(text, "]");
}

void json_add_number(text_t *text, const char *key, bool known, double value)
{
    text_printf(text, ", \"%s\": ", key);
    text_add_json_number(text, known, DIGITS, value);
}

void json_add_string(text_t *text, const char *key, const char *value)
{
    text_printf(text, ", \"%s\": ", key);
    text_add_json(text, value);
}
