/* text.c - a growing string, and escapes. */
#include "base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static void make_room(text_t *text, size_t extra)
{
    text->data = grow_array(text->data, &text->capacity, text->length + extra + 1, 1);
}

void text_add_bytes(text_t *text, const void *bytes, size_t length)
{
    make_room(text, length);
    if (length > 0) {
        memcpy(text->data + text->length, bytes, length);
    }
    text->length += length;
    text->data[text->length] = '\0';
}

void text_add(text_t *text, const char *string)
{
    text_add_bytes(text, string, strlen(string));
}

void text_printf(text_t *text, const char *format, ...)
{
    for (size_t room = 128;;) {
        make_room(text, room);
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(text->data + text->length, room + 1, format, arguments);
        va_end(arguments);
        if (length <= (int)room) {
            text->length += length > 0 ? (size_t)length : 0;
            return;
        }
        room = (size_t)length;
    }
}

void text_add_code_point(text_t *text, uint32_t code_point)
{
    static const unsigned char lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    size_t tail = code_point < 0x80 ? 0 : code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
    unsigned char bytes[4];
    for (size_t i = tail; i > 0; i--, code_point >>= 6) {
        bytes[i] = (unsigned char)(0x80 | (code_point & 0x3f));
    }
    bytes[0] = (unsigned char)(lead[tail] | code_point);
    text_add_bytes(text, bytes, tail + 1);
}

size_t utf8_length(const char *bytes, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)bytes;
    if (at[0] < 0x80) {
        return 1;
    }
    size_t length = at[0] >= 0xf8 ? 0 : at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;
    if (at[0] < 0xc0 || length == 0 || length > available) {
        return 0;
    }
    uint32_t code_point = at[0] & (0xffU >> (length + 1));
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80) {
            return 0;
        }
        code_point = code_point << 6 | (at[i] & 0x3fU);
    }
    bool surrogate = code_point >= 0xd800 && code_point < 0xe000;
    return code_point < smallest[length] || code_point > 0x10ffff || surrogate ? 0 : length;
}

/* C0 and C1 controls, and the marks that reorder the text around them. */
static bool is_control(const unsigned char *at, size_t length)
{
    return (length == 1 && ((at[0] < 0x20 && at[0] != '\t') || at[0] == 0x7f)) ||
           (length == 2 && at[0] == 0xc2 && at[1] < 0xa0) ||
           (length == 3 && at[0] == 0xe2 && at[1] == 0x80 && at[2] >= 0xa8 && at[2] <= 0xae);
}

void text_add_visible_bytes(text_t *text, const char *bytes, size_t length)
{
    size_t plain = 0; /* where the run that needs no escape began */
    for (size_t at = 0; at < length;) {
        size_t step = utf8_length(bytes + at, length - at);
        if (step == 0 || is_control((const unsigned char *)bytes + at, step)) {
            text_add_bytes(text, bytes + plain, at - plain);
            text_printf(text, "\\x%02x", (unsigned char)bytes[at]);
            plain = ++at;
        } else {
            at += step;
        }
    }
    text_add_bytes(text, bytes + plain, length - plain);
}

void text_add_visible(text_t *text, const char *string)
{
    text_add_visible_bytes(text, string, strlen(string));
}

void text_add_indented(text_t *text, const char *prefix, const char *lines)
{
    while (*lines != '\0') {
        size_t length = strcspn(lines, "\n");
        text_add(text, prefix);
        text_add_visible_bytes(text, lines, length);
        text_add(text, "\n");
        lines += length + (lines[length] == '\n');
    }
}

void text_add_json(text_t *text, const char *string)
{
    text_add(text, "\"");
    for (size_t left = strlen(string); left > 0;) {
        unsigned char first = (unsigned char)*string;
        size_t step = utf8_length(string, left);
        if (first == '"' || first == '\\') {
            text_printf(text, "\\%c", first);
        } else if (first == '\n') {
            text_add(text, "\\n");
        } else if (step == 0 || first < 0x20 || strchr("<>&\x7f", first) != NULL) {
            text_printf(text, "\\u%04x", first); /* a stray byte is taken for Latin-1 */
        } else {
            text_add_bytes(text, string, step);
        }
        step += step == 0;
        string += step;
        left -= step;
    }
    text_add(text, "\"");
}

void text_add_json_number(text_t *text, bool known, int digits, double value)
{
    if (known) {
        text_printf(text, "%.*g", digits, value);
    } else {
        text_add(text, "null");
    }
}

static bool starts_formula(const char *at)
{
    at += strspn(at, " \t\"");
    return *at != '\0' && strchr("=+-@", *at) != NULL;
}

void text_add_csv(text_t *text, const char *string)
{
    text_t visible = {0};
    text_add_visible(&visible, string);
    const char *cell = text_string(&visible);
    bool quoted = strpbrk(cell, ",;\"\t") != NULL;

    text_add(text, quoted ? "\"" : "");
    for (const char *at = cell; *at != '\0'; at++) {
        /* In some locales a spreadsheet starts a new cell at a semicolon or a tab. */
        bool may_start_cell = at == cell || at[-1] == ';' || at[-1] == '\t';
        if (may_start_cell && (*at == '\t' || starts_formula(at))) {
            text_add(text, "'");
        }
        text_add_bytes(text, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    }
    text_add(text, quoted ? "\"" : "");
    text_free(&visible);
}

void text_add_csv_number(text_t *text, bool known, int decimals, double value)
{
    text_add(text, ",");
    if (known) {
        text_printf(text, "%.*f", decimals, value);
    }
}

void text_add_shell_word(text_t *text, const char *string)
{
    static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                               "0123456789_-./=+:,@";
    if (*string != '\0' && string[strspn(string, safe)] == '\0') {
        text_add(text, string);
        return;
    }
    text_t visible = {0};
    text_add_visible(&visible, string);
    text_add(text, "'");
    for (const char *at = text_string(&visible); *at != '\0'; at++) {
        text_add_bytes(text, *at == '\'' ? "'\\''" : at, *at == '\'' ? 4 : 1);
    }
    text_add(text, "'");
    text_free(&visible);
}

void text_add_size(text_t *text, uint64_t bytes)
{
    static const char *const units[] = {"B", "KB", "MB", "GB", "TB"};
    size_t unit = 0;
    while (unit + 1 < LENGTH(units) && bytes >> (10 * (unit + 1)) > 0) {
        unit++;
    }
    uint64_t one = UINT64_C(1) << (10 * unit);
    text_printf(text, "%.*f %s", bytes % one != 0, (double)bytes / (double)one, units[unit]);
}

const char *text_string(const text_t *text)
{
    return text->data != NULL ? text->data : "";
}

void text_free(text_t *text)
{
    free(text->data);
    *text = (text_t){0};
}

void text_flush(text_t *text, FILE *stream)
{
    fwrite(text_string(text), 1, text->length, stream);
    fflush(stream);
    text_free(text);
}

void complain(const char *program, const char *message)
{
    text_t text = {0};
    text_printf(&text, "%s: ", program);
    text_add_visible(&text, message);
    text_add(&text, "\n");
    text_flush(&text, stderr);
}

void copy_string(char *to, size_t size, const char *from)
{
    size_t length = strnlen(from, size - 1);
    while (length > 0 && ((unsigned char)from[length] & 0xc0) == 0x80) {
        length--;
    }
    memcpy(to, from, length);
    to[length] = '\0';
}
