/* relay.c - passing on what an allocator prints. */
#include "run/relay.h"

#include <inttypes.h>
#include <string.h>

#include "base/progress.h"

enum { TAIL = 1024, LONGEST_LINE = 4096, LONGEST_QUOTE = 240 };

#define PREFIX "mm| "

static void end_line(relay_t *relay, text_t *out)
{
    text_add(out, PREFIX);
    text_add_visible_bytes(out, text_string(&relay->unfinished_line),
                           relay->unfinished_line.length);
    text_add(out, "\n");
    relay->unfinished_line.length = 0;
}

static void add_lines(relay_t *relay, const char *bytes, size_t length, text_t *out)
{
    for (const char *end = bytes + length; bytes < end;) {
        const char *newline = memchr(bytes, '\n', (size_t)(end - bytes));
        if (newline == NULL) {
            text_add_bytes(&relay->unfinished_line, bytes, (size_t)(end - bytes));
            break;
        }
        text_add_bytes(&relay->unfinished_line, bytes, (size_t)(newline - bytes));
        end_line(relay, out);
        bytes = newline + 1;
    }
    if (relay->unfinished_line.length > LONGEST_LINE) {
        end_line(relay, out);
    }
}

void relay_add(relay_t *relay, const char *bytes, size_t length)
{
    if (relay->stream != NULL && relay->seen < relay->limit) {
        text_t out = {0};
        if (relay->seen == 0) {
            text_add(&out, "The allocator's output on ");
            text_add_visible(&out, relay->trace_path);
            text_add(&out, ":\n");
        }
        add_lines(relay, bytes, (size_t)min_u64(length, relay->limit - relay->seen), &out);
        progress_clear();
        text_flush(&out, relay->stream);
    }
    relay->seen += length;

    text_t *tail = &relay->tail;
    text_add_bytes(tail, bytes, length);
    if (tail->length > TAIL) {
        memmove(tail->data, tail->data + tail->length - TAIL, TAIL + 1);
        tail->length = TAIL;
    }
}

void relay_mute(relay_t *relay)
{
    text_t out = {0};
    if (relay->stream != NULL && relay->seen > relay->limit) {
        size_t shown = (size_t)min_u64(relay->seen - relay->limit, relay->tail.length);
        if (relay->seen - relay->limit > shown) {
            end_line(relay, &out);
            text_printf(&out, "(%" PRIu64 " bytes of its output are left out here)\n",
                        relay->seen - relay->limit - shown);
        }
        add_lines(relay, relay->tail.data + relay->tail.length - shown, shown, &out);
    }
    if (relay->unfinished_line.length > 0) {
        end_line(relay, &out);
    }
    if (out.length > 0) {
        text_flush(&out, relay->stream);
    }
    relay->stream = NULL;
}

void relay_add_last_line(const relay_t *relay, text_t *text)
{
    const char *tail = text_string(&relay->tail);
    size_t end = relay->tail.length;
    while (end > 0 && tail[end - 1] == '\n') {
        end--;
    }
    size_t start = end;
    while (start > 0 && tail[start - 1] != '\n' && end - start < LONGEST_QUOTE) {
        start--;
    }
    text_add_visible_bytes(text, tail + start, end - start);
}

void relay_free(relay_t *relay)
{
    relay_mute(relay);
    text_free(&relay->unfinished_line);
    text_free(&relay->tail);
}
