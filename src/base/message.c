/* message.c - an explanation, as a list of parts. */
#include "base/message.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void message_printf(message_t *message, part_kind_t kind, const char *format, ...)
{
    char *part = message->parts + message->length;
    size_t room = sizeof message->parts - message->length;
    va_list arguments;
    va_start(arguments, format);
    int length = room > 1 ? vsnprintf(part + 1, room - 1, format, arguments) : -1;
    va_end(arguments);
    if (length >= 0 && (size_t)length + 2 <= room) {
        part[0] = (char)kind;
        message->length = (uint16_t)(message->length + length + 2);
    }
}

void message_take(message_t *message, part_kind_t kind, text_t *text)
{
    if (text->length > 0) {
        message_printf(message, kind, "%s", text->data);
    }
    text_free(text);
}

bool message_next(const message_t *message, part_t *part)
{
    const char *at = part->text == NULL ? message->parts : part->text + strlen(part->text) + 1;
    if (at >= message->parts + message->length) {
        return false;
    }
    *part = (part_t){(part_kind_t)((unsigned char)at[0] % (PART_SOURCE + 1)), at + 1};
    return true;
}

const char *message_part(const message_t *message, part_kind_t kind)
{
    for (part_t part = {0}; message_next(message, &part);) {
        if (part.kind == kind) {
            return part.text;
        }
    }
    return "";
}

void message_add_lines(const message_t *message, text_t *text)
{
    for (part_t part = {0}; message_next(message, &part);) {
        text_printf(text, "%s\n", part.text);
    }
}

/* ---- For a terminal ---- */

void text_set_colour(text_t *text, bool in_colour, colour_t colour)
{
    static const char *const codes[] = {[COLOUR_BOLD] = "1",
                                        [COLOUR_RED] = "1;31",
                                        [COLOUR_GREEN] = "32",
                                        [COLOUR_CYAN] = "36",
                                        [COLOUR_NONE] = "0"};
    if (in_colour) {
        text_printf(text, "\033[%sm", codes[colour]);
    }
}

bool wants_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return isatty(fileno(stream)) && (refusal == NULL || refusal[0] == '\0') &&
           (terminal == NULL || strcmp(terminal, "dumb") != 0);
}

/* The width of the line that a text ends in. A change of colour has none. */
static size_t last_line_width(const text_t *text)
{
    size_t at = text->length, width = 0;
    while (at > 0 && text->data[at - 1] != '\n') {
        at--;
    }
    for (; at < text->length; at++) {
        if (text->data[at] == '\033') {
            at += strcspn(text->data + at, "m");
        } else {
            width++;
        }
    }
    return width;
}

/* A number stays with the word before it: scripts take a line that starts with one for a row. */
static size_t unbroken_length(const char *words)
{
    size_t length = strcspn(words, " ");
    while (words[length] == ' ' && isdigit((unsigned char)words[length + 1])) {
        length += 1 + strcspn(words + length + 1, " ");
    }
    return length;
}

void text_add_wrapped(text_t *text, const char *indent, const char *words)
{
    text_t visible = {0};
    text_add_visible(&visible, words);
    const char *gap = "";
    for (const char *word = text_string(&visible); *word != '\0'; gap = " ") {
        size_t length = unbroken_length(word), width = last_line_width(text);
        if (width > strlen(indent) && width + strlen(gap) + length > MESSAGE_COLUMNS) {
            text_printf(text, "\n%s", indent);
        } else {
            text_add(text, gap);
        }
        text_add_bytes(text, word, length);
        word += length + (word[length] == ' ');
    }
    text_free(&visible);
}

static void add_cut_row(text_t *text, const char *row)
{
    text_t visible = {0};
    text_add_visible(&visible, row);
    char kept[MESSAGE_COLUMNS + 1];
    size_t room = MESSAGE_COLUMNS - last_line_width(text);
    bool is_cut = visible.length > room;
    copy_string(kept, room + 1 - (is_cut ? strlen("...") : 0), text_string(&visible));
    text_printf(text, "%s%s", kept, is_cut ? "..." : "");
    text_free(&visible);
}

void message_lay_out(const message_t *message, bool in_colour, text_t *text)
{
    static const struct {
        const char *indent;
        colour_t colour;
        bool is_a_row, stands_apart;
    } styles[] = {
        [PART_HEADLINE] = {"  ", COLOUR_BOLD, false, false},
        [PART_SENTENCE] = {"  ", COLOUR_NONE, false, false},
        [PART_DRAWING] = {"    ", COLOUR_CYAN, true, true},
        [PART_PLACE] = {"", COLOUR_BOLD, false, true},
        [PART_SOURCE] = {"    ", COLOUR_GREEN, true, false},
    };
    part_kind_t previous = PART_HEADLINE;
    for (part_t part = {0}; message_next(message, &part);) {
        part_kind_t kind = part.kind;
        text_add(text, styles[kind].stands_apart && kind != previous ? "\n" : "");
        text_add(text, styles[kind].indent);
        text_set_colour(text, in_colour, styles[kind].colour);
        if (styles[kind].is_a_row) {
            add_cut_row(text, part.text);
        } else {
            text_add_wrapped(text, "  ", part.text);
        }
        text_set_colour(text, in_colour, COLOUR_NONE);
        text_add(text, "\n");
        previous = kind;
    }
}
