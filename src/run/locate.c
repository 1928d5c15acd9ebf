/* locate.c - from the addresses of a backtrace to lines of the allocator's source. */
#include "run/locate.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/files.h"

enum { MAX_PLACES = 4, SECONDS_FOR_ADDR2LINE = 10 };

static text_t run_addr2line(const launch_t *launch, const uint64_t frames[MAX_FRAMES])
{
    strings_t command = {0};
    strings_add_words(&command, "addr2line --functions --inlines --basenames -e");
    strings_add(&command, launch->program);
    for (size_t i = 0; i < MAX_FRAMES && frames[i] != 0; i++) {
        strings_take(&command, new_string("0x%" PRIx64, frames[i]));
    }
    text_t output = {0};
    if (run_command(command.items, launch->tool_confinement, SECONDS_FOR_ADDR2LINE, &output) !=
        COMMAND_SUCCEEDED) {
        text_free(&output);
    }
    strings_free(&command);
    return output;
}

/*
 * addr2line prints a function on one line and "file:line" on the next. Only the
 * frames in the allocator's own file are of use to its author.
 */
void locate(const launch_t *launch, const uint64_t frames[MAX_FRAMES], text_t *text)
{
    if (launch->program == NULL || launch->source_name == NULL || frames[0] == 0) {
        return;
    }
    text_t output = run_addr2line(launch, frames);
    char *in_source = new_string("%s:", launch->source_name);
    const char *function = "", *last_place = "";
    int places = 0;
    for (char *line = output.data; line != NULL && *line != '\0' && places < MAX_PLACES;) {
        char *next = line + strcspn(line, "\n");
        next += *next == '\n';
        line[strcspn(line, "\n")] = '\0';
        if (starts_with(line, in_source) && line[strlen(in_source)] != '?') {
            line[strlen(in_source) + strspn(line + strlen(in_source), "0123456789")] = '\0';
            if (strcmp(line, last_place) != 0) { /* recursion repeats itself */
                text_printf(text, "%s %.60s (%.80s)", places++ == 0 ? "It was in" : ", called from",
                            function, line);
            }
            last_place = line;
        }
        function = line;
        line = next;
    }
    text_add(text, places > 0 ? ".\n" : "");
    free(in_source);
    text_free(&output);
}
