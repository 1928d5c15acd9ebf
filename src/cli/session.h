/*
 * session.h - one allocator, from options to report: the body of mdriver and of `mlab run`.
 *
 * The two differ only in where the allocator's builds come from, and in the commands
 * that a failure prints. This is the one place in the driver that prints a report.
 */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/options.h"

typedef struct {
    const char *program_name; /* for messages */
    commands_t commands;
    subject_t subject; /* without its facts */
    rules_t rules;
    bool is_only_32_bit;  /* it compiles in no other way */
    const char *ungraded; /* as in report_t */

    /* Called at the end, to fill in the advice for an allocator that looks 32-bit. */
    void (*advise)(void *subject_context, allocator_facts_t *facts);
} session_t;

/* Evaluates, prints the report, writes what was asked for, and returns the exit status. */
int run_session(const session_t *session, const options_t *options, const suite_t *suite);

#endif
