/* backtrace.c - from the addresses of a backtrace to lines of the allocator's source. */
#include "diagnose/backtrace.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/places.h"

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

/* Only the frames in the allocator's own file are of use to its author. */
void quote_backtrace(diagnosis_t *diagnosis, const launch_t *launch,
                     const uint64_t frames[MAX_FRAMES])
{
    if (launch->program == NULL || launch->source_name == NULL || frames[0] == 0) {
        return;
    }
    text_t output = run_addr2line(launch, frames);
    place_t places[MAX_PLACES];
    size_t count = 0, name_length = strlen(launch->source_name);

    /* addr2line prints a function on one line and "file:line" on the next. */
    const char *function = "";
    for (char *line = output.data; line != NULL && *line != '\0' && count < MAX_PLACES;) {
        char *next = line + strcspn(line, "\n");
        next += *next == '\n';
        line[strcspn(line, "\n")] = '\0';
        if (starts_with(line, launch->source_name) && line[name_length] == ':') {
            uint32_t number = (uint32_t)strtoul(line + name_length + 1, NULL, 10);
            bool is_new = count == 0 || strcmp(places[count - 1].function, function) != 0;
            if (number > 0 && is_new) {
                places[count++] = (place_t){function, launch->source_name, number};
            }
        }
        function = line;
        line = next;
    }
    quote_places(diagnosis, launch, places, count);
    text_free(&output);
}
