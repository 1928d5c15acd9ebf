/*
 * relay.h - passing on what an allocator prints.
 *
 * Each line gets a prefix, and its control characters are made visible, so that it cannot be
 * mistaken for the driver's report. Of a long output, only the start and the end are shown. The
 * end is always kept, since a message may quote the last line.
 */
#ifndef RUN_RELAY_H
#define RUN_RELAY_H

#include "base/text.h"

typedef struct {
    FILE *stream; /* NULL: keep only the tail */
    size_t limit; /* after this many bytes, only the tail is shown */
    const char *trace_path;
    uint64_t seen; /* how many bytes the allocator has printed */
    text_t unfinished_line;
    text_t tail;
} relay_t;

void relay_add(relay_t *relay, const char *bytes, size_t length);

/* Shows whatever is held back. From then on, nothing more is shown, and the tail is kept. */
void relay_mute(relay_t *relay);

/* Adds the last line that the allocator printed, if there is one, as visible text. */
void relay_add_last_line(const relay_t *relay, text_t *text);

void relay_free(relay_t *relay);

#endif
