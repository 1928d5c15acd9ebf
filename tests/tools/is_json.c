/* is_json.c - exits 0 if standard input is one JSON value, by RFC 8259, with nothing after it. */
#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static int next;

static bool take(const char *choices)
{
    bool matches = next > 0 && strchr(choices, next) != NULL;
    if (matches) {
        next = getchar();
    }
    return matches;
}

static bool take_run(const char *choices)
{
    bool any = false;
    while (take(choices)) {
        any = true;
    }
    return any;
}

static bool take_mark(const char *mark)
{
    take_run(" \t\r\n");
    return take(mark);
}

static bool take_word(const char *word)
{
    while (*word != '\0' && take((const char[]){*word, '\0'})) {
        word++;
    }
    return *word == '\0';
}

static bool take_number(void)
{
    static const char digits[] = "0123456789";
    take("-");
    if (!(take("0") || take_run(digits)) || (take(".") && !take_run(digits))) {
        return false;
    }
    return !take("eE") || (take("+-"), take_run(digits));
}

static bool take_escape(void)
{
    static const char hex[] = "0123456789abcdefABCDEF";
    if (!take("u")) {
        return take("\"\\/bfnrt");
    }
    int digits = 0;
    while (digits < 4 && take(hex)) {
        digits++;
    }
    return digits == 4;
}

/* One character, as UTF-8. */
static bool take_character(void)
{
    int more = (next >= 0xc2) + (next >= 0xe0) + (next >= 0xf0);
    bool ok = next >= ' ' && (next < 0x80 || more > 0) && next <= 0xf4;
    for (next = getchar(); ok && more > 0; more--, next = getchar()) {
        ok = next >= 0x80 && next < 0xc0;
    }
    return ok;
}

static bool take_string(void)
{
    bool ok = take_mark("\"");
    while (ok && !take("\"")) {
        ok = take("\\") ? take_escape() : take_character();
    }
    return ok;
}

static bool take_value(void)
{
    bool is_object = take_mark("{");
    if (is_object || take("[")) {
        const char *end = is_object ? "}" : "]";
        if (take_mark(end)) {
            return true;
        }
        do {
            if ((is_object && !(take_string() && take_mark(":"))) || !take_value()) {
                return false;
            }
        } while (take_mark(","));
        return take(end);
    }
    if (isalpha(next)) {
        return take_word(next == 'n' ? "null" : next == 't' ? "true" : "false");
    }
    return next == '"' ? take_string() : take_number();
}

int main(void)
{
    next = getchar();
    bool ok = take_value();
    take_run(" \t\r\n");
    return ok && next == EOF ? 0 : 1;
}
