/* progress.c - one line on a terminal that is rewritten in place. */
#include "base/progress.h"

#include <stdarg.h>
#include <unistd.h>

#include "base/text.h"
#include "clock.h"

#define ERASE_LINE "\r\033[K"
#define SECONDS_BETWEEN_UPDATES 0.1

static bool showing;
static double shown_at;

void progress_show(const char *format, ...)
{
    if (clock_now() - shown_at < SECONDS_BETWEEN_UPDATES || !isatty(STDERR_FILENO)) {
        return;
    }
    char line[79]; /* a line that wrapped could not be erased */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);

    text_t text = {0};
    text_add(&text, ERASE_LINE);
    text_add_visible(&text, line);
    text_flush(&text, stderr);
    showing = true;
    shown_at = clock_now();
}

void progress_clear(void)
{
    if (showing) {
        fputs(ERASE_LINE, stderr);
        showing = false;
    }
}
