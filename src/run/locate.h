/* locate.h - from the addresses of a backtrace to lines of the allocator's source. */
#ifndef RUN_LOCATE_H
#define RUN_LOCATE_H

#include "child/protocol.h"
#include "run/launch.h"

/*
 * Adds a sentence such as "It was in coalesce (mm.c:212), called from mm_free
 * (mm.c:300).", or nothing if addr2line is missing or cannot tell.
 */
void locate(const launch_t *launch, const uint64_t frames[MAX_FRAMES], text_t *text);

#endif
