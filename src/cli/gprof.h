/*
 * gprof.h - a session in a build with -pg.
 *
 * gprof sees only the process that it starts in, and the allocator runs in children.
 * So the session runs unprofiled, and then the traces are replayed here, profiled.
 */
#ifndef CLI_GPROF_H
#define CLI_GPROF_H

#include "cli/session.h"

int run_session_for_gprof(const session_t *session, const options_t *options, const suite_t *suite);

#endif
