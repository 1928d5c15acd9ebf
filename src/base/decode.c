/* decode.c - text as editors save it, turned into text as C reads it. */
#include "base/decode.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, DOS_END_OF_FILE = 0x1a };

uint32_t unit_at(const text_t *text, size_t at, encoding_t encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++) {
        size_t byte = encoding.big_endian ? i : encoding.width - 1 - i;
        unit = unit << 8 | (unsigned char)text->data[at + byte];
    }
    return unit;
}

/* Without a mark, a wide encoding shows in its first character, which is ASCII beside zeros. */
encoding_t encoding_of(const text_t *text)
{
    static const encoding_t wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < LENGTH(wide); i++) {
        uint32_t first = text->length < wide[i].width ? 0 : unit_at(text, 0, wide[i]);
        if (first == BYTE_ORDER_MARK || (first >= '\t' && first <= '~')) {
            return wide[i];
        }
    }
    return (encoding_t){1, false};
}

static void narrow(text_t *text, encoding_t encoding)
{
    text_t utf8 = {0};
    text_add(&utf8, "");
    size_t at = 0;
    for (; at + encoding.width <= text->length; at += encoding.width) {
        uint32_t code = unit_at(text, at, encoding);
        if (encoding.width == 2 && code >> 10 == 0xd800 >> 10 && at + 4 <= text->length &&
            unit_at(text, at + 2, encoding) >> 10 == 0xdc00 >> 10) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(text, at, encoding) & 0x3ff));
        }
        bool invalid = code > 0x10ffff || (code >= 0xd800 && code < 0xe000);
        text_add_code_point(&utf8, invalid ? REPLACEMENT : code);
    }
    if (at < text->length) { /* cut off in mid-character */
        text_add_code_point(&utf8, REPLACEMENT);
    }
    text_free(text);
    *text = utf8;
}

void decode_text(text_t *text)
{
    if (text->length == 0) {
        return;
    }
    encoding_t encoding = encoding_of(text);
    if (encoding.width > 1) {
        narrow(text, encoding);
    }
    char *data = text->data;
    size_t from = 0, to = 0;
    while (starts_with(data + from, "\xef\xbb\xbf")) {
        from += 3;
    }
    while (from < text->length) {
        if (data[from] != '\r') {
            data[to++] = data[from++];
            continue;
        }
        /* Converting CRLF to CRLF once more leaves CR CR LF, which is still one line's end. */
        from += starts_with(data + from, "\r\r\n") ? 3 : data[from + 1] == '\n' ? 2 : 1;
        data[to++] = '\n';
    }
    if (to > 0 && data[to - 1] == DOS_END_OF_FILE) {
        to--;
    }
    data[to] = '\0';
    text->length = to;
}
